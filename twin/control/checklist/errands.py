"""Steps that no change foresaw: a station is to get what it holds units for."""

from collections.abc import Iterator

from twin.control.checklist.claims import Claims, Tier, Turn, last_seen
from twin.control.checklist.steps import Step, after_steps, is_needed
from twin.control.checklist.supplies import Supplies, place_of
from twin.control.checklist.timing import stall_seconds
from twin.control.cyber_line import Unit
from twin.control.events import ErrandRaised, Guessed
from twin.control.inventory import Inventory, Lack
from twin.control.state import LineState
from twin.line.shape import Slot


class Errands:
    """As of one moment."""

    def __init__(self, state: LineState, supplies: Supplies, claims: Claims) -> None:
        self._state, self._supplies, self._claims = state, supplies, claims
        self._holding = [station for station, notes in state.checklist.pads.items() if notes.hold]

    def next_errand(self) -> ErrandRaised | None:
        for station, lack, turn, promised in self.wants():
            if step := self._remedy(station, lack, promised):
                return ErrandRaised(step, on_a_guess=turn.tier == Tier.GUESSED)
        return None

    def wants(self) -> Iterator[tuple[str, Lack, Turn, Inventory]]:
        """What coming units are held for and no step brings, with what the station will have."""
        entries = self._state.checklist.open_entries
        for station in self._holding:
            coming = (entry.step for entry in entries if entry.step.target == station)
            promised = after_steps(self._supplies.sure, coming)
            for claim in self._claims.at(station):
                is_coming = claim.is_sure and claim.turn.tier <= Tier.COMING
                if is_coming and self._supplies.bars(station, claim.tasks):
                    for lack in promised.lacks(station, claim.tasks):
                        if lack.kind != "part":
                            yield station, lack, claim.turn, promised

    def next_guess(self) -> Guessed | None:
        """A station that holds a revision and has long done nothing may hold a unit unseen."""
        state, checklist = self._state, self._state.checklist
        if guess := checklist.guess:
            mine = [entry for entry in checklist.entries if entry.step.target == guess.station]
            since = max((guess.since, *(entry.since for entry in mine)))
            is_spent = not any(entry.is_open for entry in mine) and self._is_long_ago(since)
            return Guessed(None) if is_spent or self._ended(guess.station) > guess.since else None
        if checklist.under_way or state.upset:
            return None
        for station in self._holding:
            if checklist.guessed.get(station) != state.completions and self._may_be_stuck(station):
                return Guessed(station)
        return None

    def _remedy(self, station: str, lack: Lack, promised: Inventory) -> Step | None:
        line, tasks = self._state.line, (lack.task,)
        if lack.kind == "tool":
            loose = (t.id for t in line.tools if (t.kind or t.id) == lack.item and not t.fixed)
            steps = [Step("tool", tool, None, station, "at_once", tasks) for tool in loose]
        else:
            left = self._state.checklist.left.items()
            here = (w for w, places in left if station in places and w not in promised.absent)
            steps = [Step("move", w, None, station, "at_once", tasks, w) for w in here]
        steps = [step for step in steps if is_needed(promised, step, station, {station: tasks})]
        if steps:
            step = max(steps, key=self._spareness)
            source = self._bound_for(step)
            return Step(step.kind, step.item, source, station, "at_once", tasks, step.worker)
        if lack.kind == "skill" and lack.item in line.training and station in promised.crews:
            pupil = promised.crews[station][0]
            return Step("training", lack.item, None, station, "at_once", tasks, pupil)
        return None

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
        turns = [it.turn for it in claims if self._supplies.is_needed(step, place, it.tasks)]
        is_last_needed = not any(
            it.revision >= self._state.changeover.launch for it in claims if it.turn in turns
        )
        return 2 if is_last_needed else 0, min(turns, default=Turn(Tier.NOT_LAUNCHED))

    def _may_be_stuck(self, station: str) -> bool:
        state = self._state
        revisions, held = state.changeover.revisions, state.checklist.pads[station].hold
        launched = [number for number in held if revisions[number].stage == "launched"]
        if station in state.stopped or not launched or not self._is_long_ago(self._ended(station)):
            return False
        if state.unheard and station in state.course.starters:
            return True
        return any(
            self._is_in_doubt(unit, slot) and self._is_long_ago(last_seen(unit))
            for slot in state.course.legs[station]
            for unit in state.cyber.on_line()
            if unit.stage == slot.stage and not unit.is_through(state.course.number[slot.key])
        )

    def _is_in_doubt(self, unit: Unit, slot: Slot) -> bool:
        state = self._state
        # A gap on a paced line puts the beats out.
        is_unsure = state.course.paced or (state.tagged and not unit.certain)
        return is_unsure or self._claims.is_given_up(unit, slot)

    def _ended(self, station: str) -> float:
        course, slots = self._state.course, self._state.cyber.slots
        return max(slots[course.number[slot.key]].ended for slot in course.legs[station])

    def _is_long_ago(self, moment: float) -> bool:
        state = self._state
        return state.line.calendar.between(moment, state.clock.now) >= stall_seconds(state)
