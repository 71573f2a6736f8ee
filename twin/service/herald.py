"""Keeps what the broker retains for a line equal to what its journal holds."""

import time

from edge_agents.messages import Status
from twin.control.commands import Publish
from twin.service.brokers.session import Session
from twin.service.ledger import Ledger
from twin.service.vitals import Vitals

# On NATS, a PAD that subscribes just as a retained message goes out can miss it. So whatever has
# not been acknowledged is sent once more, this much later.
_ECHO_SECONDS = 1.0


def status_of(ledger: Ledger) -> Status:
    state, journal = ledger.controller.state, ledger.journal
    return Status(
        online=True,
        events=state.events,
        duplicates=journal.duplicates,
        rejected=journal.rejected,
        units=state.cyber.finished,
        revision=state.changeover.launch,
    )


class Herald:
    """To be called only between commits, when the state is the journal's."""

    def __init__(self, ledger: Ledger, session: Session, vitals: Vitals) -> None:
        self._ledger, self._session, self._vitals = ledger, session, vitals
        # The latest that is known to be on disk.
        self.status = status_of(ledger)
        self._is_status_sent = False
        self._echo_at: float | None = None
        self._published_at = 0.0

    def publish(self, publish: Publish) -> None:
        self._session.retain(publish.topic, publish.message.encode())
        kind, _, station = publish.topic.partition("/")
        if kind == "pad" and station not in self._ledger.controller.state.departed:
            self._vitals.note_instruction(station)
        # Paces change often, and must not put the echo off for ever.
        self._published_at = time.monotonic()
        self._echo_at = self._echo_at or self._published_at + _ECHO_SECONDS

    def send_everything(self) -> None:
        """The broker may have lost its store, or the twin may have died in mid-change."""
        # The launch goes first, as it does in a change.
        for publish in reversed(self._ledger.controller.retained()):
            self.publish(publish)
        self.send_again("status")

    def send_again(self, topic: str) -> None:
        if topic == "status":
            self._is_status_sent = False
            self._send_status()
            return
        for publish in self._ledger.controller.retained():
            if publish.topic == topic:
                self._session.retain(topic, publish.message.encode())

    def beat(self) -> None:
        self._send_status()
        if self._echo_at is not None and time.monotonic() >= self._echo_at:
            self._echo()

    def _send_status(self) -> None:
        if (status := status_of(self._ledger)) != self.status or not self._is_status_sent:
            self.status, self._is_status_sent = status, True
            self._session.retain("status", status.encode())

    def _echo(self) -> None:
        controller, latest = self._ledger.controller, self._published_at + _ECHO_SECONDS
        self._echo_at = latest if latest > time.monotonic() else None
        changeover = controller.state.changeover
        answers = changeover.acknowledged.items()
        heard = {f"pad/{s}" for s, seq in answers if seq >= changeover.seq_of(s)}
        for publish in controller.retained():
            if publish.topic not in heard:
                self._session.retain(publish.topic, publish.message.encode())
