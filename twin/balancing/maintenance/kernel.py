"""Annealing on both plans at once, within an allowance of alteration."""

import math
from typing import NamedTuple

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.maintenance.bonds import Bonds, count_user
from twin.balancing.maintenance.pairs import (
    MAINTENANCE,
    NORMAL,
    Cell,
    Front,
    Pair,
    is_stopped,
    offer,
)

DICE = 5
_MACHINE_TRIALS = 0.02
_PARTNERS_TRIED = 3
_HIGHEST_RATIO = 12.0


class Heat(NamedTuple):
    temperature: float
    cooling: float
    """What each trial leaves of the temperature."""
    allowance: int
    price: float
    """Seconds for each step of alteration."""
    fine: float
    """Further seconds for each beyond the allowance."""
    handicap: float
    """Seconds that a task is taken to need where it can't be done."""
    squarings: int
    """The highest load is smoothed to a norm of the loads, with 2 to this power as exponent."""
    barrier: float
    """Seconds for each station too many, or too few, that a group of tied tasks is spread over."""


class Tally(NamedTuple):
    """By stage, and then by station."""

    loads: Floats
    powers: Floats
    sums: Floats
    scales: Floats
    undo: Ints
    """The stage, task and old slot of each shift in this trial."""


@kernel
def anneal(
    cell: Cell, bonds: Bonds, pair: Pair, front: Front, heat: Heat, tally: Tally, dice: Floats
) -> None:
    """Makes a trial for each row of `dice`, and offers the front every sound pair that it meets.

    Every task must start at a slot that is allowed to it, and the counts in `bonds` at 0.
    """
    slots, machines = pair
    stations, tasks, undo = len(cell.is_open), slots.shape[1], tally.undo
    alteration, temperature = 0, heat.temperature
    for task in range(tasks):
        alteration += _distance(cell, slots, task)
        for stage in range(2):
            count_user(bonds, stage, task, slots[stage, task], 1)
    _count_loads(cell, pair, heat, tally)
    for stage in range(2):
        tally.scales[stage] = 1 / max(_highest(tally, stage), 1e-9)
    _count_powers(heat, tally)
    energy = math.inf

    for trial in range(len(dice)):
        temperature *= heat.cooling
        sums = tally.sums[NORMAL], tally.sums[MAINTENANCE]
        shifts, altered, one, other = 0, alteration, 0, 0
        # The first trial changes nothing, and so prices the start.
        if trial and dice[trial, 0] < _MACHINE_TRIALS:
            one, other = int(dice[trial, 1] * stations), int(dice[trial, 2] * len(machines))
            if not _may_trade(cell, machines, one, other):
                continue
            machines[one], machines[other] = machines[other], machines[one]
            _count_loads(cell, pair, heat, tally)
            _count_powers(heat, tally)
        elif trial:
            # The normal plan, the maintenance plan, or both.
            choice = int(dice[trial, 0] * 3000) % 3
            first, last = choice % 2, min(choice, MAINTENANCE)
            task = int(dice[trial, 1] * tasks)
            source = cell.station_of[slots[last, task]]
            low, high = _window(cell, slots, task, first, last)
            slot = low + int(dice[trial, 2] * (high - low + 1))
            if low > high or (slot == slots[first, task] and slot == slots[last, task]):
                continue
            target = cell.station_of[slot]
            is_idle = last == MAINTENANCE and is_stopped(cell, machines, target)
            if is_idle or not bonds.ties.allowed[task, slot]:
                continue
            for turn in range(2):
                if turn:
                    task, slot = _partner(
                        cell, slots, task, target, source, first, last, dice[trial, 3]
                    )
                if task < 0 or not bonds.ties.allowed[task, slot]:
                    break
                mover = task
                while mover >= 0:
                    altered -= _distance(cell, slots, mover)
                    for stage in range(first, last + 1):
                        undo[shifts, 0], undo[shifts, 1] = stage, mover
                        undo[shifts, 2] = slots[stage, mover]
                        shifts += 1
                        _shift(cell, bonds, pair, heat, tally, stage, mover, slot)
                    altered += _distance(cell, slots, mover)
                    mover, slot = _follower(cell, bonds, slots, mover, first, last)

        new_energy = _energy(cell, heat, tally, altered) + heat.barrier * bonds.breaches[0]
        if new_energy > energy and new_energy > energy - temperature * math.log(1 - dice[trial, 4]):
            for shift in range(shifts - 1, -1, -1):
                stage, task, slot = undo[shift, 0], undo[shift, 1], undo[shift, 2]
                _shift(cell, bonds, pair, heat, tally, stage, task, slot)
            if one != other:
                machines[one], machines[other] = machines[other], machines[one]
                _count_loads(cell, pair, heat, tally)
                _count_powers(heat, tally)
            tally.sums[NORMAL], tally.sums[MAINTENANCE] = sums
            continue
        cycle, alteration = 0.0, altered
        for stage in range(2):
            cycle += cell.weights[stage] * _highest(tally, stage)
            # Added up afresh, since the largest power may have swamped the others.
            tally.sums[stage] = 0.0
            for station in range(stations):
                tally.sums[stage] += tally.powers[stage, station]
        energy = _energy(cell, heat, tally, alteration) + heat.barrier * bonds.breaches[0]
        if not bonds.breaches[0] and _is_new(front, cycle, alteration) and _is_sound(cell, pair):
            offer(front, pair, cycle, alteration)


@subroutine
def _distance(cell: Cell, slots: Ints, task: int) -> int:
    return int(
        abs(cell.station_of[slots[NORMAL, task]] - cell.station_of[slots[MAINTENANCE, task]])
    )


@subroutine
def _seconds(cell: Cell, heat: Heat, task: int, machine: int) -> float:
    seconds: float = cell.seconds[task, machine]
    return seconds if seconds < math.inf else heat.handicap


@subroutine
def _count_loads(cell: Cell, pair: Pair, heat: Heat, tally: Tally) -> None:
    for stage in range(2):
        for station in range(len(cell.is_open)):
            tally.loads[stage, station] = 0.0
        for task in range(pair.slots.shape[1]):
            station = cell.station_of[pair.slots[stage, task]]
            tally.loads[stage, station] += _seconds(cell, heat, task, pair.machines[station])


@subroutine
def _count_powers(heat: Heat, tally: Tally) -> None:
    for stage in range(2):
        tally.sums[stage] = 0.0
        for station in range(tally.loads.shape[1]):
            tally.powers[stage, station] = _power(heat, tally, stage, station)
            tally.sums[stage] += tally.powers[stage, station]


@subroutine
def _power(heat: Heat, tally: Tally, stage: int, station: int) -> float:
    # Kept between overflow and the slow numbers next to zero.
    ratio = tally.loads[stage, station] * tally.scales[stage]
    power: float = min(max(ratio, 1 / _HIGHEST_RATIO), _HIGHEST_RATIO)
    for _ in range(heat.squarings):
        power *= power
    return power


@subroutine
def _highest(tally: Tally, stage: int) -> float:
    highest = 0.0
    for station in range(tally.loads.shape[1]):
        highest = max(highest, tally.loads[stage, station])
    return highest


@subroutine
def _energy(cell: Cell, heat: Heat, tally: Tally, alteration: int) -> float:
    energy = heat.price * alteration + heat.fine * max(alteration - heat.allowance, 0)
    for stage in range(2):
        norm = max(tally.sums[stage], 0.0)
        for _ in range(heat.squarings):
            norm = math.sqrt(norm)
        energy += cell.weights[stage] * norm / tally.scales[stage]
    return energy


@subroutine
def _shift(
    cell: Cell, bonds: Bonds, pair: Pair, heat: Heat, tally: Tally, stage: int, task: int, slot: int
) -> None:
    for sign in (-1, 1):
        count_user(bonds, stage, task, pair.slots[stage, task], sign)
        station = cell.station_of[pair.slots[stage, task]]
        tally.loads[stage, station] += sign * _seconds(cell, heat, task, pair.machines[station])
        power = _power(heat, tally, stage, station)
        tally.sums[stage] += power - tally.powers[stage, station]
        tally.powers[stage, station] = power
        pair.slots[stage, task] = slot


@subroutine
def _window(cell: Cell, slots: Ints, task: int, first: int, last: int) -> tuple[int, int]:
    """The lowest and highest slot that precedence allows in both of these stages."""
    low, high = 0, len(cell.station_of) - 1
    for arc in range(cell.before_start[task], cell.before_start[task + 1]):
        low = max(low, slots[first, cell.before[arc]], slots[last, cell.before[arc]])
    for arc in range(cell.after_start[task], cell.after_start[task + 1]):
        high = min(high, slots[first, cell.after[arc]], slots[last, cell.after[arc]])
    return low, high


@subroutine
def _partner(
    cell: Cell, slots: Ints, task: int, here: int, there: int, first: int, last: int, die: float
) -> tuple[int, int]:
    """Another task that may go from here to there, and its slot. One trial in three takes none."""
    tasks, tried = slots.shape[1], 0
    offset = int(die * tasks * 1.5)
    for scanned in range(tasks if offset < tasks and here != there else 0):
        other = offset + scanned - tasks * (offset + scanned >= tasks)
        if cell.station_of[slots[last, other]] != here or other == task:
            continue
        slot = _slot_at(cell, slots, other, there, first, last)
        if slot >= 0:
            return other, slot
        tried += 1
        if tried == _PARTNERS_TRIED:
            break
    return -1, 0


@subroutine
def _slot_at(cell: Cell, slots: Ints, task: int, station: int, first: int, last: int) -> int:
    """One that precedence allows the task at this station, or -1."""
    low, high = _window(cell, slots, task, first, last)
    for slot in (station, len(cell.station_of) - 1 - station):
        if low <= slot <= high and cell.station_of[slot] == station:
            return slot
    return -1


@subroutine
def _follower(
    cell: Cell, bonds: Bonds, slots: Ints, task: int, first: int, last: int
) -> tuple[int, int]:
    """A task of the same bundle that may join this one at its station, and its slot there."""
    there = cell.station_of[slots[last, task]]
    for other in range(slots.shape[1] if bonds.bundle[task] >= 0 else 0):
        is_away = cell.station_of[slots[last, other]] != there
        if is_away and bonds.bundle[other] == bonds.bundle[task]:
            slot = _slot_at(cell, slots, other, there, first, last)
            if slot >= 0 and bonds.ties.allowed[other, slot]:
                return other, slot
    return -1, 0


@subroutine
def _may_trade(cell: Cell, machines: Ints, station: int, other: int) -> bool:
    return bool(
        machines[station] != machines[other]
        and cell.is_open[station]
        and (other >= len(cell.is_open) or cell.is_open[other])
        and cell.stopped_machine[machines[station]] == cell.stopped_machine[machines[other]]
    )


@subroutine
def _is_new(front: Front, cycle: float, alteration: int) -> bool:
    is_beaten = False
    for entry in range(front.size[0]):
        is_beaten |= (front.alterations[entry] <= alteration) & (front.cycles[entry] <= cycle)
    return not is_beaten


@subroutine
def _is_sound(cell: Cell, pair: Pair) -> bool:
    is_sound = True
    for stage in range(2):
        for task in range(pair.slots.shape[1]):
            machine = pair.machines[cell.station_of[pair.slots[stage, task]]]
            is_sound &= cell.seconds[task, machine] < math.inf
    return is_sound
