"""Follows the stations' reports: moves the cyber line on, and files the times that they hold."""

from collections.abc import Sequence

from edge_agents.messages import Ack, Completed, Degradation, FloorMessage, Started, State
from twin.control.cyber_line import Unit
from twin.control.events import Reported
from twin.control.learning.readings import LEAST_SECONDS
from twin.control.state import LineState
from twin.control.trial import FULL_UNITS

# A fit costs the cube of its rows, so only a line's longest tasks get rows of their own.
_MOST_TIMED_TASKS = 150
# Where the last station proves no revision, a unit this far back is taken to have truly left.
_UNITS_TO_TRUST = 200
_CYCLES_TO_ANSWER = 2


class Tracker:
    def __init__(self, state: LineState) -> None:
        self._state = state
        line = state.line
        self._stations = {station.id: index for index, station in enumerate(line.stations)}
        self._workers = {worker.id for worker in line.workers}
        self._times = line.tasks.times
        self._indices = {task: index for index, task in enumerate(line.tasks.order)}
        longest = sorted(self._times, key=self._times.__getitem__, reverse=True)
        self._timed = set(longest[:_MOST_TIMED_TASKS])

    def objection(self, report: Reported) -> str | None:
        """Why a well-formed message is impossible on this line, if it is."""
        if report.sender not in (self._stations if report.role == "station" else self._workers):
            return f"the line file has no {report.role} {report.sender!r}"
        message, changeover = report.message, self._state.changeover
        if isinstance(message, Ack) and message.seq > changeover.seq:
            return f"seq: {message.seq} was never sent; the latest is {changeover.seq}"
        if isinstance(message, Completed):
            if (message.revision or 1) > changeover.launch:
                return f"revision: {message.revision} was never launched"
            for task in (*(message.tasks or ()), *(message.task_times or ())):
                if task not in self._times:
                    return f"the line file has no task {task[:100]!r}"
        return None

    def follow(self, station_id: str, message: FloorMessage) -> None:
        state, station = self._state, self._stations[station_id]
        stop = state.stops.present.get(station_id) if station_id in state.stopped else None
        if stop and isinstance(message, State) and stop.since <= state.clock.now:
            state.clock.awaited = station_id
        state.clock.hear(station_id, message.ts, state.paced_cycle_time)
        if state.stops.watched_since is None and state.clock.agreed:
            state.stops.watched_since = state.clock.now
        if isinstance(message, State):
            self._follow_state(station_id, message)
        elif isinstance(message, Degradation):
            state.machines[station_id].read(message.ts, message.level, state.line.maintenance)
        elif isinstance(message, Started):
            unit = state.cyber.start(station, message.unit, message.ts)
            if unit and unit.revision is None:
                unit.newest_revision = state.changeover.launch
                unit.revision = self._likely_revision(station, unit, message.ts)
        elif isinstance(message, Completed):
            state.tagged |= station == 0 and message.unit is not None
            if unit := state.cyber.complete(station, message.unit, message.ts):
                self._complete(station_id, unit, message)
            if station == len(self._stations) - 1:
                state.output.add(message.ts, state.paced_cycle_time)
                state.cyber.hold_before([self._stations[closed] for closed in state.closed])
                state.changeover.tell(state.detours.finish(message.unit))

    def acknowledge(self, station_id: str, seq: int, ts: float) -> None:
        state = self._state
        was_silent = station_id in state.changeover.silent
        state.changeover.acknowledge(station_id, seq)
        state.solve_due |= was_silent and station_id not in state.changeover.silent
        # A PAD's clock may be far ahead of the line's.
        latest = state.clock.now + _CYCLES_TO_ANSWER * state.paced_cycle_time
        state.paces[station_id].acknowledge(seq, min(ts, latest))

    def _follow_state(self, station_id: str, report: State) -> None:
        state = self._state
        station, down = self._stations[station_id], report.state != "running"
        if not state.cyber.set_state(station, down, report.ts):
            return
        if report.state == "running":
            self._resume(station_id, report.ts)
            return
        if station_id not in state.stops.present:
            state.machines[station_id].stop(report.ts)
        usual = state.line.maintenance.duration if state.line.maintenance else None
        state.stops.begin(station_id, report.state, report.ts, report.expected, usual)
        # The stop may now be expected to last longer.
        state.solve_due |= state.upset

    def _resume(self, station_id: str, ts: float) -> None:
        state = self._state
        if stop := state.stops.end(station_id, ts, worked_around=station_id in state.avoided):
            state.machines[station_id].resume(ts, maintained=stop.maintained)
            if stop.maintained:
                state.readings.renew(self._stations[station_id])

    def _doubt_stop(self, station_id: str, report: Completed, tasks: Sequence[str]) -> None:
        """Passing a unit may take a moment too, so unlisted work must take a likely time."""
        stop = self._state.stops.present[station_id]
        likely = (report.duration or 0) > sum(self._times[task] for task in tasks) / 2
        if tasks and (report.tasks or likely) and report.ts > stop.since:
            stop.units_worked += 1
        if stop.disproved and station_id in self._state.stopped:
            self._state.cyber.stations[self._stations[station_id]].down = False
            self._resume(station_id, report.ts)

    def _complete(self, station_id: str, unit: Unit, report: Completed) -> None:
        state, station = self._state, self._stations[station_id]
        seconds = report.duration
        if seconds is None and (began := state.cyber.began(station, unit)) is not None:
            seconds = report.ts - began
        unit.newest_revision = unit.newest_revision or state.changeover.launch
        revision = self._settle_revision(station_id, unit, report, report.ts - (seconds or 0))
        tasks, detour = report.tasks, state.detours.units.get(unit.name or "")
        if detour and tasks is not None and (seq := detour.seq_proven(station_id, tasks)):
            self.acknowledge(station_id, seq, report.ts)
        own_list = detour is not None and station_id in detour.lists
        if tasks is None and revision in state.changeover.revisions and not own_list:
            tasks = state.changeover.revisions[revision].plan[station_id]

        acknowledges = station_id in state.changeover.acknowledged
        rate = state.paces[station_id].mean_rate(report.ts, seconds or LEAST_SECONDS, acknowledges)
        seconds = seconds and seconds * rate
        task_times = {task: time * rate for task, time in (report.task_times or {}).items()}
        if station_id in state.stops.present:
            # Work that a stop cut short holds part of a task, and teaches nothing.
            self._doubt_stop(station_id, report, tasks or ())
        else:
            self._file_times(station_id, unit, tasks or (), seconds, task_times)
        if seconds and seconds >= LEAST_SECONDS and revision in state.trials and not own_list:
            state.trials[revision].add(station_id, seconds)
        if station == len(self._stations) - 1:
            for number, trial in state.trials.items():
                trial.over |= (
                    number < revision or len(trial.seconds.get(station_id, ())) == FULL_UNITS
                )
        if station in state.completed_this_cycle:
            state.solve_due = True
            state.completed_this_cycle.clear()
        state.completed_this_cycle.append(station)

    def _settle_revision(self, station_id: str, unit: Unit, report: Completed, began: float) -> int:
        state, station = self._state, self._stations[station_id]
        # A report with no name was matched by counting, so it may be about another unit.
        named = report.unit is not None
        proven = report.revision or (unit.revision if named and unit.certain else None)
        if proven is None and report.tasks is not None and unit.name not in state.detours.units:
            proven = state.changeover.only_one_listing(station_id, report.tasks)
        if proven and (named or unit.name is None):
            unit.revision, unit.certain = proven, named
        elif unit.revision is None:
            unit.revision = self._likely_revision(station, unit, began)
        if station == 0:
            state.entered_revision = max(state.entered_revision, unit.revision)
        if station == len(self._stations) - 1:
            long_ago = state.cyber.units.get(unit.serial - _UNITS_TO_TRUST)
            left = proven or (long_ago and long_ago.revision) or 1
            state.left_revision = max(state.left_revision, left)
        return proven or unit.revision

    def _likely_revision(self, station: int, unit: Unit, began: float) -> int:
        if station == 0 or not self._state.tagged:
            return self._state.changeover.infer(began, unit.serial)
        ahead = self._state.cyber.units.get(self._state.cyber.stations[station].last_serial - 1)
        return (ahead and ahead.revision) or self._state.left_revision

    def _file_times(
        self,
        station_id: str,
        unit: Unit,
        tasks: Sequence[str],
        seconds: float | None,
        task_times: dict[str, float],
    ) -> None:
        """Each timed task is a reading of its own, and what is left of the total is another."""
        timed = {task: time for task, time in task_times.items() if task in self._timed}
        parts = [([task], time) for task, time in timed.items()]
        if seconds is not None:
            parts.append(([t for t in tasks if t not in timed], seconds - sum(timed.values())))
        state = self._state
        strain = state.machines[station_id].strain(state.line.maintenance)
        state.lives[station_id].add(strain)
        for part, time in parts:
            standard = {self._indices[task]: self._times[task] for task in part}
            state.readings.add(self._stations[station_id], standard, unit.serial, time, strain)
