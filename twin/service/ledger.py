"""A controller bound to its journal: whatever changes the one is first written to the other."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from twin.control.commands import Command, Record
from twin.control.controller import Controller
from twin.control.events import Event, Opened
from twin.control.gateway.channels import Channel, Memory
from twin.control.gateway.translator import Arrival, Translator
from twin.control.intake import UnreadableError, garbled_reading, read_report, twofold_times
from twin.control.state import SHAPE, LineState
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.codec import from_text, to_text
from twin.service.journal import Journal
from twin.service.repeats import is_respelled

_EVENTS_PER_SNAPSHOT = 5000
_FAULTS_KEPT = 3


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns SQLite's complaints about a file into a message for its owner."""
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(
            f"{path} can't be opened as a journal: {error}. It was left as it is. "
            "Check the path and its permissions, or restore a backup."
        ) from None


def rebuild(journal: Journal, from_snapshot: bool = True) -> Controller | None:
    """The controller as the journal left it, or None if the journal is empty."""
    controller, last = None, 0
    if from_snapshot and (snapshot := journal.snapshot(SHAPE)):
        controller, last = Controller(from_text(LineState, snapshot[1])), snapshot[0]
    for event in journal.events(after=last):
        if controller is None:
            assert isinstance(event, Opened)
            controller = Controller(LineState.at_first(event))
        controller.handle(event)
    return controller


def check_same_line(path: Path, journalled: Line, line: Line) -> None:
    """Settings may change between runs. What the revisions and estimates rest on may not."""
    parts = {
        "id": lambda it: it.id,
        "tasks, times or precedence": lambda it: (
            it.tasks.order,
            [(task.id, task.products or task.time, set(task.after)) for task in it.tasks],
            it.tasks.products,
        ),
        "layout": lambda it: it.layout,
        "stations": lambda it: it.shape.slots,
        "tasks' sides, or their times by machine": lambda it: [
            (task.side if it.layout == "two_sided" else None, task.times) for task in it.tasks
        ],
        "first plan": lambda it: it.first_plan,
    }
    for name, part in parts.items():
        if part(line) != part(journalled):  # type: ignore[no-untyped-call]
            raise InputError(
                f"line {line.id} differs in its {name} from the one in {path}. Undo the edit, or "
                "run the line empty and start a new journal with another --data folder."
            )


class Ledger:
    """Commands are returned by `commit` alone, so nothing leaves that a crash could undo."""

    def __init__(self, journal: Journal, controller: Controller) -> None:
        self.journal = journal
        self.controller = controller
        self._outbox: list[Command] = []
        # The first commit takes a snapshot, or a run of crashes would make each start slower.
        self._until_snapshot = 0
        self._unsaved: set[Channel] = set()

    @cached_property
    def translator(self) -> Translator:
        """Made at first use, when the state has this run's line file."""

        def recall(key: str) -> Memory:
            stored = self.journal.signal(key)
            return from_text(Memory, stored) if stored else Memory()

        return Translator(self.controller.state.line, recall)

    def receive(self, topic: str, payload: bytes, delivered_again: bool = False) -> str | None:
        """Takes in a message from the floor. Returns the reason, if it was rejected."""
        state = self.controller.state
        try:
            report = read_report(topic, payload, state.line.zone, state.clock.now)
            instants = twofold_times(payload, state.line.zone) if state.line.time_zone else []
            if is_respelled(self.journal, report, instants):
                self.journal.duplicates += 1
                return None
            objection = self.apply(report)
        except UnreadableError as error:
            objection = str(error)
            if not delivered_again and (garbled := garbled_reading(topic)):
                self.apply(garbled)
        if objection:
            self.journal.reject(topic, payload, objection, delivered_again)
        return objection

    def receive_mapped(self, arrival: Arrival) -> str | None:
        """Takes in a gateway's message. Returns the reason, if any of it was rejected."""
        state = self.controller.state
        translation = self.translator.translate(arrival, state.clock.now, state.cycle_time)
        self._unsaved.update(channel for sample, channel, _ in translation.used if sample.is_good)
        objections = [self.apply(report) for report in translation.reports]
        faults = list(dict.fromkeys(filter(None, [*translation.faults, *objections])))
        if reason := "; ".join(faults[:_FAULTS_KEPT]):
            self.journal.reject(arrival.topic, arrival.payload, reason, arrival.again)
        return reason or None

    def apply(self, event: Event) -> str | None:
        """Returns the controller's objection, if it has one, and then changes nothing."""
        objection = self.controller.objection(event)
        if objection is None and self.journal.append(event):
            self._until_snapshot -= 1
            for command in self.controller.handle(event):
                if isinstance(command, Record):
                    self.journal.record(command.decision)
                self._outbox.append(command)
        return objection

    def commit(self, snapshot: bool = False) -> list[Command]:
        while reflex := self.controller.reflexes.next_event():
            self.apply(reflex)
        if snapshot or self._until_snapshot <= 0:
            self.journal.save_snapshot(SHAPE, to_text(self.controller.state))
            self._until_snapshot = _EVENTS_PER_SNAPSHOT
        while self._unsaved:
            channel = self._unsaved.pop()
            self.journal.save_signal(channel.key, to_text(channel.memory))
        self.journal.commit()
        commands, self._outbox = self._outbox, []
        return commands
