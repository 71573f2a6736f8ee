"""The PAD agent: holds a station's instructions, acknowledges them, and says what a unit needs."""

import logging
from collections.abc import Callable, Collection

from pydantic import ValidationError

from edge_agents.messages import Instruction, Launch, Leg, explain
from edge_agents.station import StationAgent

log = logging.getLogger(__name__)


class PadAgent:
    """`show` is called on every change, before the change is acknowledged."""

    def __init__(self, station: StationAgent, show: Callable[[], None] = lambda: None) -> None:
        self._station = station
        self._show = show
        self._launch: Launch | None = None
        self._counted = 0
        self.instruction: Instruction | None = None
        self.topics = (f"pad/{station.station}", "launch")

    @property
    def launch(self) -> int | None:
        """The revision that a unit entering the line now follows."""
        return self._launch.revision if self._launch else None

    def receive(self, topic: str, payload: bytes) -> None:
        try:
            if topic == "launch":
                self._take_launch(Launch.model_validate_json(payload))
            else:
                self._take_instruction(Instruction.model_validate_json(payload))
        except ValidationError as error:
            log.warning("ignored a message on %s: %s", topic, explain(error))

    def work_for(
        self, unit: str | None, revision: int, done: Collection[str] = (), *, leg: Leg = None
    ) -> tuple[str, ...] | None:
        """The tasks to do on a unit, in order. Empty means that it passes, None that it waits."""
        shown = self.instruction
        if shown is None:
            return None
        own = shown.units_on(leg).get(unit or "")
        # A unit that is to be taken past this station needs nothing of what it awaits.
        if revision in shown.hold and own != ():
            return None
        listed = shown.work_on(leg).get(revision) if own is None else own
        return None if listed is None else tuple(task for task in listed if task not in done)

    def begin_counted(self, count: int, *, leg: Leg = None) -> int | None:
        """For units with no tag: begins the station's `count`th unit and gives its revision.

        None means that the unit must wait; ask again after the next change. Each leg of a U-line
        has its own count.
        """
        if self.instruction is None:
            return None
        begun = [r for r, first in self.instruction.first_counts.items() if first <= count]
        revision = max(begun, default=min(self.instruction.work_on(leg), default=1))
        if self.work_for(None, revision, leg=leg) is None:
            return None
        # The way back lags behind the way in, so it must not undo that count.
        self._counted = max(self._counted, count) if leg else count
        return revision

    def confirm(self, name: str) -> None:
        """Says that something which this station awaits is here. `name` is its step or its item."""
        awaited = self.instruction.receive if self.instruction else ()
        steps = [it.step for it in awaited if name == it.step]
        steps = steps or [it.step for it in awaited if name == it.item]
        if not steps:
            items = ", ".join(repr(it.item) for it in awaited) or "nothing"
            raise ValueError(f"{name!r} is not awaited here. This station awaits {items}")
        self._station.confirm(steps[0])

    def _take_launch(self, launch: Launch) -> None:
        held = self._launch
        if held is None or (launch.epoch, launch.revision) > (held.epoch, held.revision):
            self._launch = launch
            self._show()

    def _take_instruction(self, new: Instruction) -> None:
        held = self.instruction
        # Brokers redeliver out of order, and each message is the whole state: the newest wins.
        if held is None or (new.epoch, new.seq) > (held.epoch, held.seq):
            self.instruction = held = new
            self._show()
        # Acknowledging promises to wait at each held count, so one already passed forbids it.
        # A launched revision is held only for a tool or a worker, which promises no count.
        offered = (r for r in held.hold if r > (self.launch or 1))
        waits = [held.first_counts[r] for r in offered if r in held.first_counts]
        if all(count > self._counted for count in waits):
            # A repeat is acknowledged again: the twin sends one when it has missed the answer.
            self._station.report("ack", {"seq": held.seq})
