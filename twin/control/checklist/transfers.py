"""When a single tool, or a worker, may leave one station for another."""

from twin.control.checklist.claims import Claim, Claims, Tier, Turn
from twin.control.checklist.entries import Entry, Stage
from twin.control.checklist.supplies import Supplies, place_of
from twin.control.checklist.timing import cycles_after
from twin.control.state import LineState

# A new unit that seems to be ahead of an old one most likely only shows that reports are late.
_CYCLES_TO_BELIEVE_IT = 3
_CYCLES_TO_FINISH = 2


class Transfers:
    """As of one moment."""

    def __init__(self, state: LineState, supplies: Supplies, claims: Claims) -> None:
        self._state, self._supplies, self._claims = state, supplies, claims

    def next_stage(self, entry: Entry) -> Stage:
        if entry.stage == "due":
            # Someone may have set out, and only an arrival says where the item is.
            return "dropped" if entry.stalled and self._wish(entry) is None else "due"
        if (wish := self._wish(entry)) is None:
            return "dropped"
        if entry.stage == "closing":
            keeper = self.keeper(entry)
            if keeper and keeper.turn < wish.turn:
                return "waiting"
            return "due" if self._is_let_go(entry, keeper) else "closing"
        return "closing" if self._may_go(entry, wish) else "waiting"

    def keeper(self, entry: Entry) -> Claim | None:
        """The first claim on the item where it is now."""
        step = entry.step
        if (giver := place_of(self._supplies.at_hand, step)) is None:
            return None
        change = self._state.checklist.change_behind(entry)
        for claim in self._claims.at(giver):
            # The change itself sees to what its own revision needs there.
            is_seen_to = change and claim.revision >= change.revision
            if not is_seen_to and self._supplies.is_needed(step, giver, claim.tasks):
                return claim
        return None

    def rivals(self, entry: Entry) -> list[Entry]:
        """The other open steps of the same tool or worker."""
        about = entry.step.kind, entry.step.item
        others = (it for it in self._state.checklist.open_entries if it is not entry)
        return [it for it in others if (it.step.kind, it.step.item) == about]

    def _wish(self, entry: Entry) -> Claim | None:
        """The first claim on the item at the target. None if the step has lost its point."""
        step = entry.step
        for claim in self._claims.at(step.target):
            if claim.is_sure and self._supplies.is_needed(step, step.target, claim.tasks):
                return claim
        change = self._state.checklist.change_behind(entry)
        # Another may be there for now, who is to leave.
        if change and (step.kind == "move" or self._is_being_emptied(step.target)):
            return Claim(change.revision, step.tasks, Turn(Tier.NOT_LAUNCHED))
        return None

    def _is_being_emptied(self, station: str) -> bool:
        entries = self._state.checklist.open_entries
        return any(entry.is_transfer and entry.step.source == station for entry in entries)

    def _may_go(self, entry: Entry, wish: Claim) -> bool:
        state = self._state
        for rival in self.rivals(entry):
            is_there = place_of(self._supplies.at_hand, rival.step) == rival.step.target
            theirs = None if is_there else self._wish(rival)
            if rival.is_under_way or (theirs and theirs.turn < wish.turn):
                return False
        if (keeper := self.keeper(entry)) is None:
            return True
        if keeper.turn <= wish.turn:
            return False
        is_odd = keeper.revision < wish.revision and keeper.turn.tier == wish.turn.tier
        believed_at = cycles_after(state, keeper.seen_at, _CYCLES_TO_BELIEVE_IT)
        return not is_odd or state.course.paced or state.clock.now >= believed_at

    def _is_let_go(self, entry: Entry, keeper: Claim | None) -> bool:
        """Whether the giver will begin nothing more that needs the item."""
        state, giver = self._state, entry.step.source
        if giver is None:
            return True
        # A PAD may have stopped with its station, and would then be waited for in vain.
        stop = state.stops.halted.get(giver)
        if stop and not stop.answered and keeper is None:
            return True
        if state.changeover.acknowledged.get(giver, 0) < state.checklist.held_from.get(giver, 0):
            return False
        legs = [state.course.number[slot.key] for slot in state.course.legs[giver]]
        units = keeper.units if keeper else ()
        is_busy = any(n in it.started and n not in it.completed for it in units for n in legs)
        return not is_busy or state.clock.now >= cycles_after(state, entry.since, _CYCLES_TO_FINISH)
