"""Files the times that a completion holds, for the fit and for a revision's trial."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

from edge_agents.messages import Completed
from twin.control.course import Course
from twin.control.cyber_line import Stint, Unit
from twin.control.learning.readings import LEAST_SECONDS
from twin.control.mixture import Timing
from twin.control.products import Products, expected_times
from twin.control.state import LineState
from twin.control.stopwatch import after_last_wait
from twin.control.waits import chain_across, usually_waits
from twin.line.shape import Slot

# A fit costs the cube of its rows, so only a line's longest tasks get rows of their own.
_MOST_TIMED_TASKS = 150
# A wait that is further than this from what the tasks could explain has some other cause.
_MOST_SURPRISE = 1.4
_LISTS_KEPT = 1024


class Timekeeper:
    def __init__(self, state: LineState) -> None:
        self._state = state
        tasks = state.line.tasks
        self._times = [tasks.times[task] for task in tasks.order]
        self._products = Products(state) if tasks.products else None
        self._indices = {task: index for index, task in enumerate(tasks.order)}
        longest = sorted(tasks.times, key=tasks.times.__getitem__, reverse=True)
        self._timed = set(longest[:_MOST_TIMED_TASKS])
        self._factors = lru_cache(_LISTS_KEPT)(self._find_factors)

    def name(self, unit: Unit, product: str | None) -> None:
        """A line with one product takes no notice of what it is called."""
        if self._products:
            self._products.name(unit, product)

    def rate(self, station: str, ended: float, seconds: float | None) -> float:
        """The mean pace of the work that ended then."""
        state = self._state
        acknowledges = station in state.changeover.acknowledged
        return state.paces[station].mean_rate(ended, seconds or LEAST_SECONDS, acknowledges)

    def file(
        self,
        slot: Slot,
        unit: Unit,
        tasks: tuple[str, ...],
        seconds: float | None,
        report: Completed,
    ) -> None:
        """`seconds` is the report's `duration`, or else the time since the work could begin."""
        state, station = self._state, slot.station
        if not slot.returning:
            state.lives[station].add(state.machines[station].strain(state.line.maintenance))
        rate = self.rate(station, report.ts, seconds)
        task_times = {task: time * rate for task, time in (report.task_times or {}).items()}
        if seconds is not None and tasks and (facing := state.course.facing(slot)):
            gross = report.duration is None
            waits = gross and self._may_wait(facing, unit, tasks)
            stint = Stint(tasks, seconds, report.ts, gross, waits and not task_times)
            self._pair(slot, facing, unit, stint)
            if not gross and not task_times:
                self._add_wait(slot, facing, unit, stint)
            seconds = None if waits else seconds
        self._add(slot, unit, tasks, seconds and seconds * rate, task_times)

    def _may_wait(self, facing: Slot, unit: Unit, tasks: Sequence[str]) -> bool:
        state = self._state
        if reported := unit.stints.get(state.course.number[facing.key]):
            across = reported.tasks
        else:
            across = state.lists_of(unit)[facing.key]
        before = state.line.tasks.predecessors
        return any(earlier in across for task in tasks for earlier in before[task])

    def _pair(self, slot: Slot, facing: Slot, unit: Unit, stint: Stint) -> None:
        number = self._state.course.number
        if (other := unit.stints.pop(number[facing.key], None)) is None:
            if self._state.lists_of(unit)[facing.key]:
                unit.stints[number[slot.key]] = stint
            return
        for here, own, across in (slot, stint, other), (facing, other, stint):
            if own.deferred and all(self._state.course.can_do(t, here.station) for t in own.tasks):
                tasks, seconds = after_last_wait(self._state, here, own, across, unit.product)
                rate = self.rate(here.station, own.ended, own.seconds)
                self._add(here, unit, tasks, seconds * rate if math.isfinite(seconds) else None, {})

    def _add_wait(self, slot: Slot, facing: Slot, unit: Unit, stint: Stint) -> None:
        """A station that waits ends when a chain of tasks across the position does."""
        state, course = self._state, self._state.course
        number, opposite = course.number[slot.key], course.number[facing.key]
        if number not in unit.started or opposite not in unit.started:
            return
        began = min(unit.started[number], unit.started[opposite])
        span = state.line.calendar.worked(began, stint.ended)
        if not usually_waits(state.cyber.slots[number], span, stint.seconds):
            return
        theirs = [task for task in state.lists_of(unit)[facing.key] if task not in stint.tasks]
        means, slowdowns = expected_times(state, unit.product), state.mean_slowdowns
        factors: dict[str, float] = {}
        times: dict[str, float] = {}
        for station, tasks in (slot.station, stint.tasks), (facing.station, theirs):
            slowness = slowdowns[course.number[station]] / self.rate(station, stint.ended, span)
            for task in tasks:
                factors[task] = course.factor(task, station)
                times[task] = means[task] * factors[task] * slowness
        chain = chain_across(stint.tasks, theirs, times, state.line.tasks.predecessors)
        expected = sum(times[task] for task in chain)
        if not expected / _MOST_SURPRISE < span < expected * _MOST_SURPRISE:
            return
        # The reading is filed as if this station had done the whole chain.
        alone = slowdowns[number] * sum(means[task] * factors[task] for task in chain)
        strain = state.machines[slot.station].strain(state.line.maintenance)
        by_index = {self._indices[task]: factors[task] for task in chain}
        self._record(unit, Timing(number, by_index, alone * span / expected, strain))

    def _add(
        self,
        slot: Slot,
        unit: Unit,
        tasks: Sequence[str],
        seconds: float | None,
        task_times: Mapping[str, float],
    ) -> None:
        """Each timed task is a reading of its own, and what is left of the total is another."""
        timed = {task: time for task, time in task_times.items() if task in self._timed}
        parts = [([task], time) for task, time in timed.items()]
        if seconds is not None:
            parts.append(([t for t in tasks if t not in timed], seconds - sum(timed.values())))
        state, course, station = self._state, self._state.course, slot.station
        strain = state.machines[station].strain(state.line.maintenance)
        for part, time in parts:
            if (factors := self._factors(course, station, tuple(part))) is not None:
                number = course.number[station]
                self._record(unit, Timing(number, factors, time, strain, slot.returning))

    def _find_factors(
        self, course: Course, station: str, tasks: tuple[str, ...]
    ) -> dict[int, float] | None:
        """Work that the station can't do, or does in no time, says nothing of any other's."""
        factors = {self._indices[task]: course.factor(task, station) for task in tasks}
        return factors if all(0 < factor < math.inf for factor in factors.values()) else None

    def _record(self, unit: Unit, timing: Timing) -> None:
        if self._products:
            self._products.file(unit, timing)
            return
        station, factors, seconds, strain, returning = timing
        standard = {task: self._times[task] for task in factors}
        self._state.readings.add(
            station, standard, unit.serial, seconds, strain, factors, returning
        )
