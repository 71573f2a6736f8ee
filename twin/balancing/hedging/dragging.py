"""A trial under restrictions: a task moves, and drags along whatever would else be in breach.

The kernel that calls these subroutines is in another file: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.hedging.ties import APART, Ties
from twin.balancing.two_sided.trials import NOBODY, Dice, roll

MOVED, STEPS, _SENT, _FAILED, _VERSION, _STAMP = range(6)
# A task that is sent more often in one trial is being pushed to and fro.
_MOST_SENDINGS = 3
_GRAIN = 1 << 20


class Trial(NamedTuple):
    slots: Ints
    turns: Floats
    """Between 0 and 1. At facing stations, the tasks of a stage start in this order."""
    moved: Ints
    origins: Ints
    """By task, as are `old_turns` and `sendings`."""
    old_turns: Floats
    sendings: Ints
    queue: Ints
    checked: Ints
    """By group: the version of the plan in which it was last found kept."""
    stamps: Ints
    """By station, for counting them."""
    counts: Ints

    @classmethod
    def of(cls, ties: Ties, slots: Ints, turns: Floats) -> "Trial":
        tasks = len(slots)
        sizes = tasks, _MOST_SENDINGS * tasks, len(ties.most), len(ties.station), _STAMP + 1
        plan = slots.copy(), turns.copy(), slots.copy(), slots.copy(), turns.copy()
        return cls(*plan, *(np.zeros(size, np.int64) for size in sizes))


@subroutine
def _send(trial: Trial, task: int, slot: int) -> None:
    counts = trial.counts
    if slot == NOBODY or trial.sendings[task] == _MOST_SENDINGS:
        counts[_FAILED] = 1
        return
    if not trial.sendings[task]:
        trial.origins[task], trial.old_turns[task] = trial.slots[task], trial.turns[task]
        trial.moved[counts[MOVED]] = task
        counts[MOVED] += 1
    trial.sendings[task] += 1
    trial.slots[task], trial.queue[counts[_SENT]] = slot, task
    counts[_SENT] += 1
    counts[_VERSION] += 1


@subroutine
def _first_open(ties: Ties, task: int, slot: int, step: int) -> int:
    while 0 <= slot < len(ties.stage):
        if ties.allowed[task, slot]:
            return slot
        slot += step
    return NOBODY


@subroutine
def _leg(ties: Ties, trial: Trial, dice: Dice, task: int, slot: int) -> int:
    """A slot for the task at this slot's station: mostly the nearer, on a U-line."""
    other, now = ties.other_leg[slot], trial.slots[task]
    if other != slot and (abs(other - now) < abs(slot - now)) == (roll(dice, 8) > 0):
        slot, other = other, slot
    return slot if ties.allowed[task, slot] else other if ties.allowed[task, other] else NOBODY


@subroutine
def _reach(ties: Ties, slots: Ints, task: int) -> tuple[int, int]:
    """The slots that the task may take with nothing dragged by precedence, as a range."""
    first, last = 0, len(ties.stage) - 1
    for arc in range(ties.before_start[task], ties.before_start[task + 1]):
        first = max(first, slots[ties.before[arc]])
    for arc in range(ties.after_start[task], ties.after_start[task + 1]):
        last = min(last, slots[ties.after[arc]])
    return ties.stage_start[ties.stage[first]], ties.stage_start[ties.stage[last] + 1]


@subroutine
def _mend(ties: Ties, trial: Trial, dice: Dice, task: int, group: int) -> None:
    """Moves others of the task's group, if it is in breach."""
    slots, counts, station = trial.slots, trial.counts, ties.station
    first, end, most = ties.members_start[group], ties.members_start[group + 1], ties.most[group]
    here, origin = station[slots[task]], trial.origins[task]
    if most == APART:
        foe = ties.members[first] + ties.members[first + 1] - task
        if station[slots[foe]] == here:
            step = 2 * roll(dice, 2) - 1
            start = origin if roll(dice, 2) else slots[foe] + step
            _send(trial, foe, _first_open(ties, foe, start, step))
        return
    counts[_STAMP] += 1
    counts[STEPS] += end - first
    spread, given_up = 0, NOBODY
    for member in range(first, end):
        if ties.exempt[group, slots[ties.members[member]]]:
            continue
        there = station[slots[ties.members[member]]]
        spread += trial.stamps[there] != counts[_STAMP]
        trial.stamps[there] = counts[_STAMP]
        if there != here and given_up != station[origin]:
            given_up = there
    if spread <= most:
        trial.checked[group] = counts[_VERSION]
        return
    for member in range(first, end):
        other = ties.members[member]
        if station[slots[other]] == given_up:
            _send(trial, other, _leg(ties, trial, dice, other, slots[task]))


@subroutine
def _drag(ties: Ties, trial: Trial, dice: Dice, task: int) -> None:
    """Each task that is sent gets its turn here, so nothing is in breach once the queue is done."""
    stage = ties.stage[trial.slots[task]]
    start = ties.stage_start[stage]
    for way in range(2):
        starts, others = (ties.after_start, ties.after) if way else (ties.before_start, ties.before)
        step = 2 * way - 1
        trial.counts[STEPS] += 2 + (starts[task + 1] - starts[task]) // 2
        for arc in range(starts[task], starts[task + 1]):
            if (ties.stage[trial.slots[others[arc]]] - stage) * step < 0:
                slot = start + roll(dice, ties.stage_start[stage + 1] - start)
                _send(trial, others[arc], _first_open(ties, others[arc], slot, step))
    for entry in range(ties.groups_start[task], ties.groups_start[task + 1]):
        if trial.checked[ties.groups[entry]] != trial.counts[_VERSION]:
            _mend(ties, trial, dice, task, ties.groups[entry])


@subroutine
def _partner(ties: Ties, trial: Trial, dice: Dice, at: int, to: int) -> tuple[int, int]:
    """A task at the station of the slot `at`, and a slot for it: mostly at the station of `to`."""
    slots, tasks = trial.slots, len(trial.slots)
    other, may_drag = roll(dice, tasks), not roll(dice, 8)
    for scanned in range(tasks):
        other = other + 1 if other + 1 < tasks else 0
        if ties.station[slots[other]] == ties.station[at] and not trial.sendings[other]:
            first, end = _reach(ties, slots, other)
            slot = to if first <= to < end else ties.other_leg[to]
            if not roll(dice, 8):
                slot = first + roll(dice, end - first)
            trial.counts[STEPS] += 3
            if (may_drag or first <= slot < end) and ties.allowed[other, slot]:
                trial.counts[STEPS] += scanned >> 2
                return other, slot
    trial.counts[STEPS] += tasks >> 2
    return NOBODY, NOBODY


@subroutine
def propose(ties: Ties, trial: Trial, dice: Dice, may_stay: bool) -> bool:
    """Changes the slots, and says if they make a plan. Either way, the trial must be ended."""
    slots, counts = trial.slots, trial.counts
    task = roll(dice, len(slots))
    source = slots[task]
    first, end = _reach(ties, slots, task)
    if not roll(dice, 4):
        # Past what precedence allows: mostly by a stage, but it may be anywhere.
        further = 1 + may_stay if roll(dice, 4) else len(ties.stage)
        first, end = max(first - further, 0), min(end + further, len(ties.stage))
    target = first + roll(dice, end - first - (not may_stay))
    target += not may_stay and target >= source
    if target >= end or not ties.allowed[task, target]:
        return False
    slot, done = target, 0
    # Others may make room for it: the more tasks have moved, the more of them.
    while task != NOBODY:
        _send(trial, task, slot)
        while done < counts[_SENT] and not counts[_FAILED]:
            _drag(ties, trial, dice, trial.queue[done])
            done += 1
        is_first = slot == target
        if counts[_FAILED] or ties.station[source] == ties.station[target]:
            break
        if roll(dice, 12) >= (8 if is_first else 2 if counts[MOVED] < 3 else 6):
            break
        task, slot = _partner(ties, trial, dice, target, source)
    return not counts[_FAILED]


@subroutine
def take_turns(ties: Ties, trial: Trial, dice: Dice) -> bool:
    """Gives each moved task a turn at its stage, if there is one that precedence allows."""
    slots, turns = trial.slots, trial.turns
    for number in range(trial.counts[MOVED]):
        turns[trial.moved[number]] = NOBODY
    for number in range(trial.counts[MOVED]):
        task, low, high = trial.moved[number], 0.0, 1.0
        stage = ties.stage[slots[task]]
        for arc in range(ties.before_start[task], ties.before_start[task + 1]):
            if ties.stage[slots[ties.before[arc]]] == stage:
                low = max(low, turns[ties.before[arc]])
        for arc in range(ties.after_start[task], ties.after_start[task + 1]):
            if ties.stage[slots[ties.after[arc]]] == stage and turns[ties.after[arc]] != NOBODY:
                high = min(high, turns[ties.after[arc]])
        turns[task] = low + (high - low) * (roll(dice, _GRAIN) + 0.5) / _GRAIN
        if not low < turns[task] < high:
            return False
    return True


@subroutine
def end_trial(trial: Trial, is_taken: bool) -> None:
    for number in range(trial.counts[MOVED]):
        task = trial.moved[number]
        trial.sendings[task] = 0
        if not is_taken:
            trial.slots[task], trial.turns[task] = trial.origins[task], trial.old_turns[task]
    trial.counts[MOVED] = trial.counts[_SENT] = trial.counts[_FAILED] = 0
