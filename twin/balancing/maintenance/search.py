"""Our method: solve each stage alone for the ends of the front, then anneal pairs between them.

Each walk has an allowance of alteration. It starts from a pair of the front near that allowance,
or now and then afresh, with the machines drawn anew.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.maintenance.bonds import Bonds
from twin.balancing.maintenance.kernel import DICE, Heat, Tally, anneal
from twin.balancing.maintenance.pairs import MAINTENANCE, NORMAL, SAME, Front, Pair
from twin.balancing.maintenance.question import Question
from twin.balancing.maintenance.stages import plain_bounds, solved_stage
from twin.balancing.tied.levelling import levelled

_STAGE_SHARE, _LEVELLING_SHARE = 0.07, 0.3
# The share of fresh walks rises while the front stands still.
_FRESH_WALKS = (0.03, 0.5)
# Each walk draws its settings from these ranges, which are in units of a task's effect.
_WARMTH, _FRESH_WARMTH, _LAST_WARMTH = (0.01, 0.1), (0.3, 2.0), 0.003
_PRICE, _FINE = (0.005, 0.2), (0.05, 1.0)
_BARRIER = (0.3, 10.0)
_TRIALS_PER_TASK = 200
_STEPS_PER_TRIAL = 20


def search(question: Question, front: Front, budget: Budget) -> list[float]:
    """Fills the front. Returns a bound on each stage's cycle time."""
    rng = np.random.default_rng(0)
    bounds = _seed(question, front, rng, budget)
    if question.tied.restrictions:
        _level_the_ends(question, front, budget.share(_LEVELLING_SHARE))
    walker = _Walker(question, front, rng)
    least = float(question.cell.weights @ bounds) if np.isfinite(bounds).all() else np.inf
    while not budget.expired and least < np.inf and not is_ideal(front, least):
        walker.walk(budget)
    return bounds


def is_ideal(front: Front, least: float) -> bool:
    """Whether one pair has no alteration and the least cycle time that there can be."""
    return bool(front.size[0] == 1 and not front.alterations[0] and front.cycles[0] * SAME <= least)


def _seed(
    question: Question, front: Front, rng: np.random.Generator, budget: Budget
) -> list[float]:
    def offer(normal: Ints | None, maintenance: Ints | None, machines: Ints) -> None:
        on_line = np.isin(question.roaming, machines[question.vacancies]).all()
        if normal is not None and maintenance is not None and on_line:
            question.offer(front, Pair(np.array([normal, maintenance]), machines))

    bounds, given = plain_bounds(question), question.roster.given
    placed = question.with_roaming_placed(rng)
    reduced = solved_stage(question, placed, True, budget.share(_STAGE_SHARE))
    offer(reduced.slots, reduced.slots, reduced.machines)
    # An empty station changes nothing, unless it shifts the others past one whose machine is given.
    if not len(question.roaming) or len(question.vacancies) == question.stations:
        bounds[MAINTENANCE] = max(bounds[MAINTENANCE], reduced.bound)
    if budget.expired:
        return bounds
    full = solved_stage(question, given, False, budget.share(_STAGE_SHARE))
    bounds[NORMAL] = max(bounds[NORMAL], full.bound)
    if full.slots is not None and not budget.expired:
        machines = full.machines[: question.stations]
        if not question.stopped(machines).all():
            other = solved_stage(question, machines, True, budget.share(_STAGE_SHARE / 2))
            offer(full.slots, other.slots, full.machines)
            offer(other.slots, other.slots, full.machines)
    return bounds


def _level_the_ends(question: Question, front: Front, budget: Budget) -> None:
    """Each stage was solved with no restrictions, and mending it has left its loads uneven."""
    for entry in front.rising()[-1:]:
        line, (slots, machines) = question.tied, front.pair(entry)
        seconds = question.cell.seconds[:, machines[: question.stations]]
        at_work = np.where(question.stopped(machines), np.inf, seconds)
        reduced = levelled(line, at_work, slots[MAINTENANCE], 0, budget.share(0.5))
        full = levelled(line, seconds, slots[NORMAL], 0, budget)
        for normal in (reduced, full):
            if normal is not None and reduced is not None:
                question.offer(front, Pair(np.array([normal, reduced]), machines))


class _Walker:
    def __init__(self, question: Question, front: Front, rng: np.random.Generator) -> None:
        self._question, self._front, self._rng = question, front, rng
        seconds, stations = question.cell.seconds, question.stations
        able = np.isfinite(seconds)
        self._usual = np.where(able, seconds, 0).sum(1) / able.sum(1)
        self._handicap = float(seconds[able].max() + self._usual.sum() / stations)
        # What one task's time at one station does to the smoothed cycle time.
        self._unit = float(self._usual.mean()) / stations
        loads, powers = np.zeros((2, 2, stations))
        undo = np.zeros((4 * len(seconds), 3), np.int64)
        self._tally = Tally(loads, powers, np.zeros(2), np.zeros(2), undo)
        self._bonds = Bonds.of(question.graph, question.tied.ties)
        self._idle_walks = 0

    def walk(self, budget: Budget) -> None:
        front, rng, tasks = self._front, self._rng, len(self._usual)
        entries = front.rising()
        widest = int(front.alterations[entries[-1]]) if len(entries) else 0
        # The far end of the front is often much further out than it need be.
        reach = max(1.2 * widest if rng.random() < 0.1 else min(1.2 * widest, 2 * tasks), tasks / 2)
        allowance, trials = int(rng.random() ** 1.5 * (reach + 4)), _TRIALS_PER_TASK * tasks
        if not len(entries) or rng.random() < np.clip(self._idle_walks / 300, *_FRESH_WALKS):
            if (pair := self._question.within_restrictions(self._fresh_pair())) is None:
                return
            warmth, trials = self._between(*_FRESH_WARMTH), 3 * trials
        else:
            near = np.searchsorted(front.alterations[entries], allowance) + rng.integers(-2, 2)
            pair = front.pair(entries[np.clip(near, 0, len(entries) - 1)])
            warmth = self._between(*_WARMTH)
        heat = Heat(
            temperature=warmth * self._unit,
            cooling=(_LAST_WARMTH / warmth) ** (1 / trials),
            allowance=allowance,
            price=self._between(*_PRICE) * self._unit,
            fine=self._between(*_FINE) * self._unit,
            handicap=self._handicap,
            squarings=int(rng.integers(4, 8)),
            barrier=self._between(*_BARRIER) * self._unit if len(self._bonds.ties.most) else 0.0,
        )
        before = front.cycles.copy()
        steps_per_trial = _STEPS_PER_TRIAL + tasks // 25 + self._question.stations // 5
        while trials > 0 and not budget.expired:
            count = min(trials, budget.next_slice // steps_per_trial + 2)
            dice = rng.random((count, DICE))
            anneal(self._question.cell, self._bonds.cleared(), pair, front, heat, self._tally, dice)
            budget.spend(count * steps_per_trial)
            heat = heat._replace(temperature=heat.temperature * heat.cooling**count)
            trials -= count
        self._idle_walks = self._idle_walks + 1 if (front.cycles == before).all() else 0

    def _between(self, least: float, most: float) -> float:
        return float(least * (most / least) ** self._rng.random())

    def _fresh_pair(self) -> Pair:
        """The tasks in order, shared evenly among the slots that keep working."""
        question = self._question
        machines = question.drawn_machines(self._rng)
        working = np.flatnonzero(~question.stopped(machines)[question.cell.station_of])
        reached = (self._usual.cumsum() - self._usual / 2) / max(self._usual.sum(), 1e-9)
        slots = working[(reached * len(working)).astype(np.int64).clip(0, len(working) - 1)]
        return Pair(np.array([slots, slots]), machines)
