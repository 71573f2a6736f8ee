"""A controller bound to its journal: whatever changes the one is first written to the other."""

from contextlib import suppress
from functools import cached_property

from twin.control.commands import Command, Record
from twin.control.controller import Controller
from twin.control.events import Event, Opened, Reported
from twin.control.gateway.channels import Channel, Memory
from twin.control.gateway.translator import Arrival, Translator
from twin.control.intake import UnreadableError, garbled_reading, read_report
from twin.control.state import SHAPE, LineState
from twin.line.errors import InputError
from twin.service.codec import from_text, to_text
from twin.service.journal import Journal
from twin.service.repeats import is_respelled
from twin.service.storage.retention import Retention

_EVENTS_PER_SNAPSHOT = 5000
_WRITES_PER_TRIM = 500
_FORGOTTEN = "ts: the journal no longer reaches back that far, so this may be a repeat"
_FAULTS_KEPT = 3


def rebuild(journal: Journal, from_snapshot: bool = True) -> Controller | None:
    """The controller as the journal left it, or None if the journal is empty."""
    last, state = 0, None
    if from_snapshot and (snapshot := journal.snapshot(SHAPE)):
        # A snapshot only saves time, so a damaged one is passed over.
        with suppress(ValueError):
            last, state = snapshot[0], from_text(LineState, snapshot[1])
    if state is None and (base := journal.base()):
        last, state = base[0], _base_state(journal, base[1])
    controller = Controller(state) if state else None
    for event in journal.events(after=last):
        if controller is None:
            if not isinstance(event, Opened):
                raise InputError(f"{journal.path} lacks its first events. Use `twin restore`.")
            controller = Controller(LineState.at_first(event))
        controller.handle(event)
    return controller


def _base_state(journal: Journal, body: str) -> LineState:
    try:
        return from_text(LineState, body)
    except ValueError:
        message = f"{journal.path}: its oldest state is damaged. Use `twin restore` on a backup."
        raise InputError(message) from None


class Ledger:
    """Commands are returned by `commit` alone, so nothing leaves that a crash could undo."""

    def __init__(
        self, journal: Journal, controller: Controller, retention: Retention | None = None
    ) -> None:
        self.journal = journal
        self._retention, self._trim_at = retention or Retention(), 0
        self.controller = controller
        self._outbox: list[Command] = []
        # The first commit takes a snapshot, or a run of crashes would make each start slower.
        self._unsnapped = _EVENTS_PER_SNAPSHOT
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
            if is_respelled(
                self.journal, report, state.line.zone if state.line.time_zone else None
            ):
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
        if isinstance(event, Reported) and self.journal.may_have_forgotten(event):
            # A clock that is known to be wrong may show any time.
            is_wrong = event.sender in self.controller.state.clock.offsets
            objection = objection or (None if is_wrong else _FORGOTTEN)
        if objection is None and self.journal.append(event):
            self._unsnapped += 1
            for command in self.controller.handle(event):
                if isinstance(command, Record):
                    self.journal.record(command.decision)
                self._outbox.append(command)
        return objection

    def commit(self, snapshot: bool = False) -> list[Command]:
        while reflex := self.controller.reflexes.next_event():
            self.apply(reflex)
        if snapshot or self._unsnapped >= _EVENTS_PER_SNAPSHOT:
            self.journal.save_snapshot(SHAPE, to_text(self.controller.state))
            self._unsnapped = 0
        if self.journal.writes >= self._trim_at:
            is_more = self._retention.trim(self.journal, self.controller.state.clock.now)
            self._trim_at = self.journal.writes + (1 if is_more else _WRITES_PER_TRIM)
        while self._unsaved:
            channel = self._unsaved.pop()
            self.journal.save_signal(channel.key, to_text(channel.memory))
        self.journal.commit()
        commands, self._outbox = self._outbox, []
        return commands
