"""The checklist's quick decisions. Like the other reflexes, each comes out as an event."""

from twin.control.checklist.claims import Claims, Tier
from twin.control.checklist.entries import Change, Entry, Stage
from twin.control.checklist.errands import Errands
from twin.control.checklist.listing import shortfall, steps_for
from twin.control.checklist.supplies import Supplies, is_in_use, lifted_tools
from twin.control.checklist.timing import cycles_after, stall_seconds, stalls_at
from twin.control.checklist.transfers import Transfers
from twin.control.events import (
    Event,
    Listed,
    Settled,
    StepMoved,
    StepStalled,
    ToolMissed,
    Withdrawn,
)
from twin.control.state import LineState

# By then a station has reported the unit that it had begun when it heard of a launch.
_CYCLES_TO_REPORT = 2
_CYCLES_TO_MISS_A_TOOL = 10
# News is sent so often, and then given up.
_TIMES_TO_TELL = 3


class Prompts:
    def __init__(self, state: LineState) -> None:
        self._state, self._checklist = state, state.checklist
        self._supplies = Supplies(state)

    @property
    def wake_at(self) -> float | None:
        """When time alone calls for another look."""
        state, checklist, now = self._state, self._checklist, self._state.clock.now
        if not is_in_use(state):
            return None
        entries = checklist.open_entries
        moments = [stalls_at(state, entry) for entry in entries]
        moments += [self._missed_at(left_at) for left_at in lifted_tools(state).values()]
        if checklist.heard_at is not None and checklist.settled < state.changeover.launch:
            moments.append(cycles_after(state, checklist.heard_at, _CYCLES_TO_REPORT))
        if any(
            entry.is_transfer and entry.stage != "due" and not entry.stalled for entry in entries
        ):
            moments.append(cycles_after(state, now, 1))
        holding = (station for station, notes in checklist.pads.items() if notes.hold)
        may_guess = any(checklist.guessed.get(s) != state.completions for s in holding)
        if entries or checklist.guess or may_guess:
            moments.append(state.line.calendar.after(now, stall_seconds(state)))
        return min((moment for moment in moments if moment > now), default=None)

    def next_event(self) -> Event | None:
        state, checklist = self._state, self._checklist
        if not is_in_use(state):
            return None
        for change in checklist.changes.values():
            if change.is_open and (event := self._about(change)):
                return event
        if event := self._settled() or self._missed():
            return event
        self._supplies.refresh()
        claims = Claims(state)
        transfers = Transfers(state, self._supplies, claims)
        errands, entries = Errands(state, self._supplies, claims), checklist.open_entries
        for entry in entries:
            if (stage := self._next_stage(entry, transfers, claims)) != entry.stage:
                return StepMoved(entry.id, stage)
        stalls = filter(None, (self._stall(entry, transfers) for entry in entries))
        return errands.next_errand() or errands.next_guess() or next(stalls, None)

    def _about(self, change: Change) -> Event | None:
        state = self._state
        if not change.is_listed:
            plan = state.changeover.revisions[change.revision].plan
            steps = steps_for(state, plan, change.posts)
            why = shortfall(state, plan, steps) if change.progress == "preparing" else None
            return Withdrawn(change.number, why) if why else Listed(change.number, steps)
        for entry in self._checklist.of_change(change.number):
            is_awaited = entry.is_open and entry.step.timing == "before"
            if is_awaited and entry.step.worker in state.inventory.absent:
                return Withdrawn(change.number, f"{entry.step.worker} is absent.")
        return None

    def _settled(self) -> Settled | None:
        state, checklist, launch = self._state, self._checklist, self._state.changeover.launch
        if checklist.settled >= launch:
            return None
        if state.entered_revision >= launch:
            return Settled(launch)
        if (heard_at := checklist.heard_at) is None:
            return None
        # A station has one unit at a time, so the next that it begins follows the launch.
        moved_on = all(state.cyber.slots[n].ended > heard_at for n in state.cyber.stages[0])
        is_late = state.clock.now >= cycles_after(state, heard_at, _CYCLES_TO_REPORT)
        return Settled(launch) if moved_on or is_late else None

    def _missed(self) -> ToolMissed | None:
        for tool, left_at in lifted_tools(self._state).items():
            is_carried = any(entry.step.item == tool for entry in self._checklist.under_way)
            if not is_carried and self._state.clock.now >= self._missed_at(left_at):
                return ToolMissed(tool)
        return None

    def _missed_at(self, left_at: float) -> float:
        return cycles_after(self._state, left_at, _CYCLES_TO_MISS_A_TOOL)

    def _next_stage(self, entry: Entry, transfers: Transfers, claims: Claims) -> Stage:
        state, step = self._state, entry.step
        if step.worker in state.inventory.absent:
            return "dropped"
        if entry.is_transfer:
            return transfers.next_stage(entry)
        change = self._checklist.change_behind(entry)
        if step.kind == "tasks":
            if entry.stalls >= _TIMES_TO_TELL or self._has_later_news(entry):
                return "dropped"
            return entry.stage if change and change.progress == "preparing" else "due"
        if step.kind == "training" and step.item in state.inventory.skills[step.worker or ""]:
            return "dropped"
        if step.kind == "training" and change is None:
            tasks = {task for claim in claims.at(step.target) for task in claim.tasks}
            lacks = state.inventory.lacks(step.target, tasks)
            is_wanted = any((lack.kind, lack.item) == ("skill", step.item) for lack in lacks)
            is_there = state.inventory.posts[step.worker or ""] == step.target
            return entry.stage if is_wanted and is_there else "dropped"
        return entry.stage

    def _has_later_news(self, entry: Entry) -> bool:
        entries = self._checklist.entries
        return any(
            (it.step.worker, it.stage) == (entry.step.worker, "due")
            and it.step.kind in ("tasks", "move")
            for it in entries[entries.index(entry) + 1 :]
        )

    def _stall(self, entry: Entry, transfers: Transfers) -> Event | None:
        state, moved_at = self._state, 0.0
        if entry.stage == "waiting":
            change = self._checklist.change_behind(entry)
            is_early = change and change.progress == "preparing" and entry.step.timing == "after"
            if is_early or not entry.is_transfer:
                return None
            moments = [rival.since for rival in transfers.rivals(entry) if not rival.stalled]
            if (keeper := transfers.keeper(entry)) and keeper.turn.tier != Tier.NOT_LAUNCHED:
                moments.append(keeper.seen_at or max(slot.ended for slot in state.cyber.slots))
            # One station's clock may be far ahead of the line's.
            moved_at = max((at for at in moments if at <= state.clock.now), default=0.0)
            if entry.stalled and moved_at > entry.since:
                return StepMoved(entry.id, "waiting")
        is_late = state.clock.now >= stalls_at(state, entry, moved_at)
        return StepStalled(entry.id) if is_late else None
