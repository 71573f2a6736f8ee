"""What each station can count on, given the tools and workers that are on their way."""

from dataclasses import replace

from twin.control.checklist.steps import Step, after_steps, is_needed, with_moved
from twin.control.inventory import Inventory, Lack
from twin.control.state import LineState


def is_in_use(state: LineState) -> bool:
    """Whether changes have checklists. On a line that lists nobody and nothing, they need none."""
    line = state.line
    lists_any = bool(line.workers or line.tools or line.parts or line.agvs)
    return lists_any and state.checklist.is_kept and state.sending


def lifted_tools(state: LineState) -> dict[str, float]:
    """Those that have left a reader and were seen at no other, and when each left."""
    traces = state.whereabouts.tools.items()
    left = {tool: it.left_at for tool, it in traces if it.station and it.left_at is not None}
    return {tool: moment for tool, moment in left.items() if tool in state.inventory.tools}


def at_hand(state: LineState) -> Inventory:
    """A tool in use may be out of its reader's reach, so it counts there until it is missed."""
    if not (lifted := lifted_tools(state)):
        return state.inventory
    known = state.whereabouts
    put_back = {tool: replace(known.tools[tool], left_at=None) for tool in lifted}
    return Inventory.of(state.line, replace(known, tools=known.tools | put_back))


def once_arrived(state: LineState) -> Inventory:
    return after_steps(at_hand(state), (entry.step for entry in state.checklist.under_way))


def place_of(inventory: Inventory, step: Step) -> str | None:
    """Of a step's tool or worker."""
    return (inventory.tools if step.kind == "tool" else inventory.posts)[step.item]


class Supplies:
    """Holds only what saves work. Call `refresh` after any event."""

    def __init__(self, state: LineState) -> None:
        self._state = state
        self._made_for: object = None
        self.refresh()

    def refresh(self) -> None:
        state, checklist = self._state, self._state.checklist
        steps = [entry.step for entry in checklist.under_way]
        made_for = state.whereabouts.changes, steps, dict(checklist.left)
        if made_for == self._made_for:
            return
        self._made_for = made_for
        self.at_hand = self.sure = at_hand(state)
        """`sure` leaves out whatever is under way."""
        for step in steps:
            self.sure = with_moved(self.sure, step, None)
        ends = {end for step in steps if step.kind == "move" for end in (step.source, step.target)}
        self._restaffed = ends.union(*checklist.left.values())
        self._needs: dict[tuple[str, str, str, tuple[str, ...]], bool] = {}
        self._bars: dict[tuple[str, tuple[str, ...]], list[Lack]] = {}

    def bars(self, station: str, tasks: tuple[str, ...]) -> list[Lack]:
        """The lacks that a station must hold units for.

        Parts come before the launch, and a station whose worker is absent stands still anyway.
        """
        if (bars := self._bars.get((station, tasks))) is None:
            kinds = ("tool", "skill", "worker") if station in self._restaffed else ("tool", "skill")
            lacks = self.sure.lacks(station, tasks)
            bars = self._bars[station, tasks] = [lack for lack in lacks if lack.kind in kinds]
        return bars

    def is_needed(self, step: Step, station: str, tasks: tuple[str, ...]) -> bool:
        key = step.kind, step.item, station, tasks
        if key not in self._needs:
            self._needs[key] = is_needed(self.sure, step, station, {station: tasks})
        return self._needs[key]
