"""Who caused each step: one task, two, the station, or a little of everything?

Until a task moves, the totals can't tell, and only plausibility ranks the suspects. Once one has
moved, its old and new stations both testify. Steps share stations, so they are sampled in turn.
"""

from itertools import combinations

import numpy as np

from twin.control.learning.belief import Floats, Step
from twin.control.learning.regression import Regression

# Prior shares of the four kinds of cause.
_ONE_TASK, _TWO_TASKS, _STATION, _EVERYTHING = 0.52, 0.1, 0.35, 0.03
# A typical jump, as a share of the time before it.
_TASK_JUMP, _STATION_JUMP = 0.7, 0.25
_PAIRED_SUSPECTS = 9
_CHAINS = 64
_WARM_UP_SWEEPS = 2


def sample_jumps(
    regression: Regression, information: Floats, pull: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """`count` draws of all jumps z, whose log likelihood is  pull·z - z·information·z / 2."""
    if not regression.steps:
        return np.zeros((count, 0))
    causes = [
        _Causes(regression, step, span, information[span, span])
        for step, span in zip(regression.steps, regression.spans, strict=True)
    ]
    broad = np.linalg.inv(information + np.diag(1 / regression.jump_variance))
    scatter = rng.standard_normal((_CHAINS, len(pull))) @ np.linalg.cholesky(broad).T
    jumps = broad @ pull + scatter
    draws = []
    for _ in range(_WARM_UP_SWEEPS + count // _CHAINS):
        for cause, span in zip(causes, regression.spans, strict=True):
            jumps[:, span] = 0
            jumps[:, span] = cause.draw(pull[span] - jumps @ information[:, span], rng)
        draws.append(jumps.copy())
    return np.vstack(draws[_WARM_UP_SWEEPS:])


def _plausibility(jump: float, typical: float) -> float:
    """The log density of a jump's log size. Halving a time counts as much as doubling it."""
    growth = jump if jump > 0 else 1 / max(1 + jump, 0.01) - 1
    return -(float(np.log(max(growth, 1e-6) / typical) / 0.8) ** 2) / 2


class _Causes:
    """Each possible cause of one step, as a Gaussian prior on its jumps."""

    def __init__(
        self, regression: Regression, step: Step, span: slice, information: Floats
    ) -> None:
        table, effects = regression.table, regression.effects[:, span]
        # What each jump does to the station's total, just after the onset.
        after = (table.station == step.station) & (table.last >= step.onset)
        nearest = np.flatnonzero(after & (table.last <= table.last[after].min() + 2))
        reach = effects[nearest].mean(0) + 1e-9
        size = reach @ regression.jumps[span]

        tasks = range(len(step.tasks))
        pairs = list(combinations(tasks[:_PAIRED_SUSPECTS], 2))
        suspects: list[tuple[tuple[int, ...], float, float]] = [
            *(((task,), _ONE_TASK / len(tasks), _TASK_JUMP) for task in tasks),
            *((pair, _TWO_TASKS / len(pairs), _TASK_JUMP) for pair in pairs),
            ((len(tasks),), _STATION, _STATION_JUMP),
        ]
        means = np.zeros((len(suspects) + 1, len(reach)))
        deviations = np.zeros_like(means)
        self._log_odds = np.zeros(len(means))
        for cause, (culprits, share, typical) in enumerate(suspects):
            jump = float(np.clip(size / reach[list(culprits)].sum(), -50, 50))
            means[cause, culprits] = jump
            deviations[cause, culprits] = abs(jump) / 2 + 0.02
            self._log_odds[cause] = np.log(share) + _plausibility(jump, typical)
        deviations[-1, :-1] = np.sqrt(regression.jump_variance[span][:-1])
        self._log_odds[-1] = np.log(_EVERYTHING)

        # With z = mean + deviation·w and w standard normal, `_roots` maps a pull on z to the
        # posterior mean of whitened w, and whitened w back to z.
        scaled = deviations[:, :, None] * information * deviations[:, None, :]
        factors = np.linalg.cholesky(np.eye(len(reach)) + scaled)
        self._roots = np.linalg.inv(factors) * deviations[:, None, :]
        self._means = means
        self._own_pull = np.einsum("cij,cj->ci", self._roots, means @ information)
        self._log_odds -= np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(1)
        self._log_odds -= ((means @ information) * means).sum(1) / 2

    def draw(self, pulls: Floats, rng: np.random.Generator) -> Floats:
        """For each chain's pull, a cause and then its jumps."""
        white = np.tensordot(pulls, self._roots, axes=(1, 2)) - self._own_pull
        log_odds = self._log_odds + pulls @ self._means.T + (white**2).sum(2) / 2
        cause = (log_odds + rng.gumbel(size=log_odds.shape)).argmax(1)
        chosen = white[np.arange(len(pulls)), cause] + rng.standard_normal(pulls.shape)
        return np.asarray(self._means[cause] + np.einsum("ni,nij->nj", chosen, self._roots[cause]))
