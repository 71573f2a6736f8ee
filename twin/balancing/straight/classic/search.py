"""The local lower bound method: depth first, on whole station loads (sections 2.4.3 and 2.4.4).

A plan's *value* is its number of stations or its cycle time. Each load has a *local bound*: the
least value of any plan that goes on from it. A station tries its loads in passes, first those that
keep the bound that it inherited and then those that raise it least, until the best plan's value is
reached. For cycle times, the bound is the least at which the idle time left (TOIL) isn't negative.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.classic import bits
from twin.balancing.straight.classic.branch import (
    Branch,
    assign,
    assign_all,
    empty_branch,
    is_dominated,
    unassign,
)
from twin.balancing.straight.classic.cycles import RESOLUTION
from twin.balancing.straight.classic.relations import Relations
from twin.balancing.straight.classic.station_bounds import Tails, stations_needed

_NEVER = 2**61


class Question(NamedTuple):
    stations: int
    """The most that a plan may use."""
    capacity: int = 0
    """With a capacity the stations are minimised, and without one the cycle time."""
    tails: Tails = Tails(np.empty(0, np.int64), np.empty(0, np.int64))
    margin: int = 0
    """Values that differ by no more than this count as equal."""


class _Nodes(NamedTuple):
    """One entry for each station of the branch."""

    first: Ints
    """Where its load starts on the stack."""
    work_left: Ints
    """The work of this station and all later ones."""
    inherited: Ints
    trial: Ints
    """The local bound of the loads that this pass tries."""
    next_trial: Ints
    home_load: Ints


class _Cursor(NamedTuple):
    station: int
    """Negative once the search has backed out of the first station."""
    size: int
    unassigned_work: int
    starting_pass: bool
    at_home_before: int
    """The stations before this one still have their loads of the plan in force."""
    value: int


class LocalBoundSearch:
    """Improves on a plan of a known value. It can be run again to go on where it stopped."""

    def __init__(
        self, relations: Relations, question: Question, start: Ints, value: int, bound: int
    ) -> None:
        stations, work = question.stations, int(relations.times.sum())
        self.best = start.copy()
        self._start, self._relations, self._question = start, relations, question
        self._branch = empty_branch(relations)
        self._nodes = _Nodes(
            first=np.zeros(stations, np.int64),
            work_left=np.full(stations, work),
            inherited=np.full(stations, bound),
            trial=np.full(stations, bound),
            next_trial=np.full(stations, _NEVER),
            home_load=np.zeros(stations, np.int64),
        )
        self._cursor = _Cursor(0, 0, work, True, -1, value)

    @property
    def value(self) -> int:
        return self._cursor.value

    @property
    def bound(self) -> int:
        """The first station's passes have ruled out every value below its trial."""
        return min(int(self._nodes.trial[0]), self.value - self._question.margin)

    @property
    def settled(self) -> bool:
        return self.bound >= self.value - self._question.margin

    def begin_at_leaf(self, loads: Ints) -> None:
        """Take the starting plan, which has these loads, as the first branch and back out of it.

        The stations after its first bottleneck inherit its cycle time, so they close at once.
        """
        nodes, stations = self._nodes, len(loads)
        assign_all(self._branch, self._start)
        nodes.first[1:] = np.bincount(self._start, minlength=stations).cumsum()[:-1]
        nodes.work_left[1:] -= loads.cumsum()[:-1]
        nodes.home_load[:] = loads
        even_shares = -(-nodes.work_left // np.arange(stations, 0, -1))
        nodes.inherited[1:] = np.maximum(loads[:-1], even_shares[1:])
        nodes.inherited[:] = nodes.trial[:] = np.maximum.accumulate(nodes.inherited)
        self._cursor = _Cursor(stations - 1, len(self._start), 0, False, stations, self.value)

    def adopt(self, places: Ints, value: int) -> None:
        """Take a plan from elsewhere as the one to beat, unless it is worse."""
        if value <= self.value:
            self.best, self._cursor = places.copy(), self._cursor._replace(value=value)

    def run(self, budget: Budget) -> None:
        while not self.settled and not budget.expired:
            cursor, steps = _search(
                self._relations,
                self._question,
                self._branch,
                self._nodes,
                self._cursor,
                self._start,
                self.best,
                budget.next_slice,
            )
            self._cursor = _Cursor(*cursor)
            budget.spend(steps)


@subroutine
def _all_at(home: Ints, load: Ints, station: int) -> bool:
    strangers = 0
    for task in load:
        strangers += home[task] != station
    return strangers == 0


@subroutine
def _record(branch: Branch, nodes: _Nodes, last: int, size: int, places: Ints) -> None:
    """Write out the branch, with all other tasks at the station after its last."""
    for task in range(len(places)):
        places[task] = last + 1
    for station in range(last + 1):
        end = nodes.first[station + 1] if station < last else size
        for task in branch.stack[nodes.first[station] : end]:
            places[task] = station


@kernel
def _search(
    relations: Relations,
    question: Question,
    branch: Branch,
    nodes: _Nodes,
    cursor: _Cursor,
    home: Ints,
    best: Ints,
    allowed: int,
) -> tuple[tuple[int, int, int, bool, int, int], int]:
    """Each turn makes one load. A ready task is first taken, and on the way back left out."""
    times, stack = relations.times, branch.stack
    station, size, unassigned_work, starting_pass, at_home_before, value = cursor
    steps = 0
    while station >= 0 and steps < allowed:
        steps += 2
        first, trial = nodes.first[station], nodes.trial[station]
        worth_finding = value - 1 - question.margin
        if trial > worth_finding or station < at_home_before:
            while size > first:
                size -= 1
                steps += 1
                unassigned_work += times[stack[size]]
                unassign(relations, branch, stack[size])
            at_home_before = min(at_home_before, station)
            starting_pass = trial <= worth_finding
            station -= not starting_pass
            continue

        rank, shortest_passed = 0, _NEVER
        if not starting_pass:
            if size == first:
                nodes.trial[station], nodes.next_trial[station] = nodes.next_trial[station], _NEVER
                starting_pass = True
                continue
            size -= 1
            task = stack[size]
            unassigned_work += times[task]
            unassign(relations, branch, task)
            # No load that leaves out a task of no length is maximal.
            if times[task] == 0:
                continue
            rank = branch.rank[task] + 1
            shortest_passed = min(branch.shortest_passed[size], times[task])
        starting_pass = False

        widest_trial = min(trial + trial // RESOLUTION, worth_finding)
        capacity = question.capacity or widest_trial
        load = nodes.work_left[station] - unassigned_work
        least_overflow = _NEVER
        rank = bits.next_member(branch.ready, rank)
        while rank != bits.NONE:
            task = branch.order[rank]
            if load + times[task] <= capacity:
                stack[size], branch.shortest_passed[size] = task, shortest_passed
                size += 1
                load += times[task]
                steps += assign(relations, branch, task)
            else:
                shortest_passed = min(shortest_passed, times[task])
                least_overflow = min(least_overflow, load + times[task])
                steps += 1
            rank = bits.next_member(branch.ready, rank + 1)
        unassigned_work = nodes.work_left[station] - load
        steps += len(branch.ready) // 8

        bound = nodes.inherited[station]
        if question.capacity:
            bound = max(bound, station + 1 - (-unassigned_work // capacity))
        else:
            nodes.next_trial[station] = min(nodes.next_trial[station], least_overflow)
            bound = max(bound, load, -(-unassigned_work // (question.stations - 1 - station)))
            # What dominates a load at its local bound does so at every longer cycle too.
            capacity = bound
        # The maximal load rule: a load with room for a ready task is no better than one with it.
        if load + shortest_passed <= capacity:
            continue
        if question.capacity and bound <= widest_trial:
            steps += len(times) // 4
            later_stations = stations_needed(times, question.tails, branch.missing, capacity)
            bound = max(bound, station + 1 + later_stations)
        if bound > widest_trial:
            nodes.next_trial[station] = min(nodes.next_trial[station], bound)
            continue
        # An earlier pass has been through this load, or the search began below it.
        tasks = stack[first:size]
        if bound < trial or (
            station == at_home_before
            and load == nodes.home_load[station]
            and _all_at(home, tasks, station)
        ):
            continue
        dominated, tests = is_dominated(relations, branch, tasks, capacity - load)
        steps += tests
        if dominated:
            continue

        if unassigned_work <= capacity:
            steps += len(times)
            _record(branch, nodes, station, size, best)
            value = bound
        else:
            station += 1
            nodes.first[station], nodes.work_left[station] = size, unassigned_work
            nodes.inherited[station] = nodes.trial[station] = bound
            nodes.next_trial[station] = _NEVER
            starting_pass = True
    return (station, size, unassigned_work, starting_pass, at_home_before, value), steps
