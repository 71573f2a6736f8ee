"""One line's controller: an event goes in, and commands come out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from edge_agents.messages import Ack
from twin.control.commands import Command, Outstanding, Publish, Record, Solve
from twin.control.decisions import Decision, Outcome, reason_for
from twin.control.events import (
    AdviceFailed,
    Advised,
    Answered,
    Candidate,
    Event,
    Opened,
    Reported,
    TimePassed,
)
from twin.control.state import DemandStart, LineState, Refusal
from twin.control.tracking import Tracker
from twin.control.trial import Trial
from twin.line.plan import moves_between

# Untagged units: the change starts this far ahead, so that every PAD can answer in time.
_COUNT_LEAD = 4
# A revision with fewer units than this teaches nothing, and only costs its changeover.
_UNITS_BETWEEN_CHANGES = 3
# A rejected proposal returns early only if the gain has grown by this share of output.
_GAIN_TO_ASK_AGAIN = 0.03


class Controller:
    def __init__(self, state: LineState) -> None:
        self.state = state
        self._tracker = Tracker(state)

    def objection(self, event: Event) -> str | None:
        """Why the event must be turned away, if it must. Ask before journalling it."""
        if isinstance(event, Reported):
            return self._tracker.objection(event)
        pending = self.state.pending
        if isinstance(event, Answered) and not (
            pending and (pending.number, pending.outcome) == (event.decision, "proposed")
        ):
            return f"decision {event.decision} is not waiting for approval"
        return None

    def handle(self, event: Event) -> list[Command]:
        changeover = self.state.changeover
        seq, launch = changeover.seq, changeover.launch
        commands: list[Command] = [*self._apply(event), *self._advance_change()]
        if self._sending and changeover.seq != seq:
            commands += changeover.instructions()
        if self._sending and changeover.launch != launch:
            commands.append(changeover.launch_message())
        if self.state.solve_due and not self.state.solving:
            commands.append(self._solve())
        return commands

    def retained(self) -> list[Publish]:
        """Everything that the broker should hold. Sending it completes any half-sent change."""
        changeover = self.state.changeover
        return [*changeover.instructions(), changeover.launch_message()] if self._sending else []

    @property
    def _sending(self) -> bool:
        return self.state.line.control.mode != "observe"

    @property
    def _down(self) -> list[str]:
        stations = zip(self.state.line.stations, self.state.cyber.stations, strict=True)
        return [described.id for described, live in stations if live.down]

    def _apply(self, event: Event) -> Iterator[Record]:
        match event:
            case Opened():
                yield from self._open(event)
            case Reported():
                self._hear(event)
            case Advised():
                yield from self._take_advice(event)
            case AdviceFailed():
                self.state.solving, self.state.solver_fault = False, event.reason
                yield self._decide("kept", f"The solver failed: {event.reason}")
            case TimePassed():
                yield from self._wake(event.now)
            case Answered():
                yield self._take_answer(event.approved)

    def _open(self, event: Opened) -> Iterator[Record]:
        state, before = self.state, self.state.line
        state.line = event.line
        self._tracker = Tracker(state)
        for live, described in zip(state.cyber.stations, event.line.stations, strict=True):
            live.buffer = described.buffer
        if event.line.demand != before.demand:
            state.demand_start = None
        # A solve that was running died with the process.
        state.solve_due, state.solving = state.solve_due or state.solving, False
        if state.wake_at is not None:
            self._start_waiting()
        if state.pending and not state.changeover.offer and event.line.control != before.control:
            yield self._conclude("lapsed", "The control settings changed.")
        elif state.changeover.offer and not self._sending:
            yield self._withdraw("The twin now only observes.", silent=[])

    def _hear(self, report: Reported) -> None:
        state = self.state
        if isinstance(report.message, Ack):
            if report.role == "station":
                was_silent = bool(state.changeover.silent)
                state.changeover.acknowledge(report.sender, report.message.seq)
                state.solve_due |= was_silent and not state.changeover.silent
            return
        state.events += 1
        self._tracker.follow(report.sender, report.message)
        if state.demand_start is None and (state.clock.agreed or len(state.line.stations) == 1):
            state.demand_start = DemandStart(state.clock.now, state.cyber.finished)

    # Deciding

    def _solve(self) -> Solve:
        state = self.state
        state.solve_due, state.solving = False, True
        serial = state.cyber.newest_serial
        new_units, state.solved_serial = serial - state.solved_serial, serial
        demand = None
        if (wanted := state.line.demand) and (start := state.demand_start):
            made = state.cyber.finished - start.units
            demand = Outstanding(wanted.units - made, start.at + wanted.within - state.clock.now)
        return Solve(
            line=state.line,
            revision=state.changeover.launch,
            plan=state.changeover.plan,
            rows=tuple(state.readings.rows()),
            memory=state.memory,
            serial=serial,
            new_units=new_units,
            forgone=state.runner_up.forgone if state.runner_up else 0.0,
            settled=state.units_since_launch > state.line.control.payback_units,
            demand=demand,
            search=self._hindrance() is None,
            runner_up=state.runner_up.plan if state.runner_up else None,
            proposed=state.pending is not None,
        )

    def _hindrance(self) -> str | None:
        changeover = self.state.changeover
        if changeover.offer:
            return f"Revision {changeover.offer.revision} is waiting for acknowledgements."
        if changeover.silent and self._sending:
            return f"No change can be made until {', '.join(changeover.silent)} answers."
        if self.state.units_since_launch < _UNITS_BETWEEN_CHANGES:
            return f"Revision {changeover.launch} has only just begun."
        return None

    def _take_advice(self, advice: Advised) -> Iterator[Record]:
        state = self.state
        state.solving, state.solver_fault, state.memory = False, None, advice.memory
        if advice.revision != state.changeover.launch:
            yield self._decide("kept", "The plan changed during the solve.")
            return
        state.estimates, state.loads = advice.estimates, advice.loads
        if (hindrance := self._hindrance()) or not advice.searched:
            yield self._decide("kept", hindrance or "Waiting for more readings.")
            return
        candidate = advice.candidate
        pays = candidate is not None and candidate.verdict == "pays"
        same = candidate and state.runner_up and candidate.plan == state.runner_up.plan
        standing = state.pending if same else None
        if state.pending and not (pays and standing):
            why = "A better plan replaced it." if pays else "It no longer pays."
            yield self._conclude("lapsed", why)
        state.runner_up = candidate
        if candidate is None:
            yield self._decide("kept", "No better plan was found.")
        elif not pays:
            yield self._judge("kept", candidate)
        elif standing:
            yield self._decide("kept", f"Decision {standing.number} still stands.")
        elif self._recently_refused(candidate):
            yield self._decide("kept", "A supervisor rejected such a change a short while ago.")
        else:
            yield self._put_forward(candidate)

    def _recently_refused(self, candidate: Candidate) -> bool:
        refusal = self.state.refusal
        return (
            refusal is not None
            and self.state.cyber.finished < refusal.until_units
            and candidate.gain.mean < refusal.gain + _GAIN_TO_ASK_AGAIN
        )

    def _put_forward(self, candidate: Candidate) -> Record:
        mode = self.state.line.control.mode
        record = self._judge("advised" if mode == "observe" else "proposed", candidate)
        self.state.pending = record.decision
        return self._offer() if mode == "auto" else record

    def _take_answer(self, approved: bool) -> Record:
        state = self.state
        assert state.pending
        if approved:
            return self._offer()
        until = state.cyber.finished + state.line.control.payback_units
        state.refusal = Refusal(state.pending.predicted_gain or 0.0, until)
        return self._conclude("rejected", "A supervisor rejected it.")

    def _judge(self, outcome: Outcome, candidate: Candidate) -> Record:
        state = self.state
        moves = moves_between(state.changeover.plan, candidate.plan)
        return self._decide(
            outcome,
            reason_for(candidate, len(moves), state.bottleneck, state.cycle_time),
            predicted_cycle_time=candidate.cycle_time,
            predicted_gain=candidate.gain.mean,
            predicted_gain_sd=candidate.gain.sd,
            net_gain=candidate.net_gain,
            urgency=candidate.urgency,
            necessity=candidate.necessity,
            moves=moves,
        )

    def _decide(self, outcome: Outcome, reason: str, **figures: Any) -> Record:
        state = self.state
        number = state.latest.number + 1 if state.latest else 1
        at, units = state.clock.now, state.cyber.finished
        state.latest = Decision(number, at, units, outcome, reason, state.cycle_time, **figures)
        return Record(state.latest)

    def _conclude(self, outcome: Outcome, why: str = "") -> Record:
        pending, self.state.pending = self.state.pending, None
        assert pending
        return Record(replace(pending, outcome=outcome, reason=f"{pending.reason} {why}".strip()))

    # Changing over

    def _offer(self) -> Record:
        state = self.state
        assert state.pending
        assert state.runner_up
        first_count = None if state.tagged else self._highest_count() + _COUNT_LEAD
        revision = state.changeover.make_offer(state.runner_up.plan, first_count)
        state.pending = replace(state.pending, outcome="offered", revision=revision)
        self._start_waiting()
        return Record(state.pending)

    def _highest_count(self) -> int:
        return max(station.count for station in self.state.cyber.stations)

    def _start_waiting(self) -> None:
        state = self.state
        state.wake_at = state.clock.now + state.line.control.ack_cycles * state.cycle_time

    def _wake(self, now: float) -> Iterator[Record]:
        state, changeover = self.state, self.state.changeover
        state.clock.now = now
        if state.wake_at is None or now < state.wake_at:
            return
        if changeover.offer:
            silent = changeover.awaited(self._down)
            yield self._withdraw(f"{', '.join(silent)} did not acknowledge it.", silent)
        else:
            changeover.remind()
        self._start_waiting()

    def _withdraw(self, why: str, silent: list[str]) -> Record:
        self.state.changeover.withdraw(silent)
        return self._conclude("withdrawn", why)

    def _advance_change(self) -> Iterator[Record]:
        state, changeover = self.state, self.state.changeover
        if changeover.offer and not changeover.awaited(self._down):
            first_count = changeover.revisions[changeover.offer.revision].first_count
            if first_count and self._highest_count() >= first_count:
                yield self._withdraw("Its first unit passed before all had acknowledged.", [])
            else:
                changeover.release(state.clock.now)
                state.launch_serial = state.cyber.newest_serial
                assert state.runner_up
                state.loads, state.runner_up = state.runner_up.loads, None
                launched = self._conclude("launched")
                state.trials[changeover.launch] = Trial(launched.decision)
                yield launched
        if not (changeover.offer or changeover.silent):
            state.wake_at = None
        self._retire()
        for revision, trial in list(state.trials.items()):
            if trial.over and (measured := state.trials.pop(revision).concluded()):
                yield Record(measured)

    def _retire(self) -> None:
        """A later unit must have come out at the end too. An old unit whose reports are all late
        is unknown to the twin, but it can't be behind a later one."""
        state = self.state
        followed = {unit.revision for unit in state.cyber.on_line()}
        state.changeover.show_only(min(state.entered_revision, state.left_revision), followed)
