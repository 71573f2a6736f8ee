"""A controller bound to its journal: whatever changes the one is first written to the other."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twin.control.commands import Command, Record
from twin.control.controller import Controller
from twin.control.events import Event, Opened
from twin.control.intake import UnreadableError, garbled_reading, read_report
from twin.control.state import SHAPE, LineState
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.codec import from_text, to_text
from twin.service.journal import Journal

_EVENTS_PER_SNAPSHOT = 5000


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
            [(task.id, task.time, set(task.after)) for task in it.tasks],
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

    def receive(self, topic: str, payload: bytes, delivered_again: bool = False) -> str | None:
        """Takes in a message from the floor. Returns the reason, if it was rejected."""
        try:
            objection = self.apply(read_report(topic, payload))
        except UnreadableError as error:
            objection = str(error)
            if not delivered_again and (garbled := garbled_reading(topic)):
                self.apply(garbled)
        if objection:
            self.journal.reject(topic, payload, objection, delivered_again)
        return objection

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
        self.journal.commit()
        commands, self._outbox = self._outbox, []
        return commands
