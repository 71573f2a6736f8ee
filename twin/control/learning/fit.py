"""From readings to a belief. Every fit weighs the whole record afresh, so none inherits a slip."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twin.control.learning.belief import Belief, Floats, Memory
from twin.control.learning.blame import sample_jumps
from twin.control.learning.drift import KNOBS, log_prior, turns
from twin.control.learning.products import Blend, Blender, revise_product_error, revise_scope
from twin.control.learning.readings import LIKE_STRAIN, Row, Strain
from twin.control.learning.regression import LEAST_FACTOR, Regression, Table, whiten
from twin.control.learning.steps import CLEAR, GROSS, strongest_step, weakest_step
from twin.control.learning.trend import trend_of

SCENARIOS = 256
_MOST_STEPS = 16
_SPARE_STEPS_A_FIT = 3
_MOST_TURNS_A_FIT = 25
_LONGEST_LAG = 200
_UNITS_TO_RELEARN = 30
# All in log times. A station far behind the entry may lag a fast learning curve by this much.
_WILDEST_DRIFT = 3.0
_WORST_ERROR = 1.0
_MOST_UNSETTLED = 0.15
_AS_NEW = 1.02


class _MisfitError(ArithmeticError):
    """The fit ended, but far from the readings."""


def fit(
    rows: Sequence[Row],
    standard: Floats,
    stations: int,
    memory: Memory,
    now: int,
    strains: Sequence[Strain] | None = None,
    renewed: Sequence[int] = (),
    blend: Blend | None = None,
) -> tuple[Belief, Memory]:
    """What the unit with serial `now` would take. The same arguments give the same answer.

    `strains` are the stations' at present, and those in `renewed` are presumed no slower than new.
    With a `blend` of products, the times are those of its mix.
    """
    present = np.zeros((stations, 2)) if strains is None else np.array(strains, np.float64)
    belief, memory = _fit_or_relearn(rows, standard, present, memory, now, blend)
    if renewed:
        most = np.where(np.isin(np.arange(stations), renewed), _AS_NEW, np.inf)
        belief = replace(belief, slowdowns=np.minimum(belief.slowdowns, most))
    return belief, memory


def _fit_or_relearn(
    rows: Sequence[Row],
    standard: Floats,
    strains: Floats,
    memory: Memory,
    now: int,
    blend: Blend | None,
) -> tuple[Belief, Memory]:
    """A record that the model can't explain is cut back to its newest readings."""
    newest = {row.station: row.batch.last for row in sorted(rows, key=lambda row: row.batch.last)}
    laggard = min((last for last in newest.values() if last > now - _LONGEST_LAG), default=now)
    for attempt in (memory, Memory(since=laggard - _UNITS_TO_RELEARN), Memory(since=laggard)):
        strict = np.errstate(over="raise", invalid="raise", divide="raise")
        with suppress(np.linalg.LinAlgError, FloatingPointError, _MisfitError), strict:
            return _fit(rows, standard, strains, attempt, now, blend)
    return _fit(rows, standard, strains, Memory(since=now + 1), now, blend)


def _fit(
    rows: Sequence[Row],
    written: Floats,
    strains: Floats,
    memory: Memory,
    now: int,
    blend: Blend | None,
) -> tuple[Belief, Memory]:
    stations = len(strains)
    baseline = np.array(memory.baseline or np.ones(len(written) + stations))
    # Logs need times above zero, and a task with no standard time may still take some.
    standard = np.maximum(written, 1e-3 * (written.mean() or 1.0)) * baseline[:-stations]
    rows = [row for row in rows if row.batch.first >= memory.since]
    table = Table(rows, standard, baseline[-stations:], max(now, 1), strains)
    steps = [step for step in memory.steps if len(table.first_rows(step))]
    regression = Regression(table, memory.temper, steps)
    next_knob = memory.next_knob
    if rows:
        regression = _revise_steps(revise_scope(revise_product_error(regression)))
        regression, next_knob = _revise_temper(regression, next_knob, now - memory.fitted_at)
    rng, blender = np.random.default_rng(now), Blender(regression, blend) if blend else None
    belief, jumps = _draw(regression, rng, blender)
    if rows and not _explains(belief, regression):
        raise _MisfitError
    if blender:
        belief = blender.blended(belief, jumps, written, rng)
    summaries = np.round([jumps.mean(0), np.median(jumps, 0), np.sqrt((jumps**2).mean(0))], 4)
    steps = [
        replace(step, jumps=tuple(means), blame=tuple(medians), spread=tuple(sizes))
        for step, span in zip(regression.steps, regression.spans, strict=True)
        for means, medians, sizes in [summaries[:, span].tolist()]
    ]
    memory = replace(
        memory,
        temper=regression.temper,
        steps=tuple(steps),
        fitted_at=now,
        next_knob=next_knob,
    )
    if len(memory.steps) > _MOST_STEPS:
        memory = _fold_old_steps(
            regression, memory, baseline, blender.felt(jumps) if blender else jumps
        )
    return replace(belief, trend=trend_of(regression)), memory


def _explains(belief: Belief, regression: Regression) -> bool:
    """Whether the fit settled on a credible drift, near the stations' newest readings."""
    table = regression.table
    newest = table.newest_rows[table.last[table.newest_rows] > table.serials[-1] - _LONGEST_LAG]
    # A reading from before a change of health says little of the present.
    strained = table.strains[len(table.rows) + table.station[newest]] - table.strains[newest]
    newest = newest[np.abs(strained).sum(1) < LIKE_STRAIN]
    work = table.holds[newest] @ belief.times.mean(0)
    factors = belief.slowdowns.mean(0) / table.slowdowns
    errors = np.log(work * factors[table.station[newest]]) - table.log_seconds[newest]
    return bool(
        regression.unsettled < _MOST_UNSETTLED
        and np.abs(regression.task_drift - table.typical_offset).max() < _WILDEST_DRIFT
        and np.all(np.abs(errors) < _WORST_ERROR + 5 * np.sqrt(table.variance[newest]))
    )


def _revise_steps(regression: Regression) -> Regression:
    """Gross steps come first, on the unrefined model, which can't be led astray by them."""
    table, temper = regression.table, regression.temper
    for _ in range(len(table.slowdowns) + _SPARE_STEPS_A_FIT):
        step = strongest_step(regression, GROSS) or strongest_step(regression.refine(), CLEAR)
        if step is None:
            break
        steps = {known.place: known for known in regression.steps}
        if known := steps.get(step.place):
            if not known.spread:
                break
            # One found again in the same place was blamed wrongly, so its case is reopened.
            step = replace(known, blame=(), spread=())
        steps[step.place] = step
        regression = Regression(table, temper, [steps[place] for place in sorted(steps)])
    if weak := weakest_step(regression):
        return Regression(table, temper, [s for s in regression.steps if s is not weak]).refine()
    return regression


def _revise_temper(regression: Regression, knob: int, new_units: int) -> tuple[Regression, int]:
    """Tries one knob for each new unit, and goes on for as long as turning helps."""
    temper, learned = regression.temper, regression.line_learning
    best = regression.log_evidence(temper) + log_prior(temper, learned)
    tries_left = min(max(new_units, 1), len(KNOBS))
    for _ in range(_MOST_TURNS_A_FIT):
        for other in turns(temper, KNOBS[knob]):
            score = regression.log_evidence(other) + log_prior(other, learned)
            if score > best:
                temper, best = other, score
                break
        else:
            knob = (knob + 1) % len(KNOBS)
            tries_left -= 1
            if not tries_left:
                break
    if temper != regression.temper:
        regression = Regression(regression.table, temper, regression.steps).refine()
    return regression, knob


def _draw(
    regression: Regression, rng: np.random.Generator, blender: Blender | None
) -> tuple[Belief, Floats]:
    """Scenarios for the present, and the jumps in each."""
    table, kernels = regression.table, regression.kernels
    tasks, stations = len(table.standard), len(table.slowdowns)
    factor = regression.drift_factor()
    target, effects = whiten(factor, regression.target), whiten(factor, regression.effects)
    jumps = sample_jumps(regression, effects.T @ effects, effects.T @ target, SCENARIOS, rng)

    with_tasks = kernels.task[:-1, -1:] * regression.shares + kernels.line[:-1, -1:]
    with_stations = kernels.station[:-1, -1:] * table.at_station
    prior = np.diag(np.repeat([kernels.task[-1, -1], kernels.station[-1, -1]], [tasks, stations]))
    prior[:tasks, :tasks] += kernels.line[-1, -1]
    if table.by_strain is not None:
        with_stations += table.by_strain[:-stations, -stations:]
        prior[tasks:, tasks:] += table.by_strain[-stations:, -stations:]
    if blender:
        with_tasks += blender.with_rows
        prior[:tasks, :tasks] += np.diag(blender.variances)
    gain = whiten(factor, np.hstack([with_tasks, with_stations]))
    root = np.linalg.cholesky(prior - gain.T @ gain + 1e-10 * np.eye(len(prior)))
    # Mirrored draws keep the scenarios' mean free of sampling noise.
    noise = rng.standard_normal((SCENARIOS // 2, len(prior))) @ root.T
    drift = (target - jumps @ effects.T) @ gain + np.stack([noise, -noise], 1).reshape(
        -1, len(prior)
    )

    if blender:
        drift[:, :tasks] -= blender.mean_errors

    # Scenarios stray from their mean linearly. Through exp() they would break the sums that the
    # readings have pinned down.
    centre = drift.mean(0)
    stepped = regression.factors(blender.felt(jumps) if blender else jumps)
    factors = np.exp(centre) * np.maximum(
        stepped + stepped.mean(0) * (drift - centre), LEAST_FACTOR
    )
    factors[:, tasks:] *= regression.calibration(jumps)
    return Belief(table.standard * factors[:, :tasks], table.slowdowns * factors[:, tasks:]), jumps


def _fold_old_steps(
    regression: Regression, memory: Memory, baseline: Floats, jumps: Floats
) -> Memory:
    """Keeps the cost of a fit bounded over a long life."""
    old = len(memory.steps) - _MOST_STEPS
    is_old = np.arange(jumps.shape[1]) < regression.spans[old].start
    factors = regression.factors(jumps * is_old).mean(0)
    return replace(
        memory,
        steps=memory.steps[old:],
        baseline=tuple((baseline * factors).tolist()),
        since=max(memory.since, *(step.onset for step in memory.steps[:old])),
    )
