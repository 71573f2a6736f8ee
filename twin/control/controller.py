"""One line's controller: an event goes in, and commands come out."""

from collections.abc import Iterator

from edge_agents.messages import Ack, Confirmed, Demanded, Rfid
from twin.control.briefing import brief
from twin.control.checklist.keeper import Keeper
from twin.control.checklist.listing import drop_unlisted, take_over
from twin.control.commands import Command, Publish, Record
from twin.control.decider import Decider
from twin.control.demand import Goal
from twin.control.edits import progress
from twin.control.edits.refit import refit
from twin.control.events import (
    AdviceFailed,
    Advised,
    Answered,
    Edited,
    EditEnded,
    EditOffered,
    Event,
    Foreseen,
    Garbled,
    Opened,
    Paced,
    PassesPresumed,
    Pinned,
    Reported,
    Rerouted,
    Restored,
    Staffed,
    StopsChanged,
    Submitted,
    TimePassed,
    Withdrawn,
)
from twin.control.instructions import instructions, launch_message, notes_on
from twin.control.letting_go import watch_facing_station
from twin.control.products import announce, objection_to_mix
from twin.control.reasons import roughly
from twin.control.reflexes import Reflexes
from twin.control.restoring import catch_up
from twin.control.staffing import take_posts
from twin.control.state import LineState, Unheard, goal_of
from twin.control.supervision import objection_to
from twin.control.tracking import Tracker
from twin.control.transport.jobs import JobMoved, VehicleChanged
from twin.line.line import Line

_UNITS_TO_HEAR_OF_IT = 20
_LONGEST_SHUTDOWN = 31 * 86400


class Controller:
    """After a batch of events, a host journals and hands back those that `reflexes` gives."""

    def __init__(self, state: LineState) -> None:
        self.state = state
        self._set_up()

    def _set_up(self) -> None:
        """These rest on the line file."""
        state = self.state
        self.reflexes, self._tracker, self._keeper = Reflexes(state), Tracker(state), Keeper(state)
        self._decider = Decider(state, self._keeper)

    def objection(self, event: Event) -> str | None:
        """Why the event must be turned away, if it must. Ask before journalling it."""
        if isinstance(event, Reported):
            if isinstance(event.message, Demanded):
                untimely = self._untimely(event.message, by_mqtt=event.sender == "mqtt")
                return untimely or objection_to_mix(self.state, event.message)
            if self._has_departed(event):
                return None
            return self._tracker.objection(event) or objection_to(self.state, event)
        if isinstance(event, Garbled) and event.station not in self.state.machines:
            return f"the line file has no station {event.station!r}"
        return objection_to(self.state, event)

    def handle(self, event: Event) -> list[Command]:
        state, changeover = self.state, self.state.changeover
        seq, launch = changeover.seq, changeover.launch
        commands: list[Command] = [*self._apply(event)]
        self._keeper.note_arrivals()
        commands += self._decider.advance()
        self._tidy_pads()
        commands += self._keeper.tidy()
        # The launch goes first, so that an answer to what follows shows that it went out.
        if state.sending and changeover.launch != launch:
            commands.append(launch_message(state))
        if state.sending and changeover.seq != seq:
            commands += instructions(state, newer_than=seq)
        if state.solve_due and not (state.solving or state.edit):
            commands.append(brief(state))
            state.solve_due, state.solving = False, True
            state.solved_serial, state.solved_at = state.cyber.newest_serial, state.clock.now
        return commands

    def retained(self) -> list[Publish]:
        """Everything that the broker should hold. Sending it completes any half-sent change."""
        state = self.state
        return [*instructions(state), launch_message(state)] if state.sending else []

    def _apply(self, event: Event) -> Iterator[Record]:
        state, changeover = self.state, self.state.changeover
        match event:
            case Opened():
                yield from self._open(event)
            case Reported():
                self._hear(event)
            case Garbled():
                state.machines[event.station].garbled()
            case Advised():
                yield from self._decider.take_advice(event)
            case AdviceFailed():
                state.solving, state.solver_fault = False, event.reason
                yield self._decider.keep(f"The solver failed: {event.reason}")
            case TimePassed():
                yield from self._wake(event.now)
            case Answered():
                yield self._decider.take_answer(event.approved)
            case Withdrawn():
                yield from self._decider.take_withdrawal(event)
            case Pinned():
                yield from self._decider.take_pin(event)
            case Submitted():
                yield from self._decider.take_plan(event)
            case Edited():
                yield from self._begin_edit(event)
            case EditOffered():
                yield self._decider.offer_edit()
            case EditEnded():
                assert state.edit
                line = state.edit.line
                progress.end(state)
                yield from self._move_to(line)
            case Restored():
                yield from self._decider.clear("The journal was restored from a backup.")
                catch_up(state, event)
            case StopsChanged():
                yield from self._decider.take_stops(event)
            case Rerouted():
                for route in event.routes:
                    state.detours.begin(route)
                if state.wake_at is None:
                    state.start_waiting()
            case PassesPresumed():
                self._tracker.presume_passes(event.slots)
            case Foreseen():
                changeover.tell(event.notices)
                notices = state.notices | event.notices
                state.notices = {station: notice for station, notice in notices.items() if notice}
            case Staffed():
                take_posts(state, event.posts)
            case JobMoved() | VehicleChanged():
                state.transport.apply(event)
            case Paced():
                changeover.tell(event.paces)
                for station, pace in event.paces.items():
                    state.paces[station].set(pace, changeover.seq, state.clock.now)
            case _:
                yield from self._keeper.apply(event)

    def _open(self, event: Opened) -> Iterator[Record]:
        state, before = self.state, self.state.line
        is_upgrade = event.checklists and not state.checklist.is_kept
        told = {} if is_upgrade else notes_on(before.tasks)
        state.reopen(event.line)
        state.checklist.is_kept = state.clock.wary = event.checklists
        if is_upgrade:
            take_over(state)
        drop_unlisted(state)
        self._set_up()
        has_run = bool(state.events or state.changeover.acknowledged) or not is_upgrade
        if event.checklists and has_run and told != notes_on(event.line.tasks):
            state.changeover.remind()
        if event.line.demand != before.demand:
            state.goal = goal_of(event.line)
        if event.line.mix != before.mix:
            announce(state, {})
        # A solve that was running died with the process.
        state.solve_due, state.solving = state.solve_due or state.solving, False
        if state.wake_at is not None:
            state.start_waiting()
        if state.pending and not state.changeover.offer and event.line.control != before.control:
            yield self._decider.conclude("lapsed", "The control settings changed.")
        elif state.changeover.offer and not state.sending:
            yield self._decider.withdraw("The twin now only observes.", silent=[])
        self._decider.adopt_offer()

    def _begin_edit(self, event: Edited) -> Iterator[Record]:
        state = self.state
        is_same = state.edit is not None and state.edit.plan == event.plan
        if not (is_same and event.line.control.mode != "observe"):
            yield from self._decider.clear("The line file was edited.")
        yield from self._move_to(event.bridge)
        progress.begin(state, event)
        progress.weigh(state)

    def _move_to(self, line: Line) -> Iterator[Record]:
        state = self.state
        refit(state, line)
        yield from self._open(Opened(line, {}, state.changeover.epoch))
        progress.weigh(state)
        state.changeover.remind()

    def _has_departed(self, report: Reported) -> bool:
        return report.sender in self.state.departed and report.role == "station"

    def _hear(self, report: Reported) -> None:
        state, message = self.state, report.message
        if self._has_departed(report):
            state.events += not isinstance(message, Ack)
            return
        if isinstance(message, Ack):
            if report.role == "station":
                self._tracker.acknowledge(report.sender, message.seq, message.ts)
            else:
                self._keeper.hear_bong(report.sender, message.seq)
            return
        state.events += 1
        if isinstance(message, Demanded):
            self._take_demand(message, by_mqtt=report.sender == "mqtt")
            return
        message = self._tracker.follow(report.sender, message)
        if isinstance(message, Rfid):
            units = state.cyber.serials
            state.whereabouts.follow(state.line, report.sender, message, state.clock.now, units)
        elif isinstance(message, Confirmed):
            self._keeper.confirm(message.step, "pad")
        elif unit := getattr(message, "unit", None):
            state.whereabouts.meet_unit(unit)
        # A blocked line completes no cycles, but its sensors still show time passing.
        if not state.solve_due and state.upset:
            state.solve_due = state.clock.now >= state.solved_at + state.cycle_time
        if state.goal and (state.clock.agreed or len(state.line.stations) == 1):
            state.goal.follow(state.clock.now, state.cyber.finished, state.line.calendar)

    def _untimely(self, demand: Demanded, by_mqtt: bool) -> str | None:
        now, newest = self.state.clock.now, self.state.demanded_at
        if by_mqtt and demand.ts < newest:
            return f"ts: the demand in force is {roughly(newest - demand.ts)} newer"
        if by_mqtt and now and demand.ts > now + _LONGEST_SHUTDOWN:
            return f"ts: it is {roughly(demand.ts - now)} ahead of the line's clock"
        if demand.due is not None and demand.due < now - _LONGEST_SHUTDOWN:
            return f"due: it was {roughly(now - demand.due)} ago. Give a length of time as `within`"
        return None

    def _take_demand(self, demand: Demanded, by_mqtt: bool) -> None:
        """With no `ts`, its time starts with the line's next events."""
        state = self.state
        state.demanded_at = demand.ts if by_mqtt else 0.0
        if demand.mix and state.line.tasks.products:
            announce(state, demand.mix)
        if demand.units is None:
            return
        state.goal = Goal(demand.units, demand.within, demand.due) if demand.units else None
        if state.goal and state.clock.now and demand.ts:
            # A planner's clock may be behind a line that is played fast.
            since = max(demand.ts, state.clock.now)
            state.goal.follow(since, state.cyber.finished, state.line.calendar)
        state.solve_due |= state.cyber.newest_serial > 0

    def _wake(self, now: float) -> Iterator[Record]:
        state, changeover = self.state, self.state.changeover
        state.clock.now = now
        state.solve_due |= state.upset
        if state.wake_at is None or now < state.wake_at:
            return
        if changeover.offer:
            yield from self._decider.time_out_offer()
        else:
            changeover.silent |= state.detours.awaited(changeover.acknowledged)
            changeover.remind()
        state.start_waiting()

    def _tidy_pads(self) -> None:
        state, changeover, detours = self.state, self.state.changeover, self.state.detours
        last_serial = state.cyber.finished_serial
        if detours.units:
            on_line = list(state.cyber.on_line())
            detours.mute = tuple(s for s, stop in state.stops.present.items() if not stop.answered)
            for unit in on_line:
                if detour := detours.units.get(unit.name or ""):
                    watch_facing_station(state, unit, detour)
            changed = detours.advance(changeover.acknowledged, changeover.seq + 1)
            if changed and not changeover.offer:
                state.start_waiting()
            changeover.tell(changed | detours.forget_missing({unit.name for unit in on_line}))
        is_awaited = changeover.silent or detours.awaited(changeover.acknowledged)
        if not (is_awaited or self._decider.unacknowledged):
            state.wake_at = None
        # A later unit must have come out at the end too. An old unit whose reports are all late
        # is unknown to the twin, but it can't be behind a later one.
        oldest = min(state.entered_revision, state.left_revision)
        starters = state.course.starters
        if len(starters) > 1:
            changeover.confirm_launches(starters, state.cyber.newest_serial)
            oldest = min(oldest, changeover.surely_entered_by(last_serial))
        if state.unheard:
            oldest = min(oldest, state.unheard.oldest_revision)
        if any(station in state.stopped for station in starters):
            state.unheard = Unheard(oldest, state.cyber.newest_serial)
        elif state.unheard and last_serial > state.unheard.serial + _UNITS_TO_HEAR_OF_IT:
            state.unheard = None
        if oldest > 1:
            units = state.cyber.on_line()
            changeover.show_only(oldest, {n for it in units for n in (it.revision, it.disputed)})
