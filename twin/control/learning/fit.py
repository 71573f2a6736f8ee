"""From readings to a belief. Every fit weighs the whole record afresh, so none inherits a slip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.control.learning.belief import Belief, Floats, Memory
from twin.control.learning.blame import sample_jumps
from twin.control.learning.drift import KNOBS, log_prior, turned
from twin.control.learning.readings import Row
from twin.control.learning.regression import LEAST_FACTOR, Regression, Table, whiten
from twin.control.learning.steps import strongest_step, weakest_step

SCENARIOS = 256
_MOST_STEPS = 16
_NEW_STEPS_A_FIT = 4
_MOST_TURNS_A_FIT = 25


def fit(
    rows: Sequence[Row], standard: Floats, stations: int, memory: Memory, now: int
) -> tuple[Belief, Memory]:
    """What the unit with serial `now` would take. The same arguments give the same answer."""
    baseline = np.array(memory.baseline or np.ones(len(standard) + stations))
    # Logs need times above zero, and a task with no standard time may still take some.
    standard = np.maximum(standard, 1e-3 * (standard.mean() or 1.0)) * baseline[:-stations]
    rows = [row for row in rows if row.batch.first >= memory.since]
    table = Table(rows, standard, baseline[-stations:], max(now, 1))
    steps = [
        step
        for step in memory.steps
        if ((table.station == step.station) & (table.last >= step.onset)).any()
    ]
    regression = Regression(table, memory.temper, steps)
    next_knob = memory.next_knob
    if rows:
        regression = _revise_steps(regression)
        regression, next_knob = _revise_temper(regression, next_knob, now - memory.fitted_at)
    belief, jumps = _draw(regression, np.random.default_rng(now))
    memory = replace(
        memory, temper=regression.temper, steps=regression.steps, fitted_at=now, next_knob=next_knob
    )
    if len(memory.steps) > _MOST_STEPS:
        memory = _fold_old_steps(regression, memory, baseline, jumps)
    return belief, memory


def _revise_steps(regression: Regression) -> Regression:
    table, temper = regression.table, regression.temper
    if regression.steps and (weak := weakest_step(regression)):
        regression = Regression(table, temper, [s for s in regression.steps if s is not weak])
    for _ in range(_NEW_STEPS_A_FIT):
        step = strongest_step(regression)
        if step is None:
            break
        regression = Regression(table, temper, [*regression.steps, step])
    return regression


def _revise_temper(regression: Regression, knob: int, new_units: int) -> tuple[Regression, int]:
    """Tries one knob for each new unit, and goes on for as long as turning helps."""
    temper, learned = regression.temper, regression.line_learning
    best = regression.log_evidence(temper) + log_prior(temper, learned)
    tries_left = min(max(new_units, 1), len(KNOBS))
    for _ in range(_MOST_TURNS_A_FIT):
        for other in (turned(temper, KNOBS[knob], 1), turned(temper, KNOBS[knob], -1)):
            if other == temper:
                continue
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
        regression = Regression(regression.table, temper, regression.steps)
    return regression, knob


def _draw(regression: Regression, rng: np.random.Generator) -> tuple[Belief, Floats]:
    """Scenarios for the present, and the jumps in each."""
    table, kernels = regression.table, regression.kernels
    tasks, stations = len(table.standard), len(table.slowdowns)
    factor = regression.drift_factor()
    target, effects = whiten(factor, regression.target), whiten(factor, regression.effects)
    jumps = sample_jumps(regression, effects.T @ effects, effects.T @ target, SCENARIOS, rng)

    with_tasks = kernels.task[:-1, -1:] * regression.shares + kernels.line[:-1, -1:]
    with_stations = kernels.station[:-1, -1:] * table.at_station
    gain = whiten(factor, np.hstack([with_tasks, with_stations]))
    prior = np.diag(np.repeat([kernels.task[-1, -1], kernels.station[-1, -1]], [tasks, stations]))
    prior[:tasks, :tasks] += kernels.line[-1, -1]
    root = np.linalg.cholesky(prior - gain.T @ gain + 1e-10 * np.eye(len(prior)))
    # Mirrored draws keep the scenarios' mean free of sampling noise.
    noise = rng.standard_normal((SCENARIOS // 2, len(prior))) @ root.T
    drift = (target - jumps @ effects.T) @ gain + np.stack([noise, -noise], 1).reshape(
        -1, len(prior)
    )

    # Scenarios stray from their mean linearly. Through exp() they would break the sums that the
    # readings have pinned down.
    centre = drift.mean(0)
    stepped = 1 + _spread_jumps(regression, jumps, len(regression.steps))
    factors = np.exp(centre) * np.maximum(
        stepped + stepped.mean(0) * (drift - centre), LEAST_FACTOR
    )
    return Belief(table.standard * factors[:, :tasks], table.slowdowns * factors[:, tasks:]), jumps


def _spread_jumps(regression: Regression, jumps: Floats, steps: int) -> Floats:
    """What the first `steps` steps add to each task's factor, then to each station's."""
    tasks = len(regression.table.standard)
    added = np.zeros((len(jumps), tasks + len(regression.table.slowdowns)))
    for step, span in zip(regression.steps[:steps], regression.spans, strict=False):
        added[:, [*step.tasks, tasks + step.station]] += jumps[:, span]
    return added


def _fold_old_steps(
    regression: Regression, memory: Memory, baseline: Floats, jumps: Floats
) -> Memory:
    """Keeps the cost of a fit bounded over a long life."""
    old = len(memory.steps) - _MOST_STEPS
    factors = np.maximum(1 + _spread_jumps(regression, jumps, old).mean(0), LEAST_FACTOR)
    return replace(
        memory,
        steps=memory.steps[old:],
        baseline=tuple((baseline * factors).tolist()),
        since=max(memory.since, *(step.onset for step in memory.steps[:old])),
    )
