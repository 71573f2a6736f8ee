"""Steps that no change foresaw: a station is to get what it holds units for."""

from collections.abc import Iterator
from dataclasses import replace

from twin.control.checklist.claims import Claim, Claims, Tier, Turn, last_seen
from twin.control.checklist.steps import Step, after_steps, is_needed
from twin.control.checklist.supplies import Supplies, once_arrived, place_of
from twin.control.checklist.timing import cycles_after, stall_seconds
from twin.control.cyber_line import Unit
from twin.control.events import ErrandRaised, Guessed
from twin.control.inventory import Inventory, Lack
from twin.control.routing import beyond_the_worker
from twin.control.staffing import on_call
from twin.control.state import LineState
from twin.line.shape import Slot

_CYCLES_TO_HEAR = 12


class Errands:
    """As of one moment."""

    def __init__(self, state: LineState, supplies: Supplies, claims: Claims) -> None:
        self._state, self._supplies, self._claims = state, supplies, claims
        self._entries = state.checklist.open_entries
        self._holding = [station for station, notes in state.checklist.pads.items() if notes.hold]

    def next_errand(self) -> ErrandRaised | None:
        for station, lack, claim, promised in self.wants():
            step = self._fetch(station, lack, promised) or self._teach(station, lack, claim)
            if step := step or self._call(station, lack, claim, promised):
                return ErrandRaised(step)
        return None

    def wants(self) -> Iterator[tuple[str, Lack, Claim, Inventory]]:
        """What coming units are held for and no step brings, with what the station will have."""
        for station in self._holding:
            if self._claims.revisions.isdisjoint(self._state.checklist.pads[station].hold):
                continue
            coming = (entry.step for entry in self._entries if entry.step.target == station)
            promised = after_steps(self._supplies.sure, coming)
            for claim in self._claims.at(station):
                is_coming = claim.is_sure and claim.turn.tier <= Tier.COMING
                if is_coming and self._supplies.bars(station, claim.tasks):
                    for lack in promised.lacks(station, claim.tasks):
                        if lack.kind != "part":
                            yield station, lack, claim, promised

    def next_guess(self) -> Guessed | None:
        """A station that holds a revision and has long done nothing may hold a unit unseen."""
        state, checklist = self._state, self._state.checklist
        if guess := checklist.guess:
            mine = [entry for entry in checklist.entries if entry.step.target == guess.station]
            since = max((guess.since, *(entry.since for entry in mine)))
            is_spent = not any(entry.is_open for entry in mine) and self._is_long_ago(since)
            return Guessed(None) if is_spent or self._ended(guess.station) > guess.since else None
        unskilled = state.inventory.unskilled_in(state.changeover.plan)
        if checklist.under_way or unskilled or any(map(state.has_work, state.stopped)):
            return None
        for station in self._holding:
            is_untried = checklist.guessed.get(station) != state.completions
            if is_untried and (revisions := self._suspects(station)):
                return Guessed(station, revisions)
        return None

    def _fetch(self, station: str, lack: Lack, promised: Inventory) -> Step | None:
        line, tasks = self._state.line, (lack.task,)
        if lack.kind == "tool":
            loose = (t.id for t in line.tools if (t.kind or t.id) == lack.item and not t.fixed)
            steps = [Step("tool", tool, None, station, "at_once", tasks) for tool in loose]
        else:
            left = self._state.checklist.left.items()
            here = (w for w, places in left if station in places and w not in promised.absent)
            steps = [Step("move", w, None, station, "at_once", tasks, w) for w in here]
        steps = [step for step in steps if place_of(promised, step) != station]
        steps = [step for step in steps if is_needed(promised, step, station, {station: tasks})]
        if steps:
            step = max(steps, key=self._spareness)
            source = self._bound_for(step)
            return Step(step.kind, step.item, source, station, "at_once", tasks, step.worker)
        return None

    def _teach(self, station: str, lack: Lack, claim: Claim) -> Step | None:
        """For old units that can go nowhere else. For new ones, the solver weighs it."""
        state, crew = self._state, self._supplies.sure.crews.get(station)
        if lack.kind != "skill" or lack.item not in state.line.training or not crew:
            return None
        if any(it.step.kind == "training" and it.step.worker in crew for it in self._entries):
            return None
        if not self._is_stuck(station, claim):
            return None
        return Step("training", lack.item, None, station, "at_once", (lack.task,), crew[0])

    def _call(self, station: str, lack: Lack, claim: Claim, promised: Inventory) -> Step | None:
        """For such units, where the skill can't be taught."""
        state, tasks = self._state, (lack.task,)
        if lack.kind != "skill" or lack.item in state.line.training:
            return None
        able = (worker for worker in on_call(state) if lack.item in promised.skills[worker])
        steps = [Step("move", w, None, station, "at_once", tasks, w) for w in able]
        if not (steps and self._is_stuck(station, claim)):
            return None
        step = max(steps, key=self._spareness)
        return replace(step, source=self._bound_for(step))

    def _is_stuck(self, station: str, claim: Claim) -> bool:
        state = self._state
        if station in state.inventory.unskilled_in(state.changeover.plan):
            return False
        beyond = beyond_the_worker(state).get(station, ())
        return claim.turn.tier == Tier.GUESSED or any(unit in claim.units for unit in beyond)

    def _bound_for(self, step: Step) -> str | None:
        """Where its tool or worker is, or is on the way to."""
        for entry in self._state.checklist.under_way:
            if (entry.step.kind, entry.step.item) == (step.kind, step.item):
                return entry.step.target
        return place_of(self._supplies.at_hand, step)

    def _spareness(self, step: Step) -> tuple[int, Turn]:
        """Best is a copy that is soon free. A missing one is looked for before any is shared."""
        if (place := self._bound_for(step)) is None:
            return 1, Turn(Tier.COMING)
        claims = self._claims.at(place)
        # Whoever is on the way there may set this one free, and is then the one that is needed.
        soon = once_arrived(self._state)
        turns = [it.turn for it in claims if is_needed(soon, step, place, {place: it.tasks})]
        is_last_needed = not any(
            it.revision >= self._state.changeover.launch for it in claims if it.turn in turns
        )
        return 2 if is_last_needed else 0, min(turns, default=Turn(Tier.NOT_LAUNCHED))

    def _suspects(self, station: str) -> tuple[int, ...]:
        """The held revisions that a unit at this station may follow."""
        state = self._state
        # What it has only just given away can't have kept it idle.
        given = (it.since for it in state.checklist.entries if it.has_left(station))
        if station in state.stopped or not self._is_long_ago(max((self._ended(station), *given))):
            return ()
        revisions, hold = state.changeover.revisions, state.checklist.pads[station].hold
        held = tuple(number for number in hold if revisions[number].stage == "launched")
        if state.unheard and station in state.course.starters:
            return held
        suspects = {
            number
            for slot in state.course.legs[station]
            for unit in self._maybe_waiting_at(slot)
            if self._is_long_ago(last_seen(unit))
            for number in held
            if self._may_follow(unit, slot, number)
        }
        return tuple(sorted(suspects))

    def _maybe_waiting_at(self, slot: Slot) -> Iterator[Unit]:
        cyber, number = self._state.cyber, self._state.course.number[slot.key]
        yield from (
            u for u in cyber.on_line() if u.stage == slot.stage and not u.is_through(number)
        )
        # A station that holds a unit looks just like one that passes units without a word.
        following = cyber.units.get(cyber.slots[number].last_serial + 1)
        if following and number in following.excused and not following.certain:
            yield following

    def _may_follow(self, unit: Unit, slot: Slot, number: int) -> bool:
        """Only where its own claim doesn't bring what it needs."""
        state, station = self._state, slot.station
        if number == unit.revision:
            # A gap on a paced line puts the beats out.
            coming = (it for it in self._entries if it.step.target == station)
            is_out_of_step = state.course.paced and any(entry.stalled for entry in coming)
            return is_out_of_step or self._claims.is_given_up(unit, slot)
        if unit.certain or not state.tagged or number > (unit.newest_revision or number):
            return False
        # Revisions come in order, so none is left once a later one has got past the hold.
        in_force = cycles_after(state, state.checklist.held_since[station], _CYCLES_TO_HEAR)
        live = state.cyber.slots[state.course.number[slot.key]]
        ahead = state.cyber.units.get(live.last_serial)
        return not (ahead and (ahead.revision or 1) > number and live.ended > in_force)

    def _ended(self, station: str) -> float:
        course, slots = self._state.course, self._state.cyber.slots
        return max(slots[course.number[slot.key]].ended for slot in course.legs[station])

    def _is_long_ago(self, moment: float) -> bool:
        state = self._state
        return state.line.calendar.between(moment, state.clock.now) >= stall_seconds(state)
