"""Who caused each step: one task, two, many, or the station?

Until a task moves, the totals can't tell, and only plausibility ranks the suspects. Once one has
moved, its old and new stations both testify. Steps share stations, so they are sampled in turn.
"""

from itertools import combinations

import numpy as np

from twin.control.learning.belief import Floats, Step
from twin.control.learning.regression import Regression

# Prior shares of the kinds of cause. The last is the regression's own prior, so some cause fits.
_ONE_TASK, _TWO_TASKS, _STATION, _MANY_TASKS, _ANYTHING = 0.52, 0.1, 0.35, 0.03, 0.0002
# A station that is slower is so on every product.
_NEVER = 1e-9
# A typical jump, as a share of the time before it.
_TASK_JUMP, _STATION_JUMP = 0.7, 0.25
_RECOVERY_ODDS = 5.0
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
    root = np.linalg.inv(np.linalg.cholesky(information + np.diag(1 / regression.jump_variance)))
    jumps = (root @ pull + rng.standard_normal((_CHAINS, len(pull)))) @ root
    same_subject = regression.subjects[:, None] == regression.subjects
    draws = []
    for _ in range(_WARM_UP_SWEEPS + count // _CHAINS):
        for cause, span in zip(causes, regression.spans, strict=True):
            jumps[:, span] = 0
            levels = 1 + jumps[:, : span.start] @ same_subject[: span.start, span]
            jumps[:, span] = cause.draw(pull[span] - jumps @ information[:, span], levels, rng)
        draws.append(jumps.copy())
    return np.vstack(draws[_WARM_UP_SWEEPS:])


def _plausibility(jumps: Floats, levels: Floats, typical: Floats) -> Floats:
    """The log density of a jump's log size, from the level that earlier steps left.

    Halving a time counts as much as doubling it, and a return to normal is likelier than either.
    """
    ratios = np.maximum(1 + jumps / np.maximum(levels, 0.01), 0.01)
    growth = np.maximum(ratios, 1 / ratios) - 1 + 1e-6
    recovers = np.abs(levels + jumps - 1) < np.abs(jumps) / 3
    return np.where(recovers, _RECOVERY_ODDS, -((np.log(growth / typical) / 0.8) ** 2) / 2)


class _Causes:
    """Each possible cause of one step, as a Gaussian prior on its jumps."""

    def __init__(
        self, regression: Regression, step: Step, span: slice, information: Floats
    ) -> None:
        # What each jump does to the station's total, just after the onset.
        reach = regression.effects[regression.table.first_rows(step), span].mean(0) + 1e-9
        size = reach @ regression.jumps[span]

        tasks = range(len(step.tasks))
        pairs = list(combinations(tasks[:_PAIRED_SUSPECTS], 2))
        suspects: list[tuple[tuple[int, ...], float, float]] = [
            *(((task,), _ONE_TASK / len(tasks), _TASK_JUMP) for task in tasks),
            *((pair, _TWO_TASKS / len(pairs), _TASK_JUMP) for pair in pairs),
            ((len(tasks),), _STATION if step.product is None else _NEVER, _STATION_JUMP),
        ]
        means = np.zeros((len(suspects) + 2, len(reach)))
        deviations = np.zeros_like(means)
        self._log_odds = np.zeros(len(means))
        self._typical = np.array([typical for _, _, typical in suspects])
        self._culprits = np.zeros((len(reach), len(suspects)))
        for cause, (culprits, share, _) in enumerate(suspects):
            jump = float(np.clip(size / reach[list(culprits)].sum(), -50, 50))
            means[cause, culprits] = jump
            deviations[cause, culprits] = abs(jump) / 2 + 0.02
            self._log_odds[cause] = np.log(share)
            self._culprits[culprits, cause] = 1 / len(culprits)
        self._jumps = (means[:-2] * self._culprits.T).sum(1)
        deviations[-2:] = np.sqrt(regression.jump_variance[span])
        deviations[-2, -1] = 0
        self._log_odds[-2:] = np.log([_MANY_TASKS, _ANYTHING])

        # With z = mean + deviation·w and w standard normal, `_roots` maps a pull on z to the
        # posterior mean of whitened w, and whitened w back to z.
        scaled = deviations[:, :, None] * information * deviations[:, None, :]
        factors = np.linalg.cholesky(np.eye(len(reach)) + scaled)
        self._roots = np.linalg.inv(factors) * deviations[:, None, :]
        self._means = means
        self._own_pull = np.einsum("cij,cj->ci", self._roots, means @ information)
        self._log_odds -= np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(1)
        self._log_odds -= ((means @ information) * means).sum(1) / 2

    def draw(self, pulls: Floats, levels: Floats, rng: np.random.Generator) -> Floats:
        """For each chain's pull, a cause and then its jumps."""
        white = np.tensordot(pulls, self._roots, axes=(1, 2)) - self._own_pull
        log_odds = self._log_odds + pulls @ self._means.T + (white**2).sum(2) / 2
        log_odds[:, :-2] += _plausibility(self._jumps, levels @ self._culprits, self._typical)
        cause = (log_odds + rng.gumbel(size=log_odds.shape)).argmax(1)
        chosen = white[np.arange(len(pulls)), cause] + rng.standard_normal(pulls.shape)
        return np.asarray(self._means[cause] + np.einsum("ni,nij->nj", chosen, self._roots[cause]))
