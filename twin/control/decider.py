"""A decision's life: from advice, through approval and acknowledgements, to its measured gain."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from twin.control.briefing import hindrance, maintenance_is_near
from twin.control.checklist.entries import StepRecord
from twin.control.checklist.keeper import Keeper
from twin.control.checklist.listing import shortfall, steps_for
from twin.control.checklist.steps import Step
from twin.control.checklist.supplies import is_in_use
from twin.control.commands import Record
from twin.control.decisions import Decision, Outcome
from twin.control.events import Advised, Candidate, Pinned, StopsChanged, Submitted, Withdrawn
from twin.control.positions import freed_in
from twin.control.reasons import reason_for, without_a_plan
from twin.control.state import LineState, Refusal
from twin.control.submissions import kept_pins, unjudged
from twin.control.supervision import way_back
from twin.control.trial import Trial
from twin.line.placing import stations_of

# Untagged units: the change starts this far ahead, so that every PAD can answer in time.
_COUNT_LEAD = 4
# A rejected proposal returns early only if the gain has grown by this share of output.
_GAIN_TO_ASK_AGAIN = 0.03


class Decider:
    def __init__(self, state: LineState, keeper: Keeper) -> None:
        self._state, self._keeper = state, keeper

    @property
    def unacknowledged(self) -> list[str]:
        """The stations that an offer waits for."""
        changeover = self._state.changeover
        return changeover.awaited(self._excusable) if changeover.offer else []

    def take_advice(self, advice: Advised) -> Iterator[Record]:
        state = self._state
        state.solving, state.solver_fault, state.memory = False, None, advice.memory
        state.scheduled = advice.scheduled or state.scheduled
        if advice.revision != state.changeover.launch:
            yield self.keep("The plan changed during the solve.")
            return
        state.estimates, state.loads = advice.estimates, advice.loads
        if advice.searched:
            state.conflict = advice.conflict
        if advice.standby:
            state.standby[advice.standby.station] = advice.standby
        state.standby = {s: it for s, it in state.standby.items() if maintenance_is_near(state, s)}
        if advice.stopped != state.stopped:
            yield self.keep("A station stopped or came back during the solve.")
        elif (why := hindrance(state)) or not advice.searched:
            yield self.keep(why or "Waiting for more readings.")
        elif len(state.stopped) == len(state.station_ids):
            yield self.keep("Every station is stopped, so work has nowhere to go.")
        else:
            yield from self._consider(advice.candidate)

    def take_stops(self, news: StopsChanged) -> Iterator[Record]:
        state, changeover = self._state, self._state.changeover
        stopping = set(news.stopped) - set(state.stopped)
        state.stopped, state.solve_due = news.stopped, True
        back = [s for s in state.pending.stopped if s not in news.stopped] if state.pending else []
        if state.refusal and not set(state.refusal.stopped) <= set(news.stopped):
            state.refusal = None
        if back and changeover.offer:
            yield self.withdraw(f"{', '.join(back)} came back first.", [])
        elif back:
            yield self.conclude("lapsed", f"{', '.join(back)} came back first.")
        elif stopped := sorted(stopping.intersection(self.unacknowledged)):
            yield self.withdraw(f"{', '.join(stopped)} stopped before it acknowledged.", [])
        elif (
            changeover.offer and state.pending and state.checklist.bars_launch(state.pending.number)
        ):
            plan = changeover.revisions[changeover.offer.revision].plan
            if stopped := sorted(s for s in stopping if state.course.work_at(s, plan)):
                yield self.withdraw(f"{', '.join(stopped)} stopped before all was ready.", [])
        if news.ready and not hindrance(state):
            yield from self._consider(news.ready)

    def take_answer(self, approved: bool) -> Record:
        state = self._state
        assert state.pending
        if approved:
            return self._offer()
        self._refuse(state.pending)
        return self.conclude("rejected", "A supervisor rejected it.")

    def take_withdrawal(self, news: Withdrawn) -> Iterator[Record]:
        state = self._state
        is_offered = state.pending is not None and state.pending.number == news.decision
        decision = state.pending if is_offered else state.records.get(news.decision)
        if decision is None:
            return
        if not news.reason:
            self._refuse(decision)
        why = news.reason or "A supervisor withdrew it."
        if is_offered:
            yield self.withdraw(why, [])
        elif (candidate := way_back(state, news.decision)) is None:
            yield Record(self._keeper.abandon(_with_reason(decision, why)))
        else:
            if state.pending:
                yield self.conclude("lapsed", f"Decision {decision.number} is being taken back.")
            state.runner_up = candidate
            reason = f"A supervisor withdrew decision {decision.number}, so its tasks go back."
            state.pending = self._judge("proposed", candidate, reason, decision.number).decision
            yield self._offer()

    def take_plan(self, sent: Submitted) -> Iterator[Record]:
        state = self._state
        if state.pending:
            yield self.conclude("lapsed", "A supervisor chose another plan.")
        candidate = unjudged(state, sent.plan, "undo" if sent.undoes else "sent", {})
        # The twin is not to go straight back to the best plan that it knows.
        known = state.runner_up.cycle_time if state.runner_up else state.cycle_time
        forgone = candidate.cycle_time / (min(known, state.cycle_time) or 1) - 1
        until = state.cyber.finished + state.line.control.payback_units
        state.refusal = Refusal(max(forgone, 0.0), until, (), is_about_gain=True)
        state.pins = kept_pins(state, sent)
        state.runner_up = candidate = replace(candidate, pins=sent.pins or ())
        reason = "A supervisor sent this plan."
        if sent.undoes:
            reason = f"A supervisor undid decision {sent.undoes}, so its tasks go back."
        state.pending = self._judge("proposed", candidate, reason, sent.undoes).decision
        yield self._offer()

    def offer_edit(self) -> Record:
        state = self._state
        assert state.edit
        state.runner_up = candidate = replace(unjudged(state, state.edit.plan, "edit", {}), idle=())
        state.pending = self._judge("proposed", candidate, "The line file was edited.").decision
        return self._offer()

    def clear(self, why: str) -> Iterator[Record]:
        """Ends the decision that is pending."""
        state = self._state
        if state.changeover.offer:
            yield self.withdraw(why, [])
        elif state.pending:
            yield self.conclude("lapsed", why)
        state.runner_up = None

    def take_pin(self, news: Pinned) -> Iterator[Record]:
        state = self._state
        state.solve_due |= state.cyber.newest_serial > 0
        if not news.pinned:
            state.pins.pop(news.task, None)
            return
        plan, pending = state.changeover.plan, state.pending
        state.pins[news.task] = next(
            s.station for s in state.course.slots if news.task in plan[s.key]
        )
        if pending and any(move.task == news.task for move in (*pending.moves, *pending.swaps)):
            why = f"A supervisor pinned task {news.task}."
            yield self.withdraw(why, []) if state.changeover.offer else self.conclude("lapsed", why)

    def time_out_offer(self) -> Iterator[Record]:
        if silent := self.unacknowledged:
            yield self.withdraw(f"{', '.join(silent)} did not acknowledge it.", silent)

    def adopt_offer(self) -> None:
        """One that was made with no checklist gets one, and must be acknowledged with its holds."""
        state, pending = self._state, self._state.pending
        is_unlisted = pending is not None and pending.number not in state.checklist.changes
        if pending and is_unlisted and state.changeover.offer and is_in_use(state):
            self._keeper.begin(pending, state.changeover.plan, {})
            state.changeover.offer_again(None)

    def advance(self) -> Iterator[Record]:
        """Launches an offer that all have acknowledged, once what it needs first is in place."""
        state, changeover = self._state, self._state.changeover
        if changeover.offer and self._is_ready() and not self.unacknowledged:
            first_count = changeover.revisions[changeover.offer.revision].first_count
            if first_count and self._highest_count() >= first_count:
                yield self.withdraw("Its first unit passed before all had acknowledged.", [])
            else:
                yield from self._launch()
        for revision, trial in list(state.trials.items()):
            if trial.over and (measured := state.trials.pop(revision).concluded()):
                yield Record(measured)

    def keep(self, reason: str) -> Record:
        return self._decide("kept", reason)

    def conclude(self, outcome: Outcome, why: str = "") -> Record:
        pending, self._state.pending = self._state.pending, None
        assert pending
        return Record(_with_reason(replace(pending, outcome=outcome), why))

    def withdraw(self, why: str, silent: list[str]) -> Record:
        self._state.changeover.withdraw(silent)
        return Record(self._keeper.abandon(self.conclude("withdrawn", why).decision))

    def _refuse(self, decision: Decision) -> None:
        state = self._state
        until = state.cyber.finished + state.line.control.payback_units
        gain, is_about_gain = decision.predicted_gain or 0.0, decision.stop_seconds is None
        state.refusal = Refusal(gain, until, decision.stopped, is_about_gain)

    def _is_ready(self) -> bool:
        """Counted units would wait at the offer's first count, so that is named only now."""
        state, pending = self._state, self._state.pending
        assert pending
        if state.checklist.bars_launch(pending.number):
            return False
        change = state.checklist.changes.get(pending.number)
        if change and not change.is_offered_in_full:
            change.is_offered_in_full = True
            if first_count := self._first_count():
                state.changeover.offer_again(first_count)
                state.start_waiting()
        return True

    @property
    def _excusable(self) -> list[str]:
        """Those that are down or leaving. One that counts units would keep the old revision."""
        state, offer = self._state, self._state.changeover.offer
        counted = offer and state.changeover.revisions[offer.revision].first_count
        leaving = sorted(state.edit.leaving(state.line)) if state.edit else []
        # A format 1 decision names no strategy, and must replay as it ran.
        if counted and state.pending and state.pending.strategy:
            return [] if state.cyber.newest_serial else leaving
        slots = zip(state.course.slots, state.cyber.slots, strict=True)
        return [*leaving, *(slot.station for slot, live in slots if live.down)]

    def _consider(self, candidate: Candidate | None) -> Iterator[Record]:
        state = self._state
        pays = candidate is not None and candidate.verdict == "pays"
        about_a_stop = candidate is not None and candidate.stop_seconds is not None
        if (
            candidate
            and about_a_stop
            and not pays
            and not (state.pending and state.pending.stopped)
        ):
            # Waiting out a short stop leaves an ordinary proposal as it stands.
            yield self._judge("kept", candidate)
            return
        if candidate and pays and (why := self._shortfall(candidate)):
            yield self.keep(f"The best plan can't be followed as things stand. {why}")
            return
        runner_up = state.runner_up
        same = candidate and runner_up and candidate.plan == runner_up.plan
        same = same and candidate and runner_up and candidate.posts == runner_up.posts
        standing = state.pending if same else None
        if state.pending and not (pays and standing):
            why = "A better plan replaced it." if pays else "It no longer pays."
            yield self.conclude("lapsed", why)
        state.runner_up = candidate
        if candidate is None:
            yield self.keep(without_a_plan(state))
        elif not pays:
            yield self._judge("kept", candidate)
        elif standing:
            yield self.keep(f"Decision {standing.number} still stands.")
        elif self._recently_refused(candidate):
            yield self.keep("A supervisor rejected such a change a short while ago.")
        else:
            yield self._put_forward(candidate)

    def _steps(self, candidate: Candidate) -> tuple[Step, ...]:
        state = self._state
        return steps_for(state, candidate.plan, candidate.posts) if state.checklist.is_kept else ()

    def _shortfall(self, candidate: Candidate) -> str | None:
        """Pins, tools and workers may have changed during the solve."""
        state = self._state
        is_kept = state.checklist.is_kept
        return shortfall(state, candidate.plan, self._steps(candidate)) if is_kept else None

    def _recently_refused(self, candidate: Candidate) -> bool:
        state, refusal = self._state, self._state.refusal
        if refusal is None or state.cyber.finished >= refusal.until_units:
            return False
        if candidate.stop_seconds is not None:
            return refusal.stopped == state.stopped and not refusal.is_about_gain
        if candidate.strategy == "free":
            return True
        # Journals from before the checklist must replay as they ran, without this allowance.
        doubt = candidate.gain.sd if state.checklist.is_kept else 0.0
        return candidate.gain.mean - doubt < refusal.gain + _GAIN_TO_ASK_AGAIN

    def _put_forward(self, candidate: Candidate) -> Record:
        mode = self._state.line.control.mode
        record = self._judge("advised" if mode == "observe" else "proposed", candidate)
        self._state.pending = record.decision
        return self._offer() if mode == "auto" else record

    def _judge(
        self, outcome: Outcome, candidate: Candidate, reason: str = "", undoes: int | None = None
    ) -> Record:
        state = self._state
        steps = () if outcome == "kept" else self._steps(candidate)
        change = state.course.change(state.changeover.plan, candidate.plan)
        return self._decide(
            outcome,
            reason or reason_for(state, candidate, change),
            predicted_cycle_time=candidate.cycle_time,
            predicted_gain=candidate.gain.mean,
            predicted_gain_sd=candidate.gain.sd,
            net_gain=candidate.net_gain,
            urgency=candidate.urgency,
            necessity=candidate.necessity,
            moves=change.moves,
            swaps=change.swaps,
            freed=freed_in(state.course, candidate.plan) if candidate.strategy == "free" else (),
            strategy=candidate.strategy,
            rules=candidate.rules,
            stopped=state.stopped if candidate.idle is None else candidate.idle,
            stop_seconds=candidate.stop_seconds,
            steps=tuple(StepRecord(None, step, str(step)) for step in steps),
            undoes=undoes,
        )

    def _decide(self, outcome: Outcome, reason: str, **figures: Any) -> Record:
        state = self._state
        number = state.latest.number + 1 if state.latest else 1
        at, units = state.clock.now, state.cyber.finished
        state.latest = Decision(number, at, units, outcome, reason, state.cycle_time, **figures)
        return Record(state.latest)

    def _offer(self) -> Record:
        state = self._state
        assert state.pending
        assert state.runner_up
        changeover, candidate, has_checklist = state.changeover, state.runner_up, is_in_use(state)
        is_call = candidate.strategy == "call" or bool(candidate.posts)
        if has_checklist and is_call and candidate.plan == changeover.plan:
            called, state.runner_up = self.conclude("launched").decision, None
            self._keeper.begin(called, None, candidate.posts)
            return Record(self._keeper.launch(called))
        first_count = None if has_checklist else self._first_count()
        revision = changeover.make_offer(candidate.plan, first_count)
        offered = replace(state.pending, outcome="offered", revision=revision, progress="preparing")
        if has_checklist:
            self._keeper.begin(offered, changeover.plan, candidate.posts)
        state.pending = offered
        state.start_waiting()
        return Record(offered)

    def _first_count(self) -> int | None:
        state, lead = self._state, _COUNT_LEAD
        if state.pending and state.pending.stop_seconds is not None:
            # Either units are named, or the stop came before the very first of them.
            state.tagged, lead = state.tagged or bool(state.cyber.serials), 1
        return None if state.tagged else self._highest_count() + lead

    def _highest_count(self) -> int:
        return max(slot.count for slot in self._state.cyber.slots)

    def _launch(self) -> Iterator[Record]:
        state, changeover = self._state, self._state.changeover
        assert state.runner_up
        launched = self.conclude("launched")
        if launched.decision.stop_seconds is None and launched.decision.strategy != "restore":
            state.rebalanced_serial = state.cyber.newest_serial
        state.avoided = launched.decision.stopped
        state.usual_plan = (state.usual_plan or changeover.plan) if state.avoided else None
        changeover.release(state.clock.now, state.course.starters)
        state.launch_serial = state.cyber.newest_serial
        homes = stations_of(state.course.shape, changeover.plan) if state.runner_up.pins else {}
        state.pins |= {task: homes[task] for task in state.runner_up.pins}
        state.loads, state.runner_up, state.standby = state.runner_up.loads, None, {}
        # Stations may have stopped or come back while the offer was out.
        state.solve_due |= state.upset
        undone = state.records.get(launched.decision.undoes or 0)
        if undone and undone.progress != "completed":
            yield Record(self._keeper.abandon(_with_reason(undone, "A supervisor withdrew it.")))
        decision = self._keeper.launch(launched.decision)
        if decision.stop_seconds is None and not state.edit:
            state.trials[changeover.launch] = Trial(decision, self._waits())
        yield Record(decision)

    def _waits(self) -> dict[str, float]:
        """What each station's load holds beyond its own work."""
        state, course = self._state, self._state.course
        if not course.has_facing:
            return {}
        times, plan = state.mean_times, state.changeover.plan
        stations = zip(course.stations, state.loads, state.mean_slowdowns, strict=True)
        return {
            station: max(load.mean - slowdown * course.seconds(plan[station], station, times), 0)
            for station, load, slowdown in stations
        }


def _with_reason(decision: Decision, why: str) -> Decision:
    return replace(decision, reason=f"{decision.reason} {why}".strip())
