"""Follows the stations' reports: moves the cyber line on, and settles each unit's revision."""

from collections.abc import Collection, Sequence

from edge_agents.messages import Ack, Completed, Degradation, FloorMessage, Started, State
from twin.control.checklist.supplies import is_in_use
from twin.control.cyber_line import Unit
from twin.control.events import Reported
from twin.control.learning.readings import LEAST_SECONDS
from twin.control.passes import excused
from twin.control.products import in_the_mix
from twin.control.state import LineState
from twin.control.stopwatch import began, note_completion
from twin.control.timekeeping import Timekeeper
from twin.line.shape import Slot

# Where the last station proves no revision, a unit this far back is taken to have truly left.
_UNITS_TO_TRUST = 200
# The same where it reports no passes, beyond the units that there is room for.
_UNITS_TO_PASS = 5
_CYCLES_TO_ANSWER = 2
_SPELLS_KEPT = 4


class Tracker:
    def __init__(self, state: LineState) -> None:
        self._state, self._course = state, state.course
        self._timekeeper = Timekeeper(state)
        self._workers = {worker.id for worker in state.line.workers}
        self._times = state.line.tasks.times

    def objection(self, report: Reported) -> str | None:
        """Why a well-formed message is impossible on this line, if it is."""
        if report.sender not in (self._course.legs if report.role == "station" else self._workers):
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

    def follow(self, station: str, message: FloorMessage) -> FloorMessage:
        """Returns the message with its time on the line's clock."""
        state, line = self._state, self._state.line
        message = self._on_line_clock(station, message)
        if isinstance(message, State):
            self._follow_state(station, message)
        elif isinstance(message, Degradation):
            state.machines[station].read(message.ts, message.level, line.maintenance, line.calendar)
        elif isinstance(message, Started):
            number = self._course.number[self._course.slot_at(station, message.leg).key]
            unit = state.cyber.start(number, message.unit, message.ts)
            if unit:
                self._timekeeper.name(unit, message.product)
            if unit and unit.revision is None:
                unit.newest_revision = state.changeover.launch
                unit.revision = self._likely_revision(number, unit, message.ts)
        elif isinstance(message, Completed):
            self._follow_completion(self._course.slot_at(station, message.leg), message)
        return message

    def _on_line_clock(self, station: str, message: FloorMessage) -> FloorMessage:
        state, clock = self._state, self._state.clock
        stop = state.stops.present.get(station)
        is_back = stop and station in state.stopped and stop.since <= clock.now
        if is_back and isinstance(message, State):
            clock.awaited = station
        live = state.cyber.slots[self._course.number[station]]
        unreported = state.cyber.newest_serial - live.last_serial
        ts = clock.hear(station, message.ts, state.paced_cycle_time, unreported)
        if state.stops.watched_since is None and clock.agreed:
            state.stops.watched_since = clock.now
        if station not in clock.offsets:
            return message
        # A state from before the clock was found out would outrank all later ones.
        if live.state_at > clock.now + clock.reach:
            for slot in self._course.legs[station]:
                state.cyber.slots[self._course.number[slot.key]].state_at = ts
            if stop:
                stop.since = stop.announced_at = ts
        return message.model_copy(update={"ts": ts})

    def acknowledge(self, station: str, seq: int, ts: float) -> None:
        state = self._state
        if not state.clock.in_step(ts):
            ts -= state.clock.offsets.get(station, 0.0)
        was_silent = station in state.changeover.silent
        state.changeover.acknowledge(station, seq)
        state.solve_due |= was_silent and station not in state.changeover.silent
        if stop := state.stops.present.get(station):
            stop.answered |= ts > stop.since
        # A PAD's clock may be far ahead of the line's.
        latest = state.clock.now + _CYCLES_TO_ANSWER * state.paced_cycle_time
        state.answered_at[station] = max(min(ts, latest), state.answered_at.get(station, 0.0))
        state.paces[station].acknowledge(seq, min(ts, latest))

    def presume_passes(self, keys: Collection[str]) -> None:
        cyber = self._state.cyber
        for key in keys:
            cyber.slots[self._course.number[key]].skips = True
        self._excuse_all()

    def _excuse_all(self) -> None:
        cyber = self._state.cyber
        for unit in list(cyber.on_line()) if any(slot.skips for slot in cyber.slots) else ():
            self._excuse(unit)
            if unit.finished_at is not None:
                self._see_off(unit.name, unit.finished_at)
                self._note_exit(unit, None)

    def _follow_state(self, station: str, report: State) -> None:
        state = self._state
        if not self._set_state(station, report.state != "running", report.ts):
            return
        if report.state == "running":
            self._resume(station, report.ts)
            return
        if station not in state.stops.present:
            state.machines[station].stop(report.ts, state.line.calendar)
        usual = state.line.maintenance.duration if state.line.maintenance else None
        state.stops.begin(
            station, report.state, report.ts, report.expected, usual, state.line.calendar
        )
        # The stop may now be expected to last longer.
        state.solve_due |= state.upset

    def _set_state(self, station: str, down: bool, ts: float) -> bool:
        numbers = [self._course.number[slot.key] for slot in self._course.legs[station]]
        return all(self._state.cyber.set_state(number, down, ts) for number in numbers)

    def _resume(self, station: str, ts: float) -> None:
        state = self._state
        if stop := state.stops.end(station, ts, station in state.avoided, state.line.calendar):
            state.machines[station].resume(ts, stop.maintained, state.line.calendar)
            if stop.maintained:
                state.readings.renew(self._course.number[station])

    def _doubt_stop(self, station: str, report: Completed, tasks: Sequence[str]) -> None:
        """Passing a unit may take a moment too, so unlisted work must take a likely time."""
        state = self._state
        stop = state.stops.present[station]
        likely = (report.duration or 0) > sum(self._times[task] for task in tasks) / 2
        if tasks and (report.tasks or likely) and report.ts > stop.since:
            stop.units_worked += 1
        if stop.disproved and station in state.stopped:
            self._set_state(
                station, False, state.cyber.slots[self._course.number[station]].state_at
            )
            self._resume(station, report.ts)

    def _follow_completion(self, slot: Slot, report: Completed) -> None:
        state, cyber, number = self._state, self._state.cyber, self._course.number[slot.key]
        state.tagged |= report.unit is not None and cyber.is_entry(number)
        finished = cyber.finished
        if unit := cyber.complete(number, report.unit, report.ts):
            self._timekeeper.name(unit, report.product)
            proven = self._complete(slot, unit, report)
            self._excuse(unit)
            if cyber.finished > finished or all(n in unit.completed for n in cyber.stages[-1]):
                self._note_exit(unit, proven, number)
        if cyber.finished > finished or cyber.stages[-1] == [number]:
            self._see_off(report.unit, report.ts)
            self._excuse_all()

    def _complete(self, slot: Slot, unit: Unit, report: Completed) -> int | None:
        """Returns the revision, if the report proves it."""
        state, station, number = self._state, slot.station, self._course.number[slot.key]
        if report.ts_guessed or station in state.clock.offsets:
            unit.vague = (*unit.vague, number)
        seconds, since = report.duration, report.ts - (report.duration or 0)
        bare = seconds is None and number not in unit.started
        note_completion(state, slot, bare, named=report.unit is not None)
        is_timed_here = seconds is None and not report.ts_guessed
        if is_timed_here and (moment := began(state, slot, unit, report.ts)) is not None:
            seconds, since = state.line.calendar.worked(moment, report.ts), moment
        unit.newest_revision = unit.newest_revision or state.changeover.launch
        proven = self._settle_revision(slot, unit, report, since)
        revision = proven or unit.revision or 1
        tasks, detour = report.tasks, state.detours.units.get(unit.name or "")
        if detour and tasks is not None and (seq := detour.seq_proven(slot.key, tasks)):
            self.acknowledge(station, seq, report.ts)
        if detour and tasks:
            detour.done += tasks
        own_list = detour is not None and slot.key in detour.lists
        if tasks is None and revision in state.changeover.revisions and not own_list:
            tasks = state.changeover.revisions[revision].plan[slot.key]

        live = state.cyber.slots[number]
        if tasks == ():
            live.has_passed, live.skips = True, False
        elif self._course.other_leg(slot):
            live.worked_until = [*live.worked_until[1 - _SPELLS_KEPT :], report.ts]
        if station in state.stops.present:
            # Work that a stop cut short holds part of a task, and teaches nothing.
            self._doubt_stop(station, report, tasks or ())
        elif not state.edit:
            self._timekeeper.file(slot, unit, tasks or (), seconds, report)
        if seconds and tasks and revision in state.trials and not own_list:
            seconds *= self._timekeeper.rate(station, report.ts, seconds)
            seconds = in_the_mix(state, unit, tasks, seconds)
            if seconds >= LEAST_SECONDS:
                state.trials[revision].add(slot.key, seconds, hands_on=report.duration is not None)
        if number in state.completed_this_cycle:
            state.solve_due = True
            state.completed_this_cycle.clear()
        state.completed_this_cycle.append(number)
        return proven

    def _settle_revision(
        self, slot: Slot, unit: Unit, report: Completed, began: float
    ) -> int | None:
        state, number = self._state, self._course.number[slot.key]
        # A report with no name was matched by counting, so it may be about another unit.
        named = report.unit is not None
        proven = report.revision or (unit.revision if named and unit.certain else None)
        if proven is None and report.tasks is not None and unit.name not in state.detours.units:
            proven = state.changeover.only_one_listing(slot.key, report.tasks)
        # After a late report, that would send a tool away from the unit that still needs it.
        is_counted = not (named or state.tagged) and is_in_use(state)
        if proven and (named or unit.name is None) and not is_counted:
            if unit.certain and proven != unit.revision and self._course.facing(slot):
                unit.disputed = unit.disputed or unit.revision
            unit.revision, unit.certain = proven, named
        elif unit.revision is None:
            unit.revision = self._likely_revision(number, unit, began)
        self._note_entry(unit, [number])
        return proven

    def _likely_revision(self, slot: int, unit: Unit, began: float) -> int:
        state, cyber = self._state, self._state.cyber
        if not state.tagged or cyber.is_entry(slot):
            return state.changeover.infer(began, unit.serial)
        ahead = cyber.units.get(cyber.slots[slot].last_serial - 1)
        return (ahead and ahead.revision) or state.left_revision

    def _excuse(self, unit: Unit) -> None:
        if (slots := excused(self._state, unit)) or unit.excused:
            self._state.cyber.excuse(unit, slots)
            self._note_entry(unit, slots)

    def _note_entry(self, unit: Unit, slots: Collection[int]) -> None:
        """A revision has entered once every station that starts units has followed it."""
        state, cyber = self._state, self._state.cyber
        for number in slots:
            cyber.slots[number].revision = max(cyber.slots[number].revision, unit.revision or 1)
        state.entered_revision = min(cyber.slots[number].revision for number in cyber.stages[0])

    def _note_exit(self, unit: Unit, proven: int | None, reporter: int | None = None) -> None:
        state, cyber = self._state, self._state.cyber
        last = cyber.stages[-1]
        if not all(number in unit.completed for number in last):
            # It may yet have to pass those that won't say so, and needs their lists for that.
            room = sum(slot.buffer + 1 for slot in cyber.slots[max(unit.completed) :])
            ahead = cyber.units.get(unit.serial - room - _UNITS_TO_PASS)
            proven = ahead.revision if ahead and ahead.certain else None
        elif reporter not in last:
            return
        long_ago = cyber.units.get(unit.serial - _UNITS_TO_TRUST)
        left = proven or (long_ago and long_ago.revision) or 1
        state.left_revision = max(state.left_revision, left)
        for number, trial in state.trials.items():
            trial.see_off((unit.revision or 1) - number)

    def _see_off(self, name: str | None, ts: float) -> None:
        state = self._state
        state.output.add(ts, state.paced_cycle_time, state.line.calendar)
        state.cyber.hold_before([slot.stage for slot in self._course.slots_of(state.closed)])
        state.changeover.tell(state.detours.finish(name))
