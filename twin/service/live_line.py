"""One running line: message → ledger → commit → acknowledgement, instructions and solves."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple
from uuid import uuid4

from edge_agents.broker_address import BrokerAddress
from edge_agents.messages import Demanded, Order, Status
from twin.control.advice import advise
from twin.control.commands import Command, Publish, Record, Solve
from twin.control.decisions import Decision
from twin.control.events import AdviceFailed, Event, Reported, TimePassed
from twin.control.gateway.translator import Arrival
from twin.control.intake import body_for
from twin.control.state import LineState
from twin.control.transport.jobs import JobMoved
from twin.control.transport.pool import Pool
from twin.service.journal import Action
from twin.service.ledger import Ledger
from twin.service.live_fleet import LiveFleet
from twin.service.mqtt import Delivery, Session
from twin.service.vitals import Vitals
from twin.service.warming import Warming

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# A backlog races the line's clock past any deadline, so a PAD also gets this much real time.
_LEAST_WAIT_SECONDS = 2.0
# On NATS, a PAD that subscribes just as a retained message goes out can miss it. So whatever has
# not been acknowledged is sent once more, this much later.
_ECHO_SECONDS = 1.0
_SECONDS_BETWEEN_WARNINGS = 10
_SENT = "pad", "bong", "launch", "status", "transport"


class _Relayed(NamedTuple):
    topic: str
    payload: bytes


class LiveLine:
    def __init__(
        self,
        ledger: Ledger,
        broker: BrokerAddress,
        root: str,
        solvers: Executor,
        warming: Warming,
        pool: Pool,
    ) -> None:
        self.ledger = ledger
        self.warming = warming
        self.on_decision: Callable[[Decision], None] = self._log_change
        # Called after each commit.
        self.watchers: set[Callable[[], None]] = set()
        self.vitals = Vitals(self.state)
        self._solvers = solvers
        self._fleet = LiveFleet(self.state, pool, lambda: self.now)
        # At QoS 0 no backlog of a vehicle's old states awaits a twin that was away.
        foreign = dict.fromkeys(self._fleet.topics, 0) | dict.fromkeys(ledger.translator.filters, 1)
        self._root = root
        self._session = Session(broker, root, self._deliver, self._restore_retained, foreign)
        self._inbox: list[Delivery | Event] = []
        self._arrived = asyncio.Event()
        self._due: Solve | None = None
        self._broken: Exception | None = None
        self._published: Status | None = None
        self._clock = _Sighting()
        self._deadline = _Sighting()
        self._warned_at = -float("inf")
        self._echo_at: float | None = None
        self._published_at = 0.0
        self._logged: tuple[int, str] | None = None
        self._heard_before = dict(self.state.clock.latest)

    @property
    def state(self) -> LineState:
        return self.ledger.controller.state

    @property
    def trouble(self) -> str | None:
        """Why the line can't hear the floor, if it can't."""
        return self._session.trouble

    @property
    def present(self) -> float:
        """The line's time, for telling how old a report is."""
        return self.vitals.present(self.now)

    def status(self, online: bool = True) -> Status:
        journal = self.ledger.journal
        return Status(
            online=online,
            events=self.state.events,
            duplicates=journal.duplicates,
            rejected=journal.rejected,
            units=self.state.cyber.finished,
            revision=self.state.changeover.launch,
        )

    def supervise(self, event: Event, action: Action | None = None) -> str | None:
        """A supervisor's word. It is on disk on return, unless there is an objection."""
        self._take_inbox()
        return self._settle([event], action)

    def relay(self, topic: str, payload: bytes, action: Action) -> str | None:
        """A message that came by another way than MQTT. Returns the reason, if it was rejected."""
        self._take_inbox()
        return self._settle([_Relayed(topic, payload)], action)

    def demand(self, order: Order, action: Action) -> str | None:
        """A new demand, from now. It is on disk on return, unless there is an objection."""
        self._take_inbox()
        # Until the floor is heard again, nothing says how long the twin was away.
        ts = 0 if self.state.clock.latest == self._heard_before else self.now
        message = Demanded(id=uuid4().hex, ts=ts, **order.model_dump())
        return self._settle([Reported("line", "http", "demand", message)], action)

    async def run(self) -> None:
        """Until cancelled."""
        self._settle([])
        self._session.set_will("status", self.status(online=False).encode())
        self._session.open()
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(self._beat())
                while True:
                    await self._arrived.wait()
                    self._take_inbox()
        finally:
            farewell = self.status(online=False).encode()
            await asyncio.to_thread(self._session.close, "status", farewell)
            if not self._broken:
                self.ledger.commit(snapshot=True)

    @property
    def now(self) -> float:
        """In silence, the line's clock runs on at the wall clock's speed."""
        return self.state.clock.now + self._clock.age

    @property
    def _quiet(self) -> bool:
        return self.state.wake_at is None and self._clock.age > self.state.cycle_time

    def _deliver(self, arrival: Delivery | Event) -> None:
        self._inbox.append(arrival)
        self._arrived.set()

    def _take_inbox(self) -> None:
        """Whatever came during one commit shares the next."""
        arrivals, self._inbox = self._inbox, []
        self._arrived.clear()
        self._settle(arrivals)

    def _settle(
        self, arrivals: Sequence[Delivery | _Relayed | Event], action: Action | None = None
    ) -> str | None:
        """Returns the objection to the last that did not come by MQTT, which `action` caused."""
        if self._broken:
            raise self._broken
        objection = None
        try:
            if not all(isinstance(arrival, Delivery | _Relayed) for arrival in arrivals):
                self._catch_up_with_silence()
            to_store, duplicates = not arrivals, self.ledger.journal.duplicates
            for arrival in arrivals:
                if isinstance(arrival, Delivery):
                    to_store |= self._receive(arrival)
                elif isinstance(arrival, _Relayed):
                    to_store, objection = True, self.ledger.receive(*arrival)
                else:
                    to_store, objection = True, self.ledger.apply(arrival)
            if action and not objection and self.ledger.journal.duplicates == duplicates:
                self.ledger.journal.sign(action)
            commands = self._commit() if to_store else []
        except Exception as error:
            # The state is now ahead of the journal, so nothing more may be acknowledged or sent.
            self._broken = error
            self._arrived.set()
            raise
        self._session.acknowledge(a for a in arrivals if isinstance(a, Delivery))
        for command in commands:
            match command:
                case Publish():
                    self._publish(command)
                case Solve():
                    self._due = command
                case Record():
                    self.on_decision(command.decision)
        self._fleet.send(self._session)
        self._start_due_solve()
        self._clock.see(self.state.clock.now)
        self._deadline.see(self.state.wake_at)
        self.vitals.note_commit(self.now)
        for watcher in self.watchers if to_store else ():
            watcher()
        return objection

    def _catch_up_with_silence(self) -> None:
        """A wait that begins after a silence must be counted from now, not from the last event."""
        self._clock.see(self.state.clock.now)
        if self._quiet:
            self.ledger.apply(TimePassed(self.now))
            self._clock.see(self.state.clock.now)

    def _receive(self, delivery: Delivery) -> bool:
        """Whether there may be something to store. After most of a vehicle's states there isn't."""
        topic, payload, reason = delivery.topic, delivery.payload, None
        whole = topic if delivery.foreign else f"{self._root}/{topic}"
        if topic not in self._fleet.topics and self._is_mapped(whole, delivery):
            arrival = Arrival(whole, payload, delivery.received, delivery.again, delivery.retained)
            reason = self.ledger.receive_mapped(arrival)
        elif not delivery.foreign:
            reason = self.ledger.receive(topic, payload, delivery.again)
        elif topic in self._fleet.topics:
            if (reason := self._fleet.hear(delivery)) is None:
                # At once, as the next state may no longer show what this one does.
                return self._dispatch()
            self.ledger.journal.reject(topic, payload, reason, delivery.again)
        if reason:
            self._warn_of_rejection(topic, reason)
        return True

    def _is_mapped(self, whole: str, delivery: Delivery) -> bool:
        """The twin's own topics keep their meaning, however wide a gateway's filter is."""
        if not self.ledger.translator.hears(whole):
            return False
        if delivery.foreign:
            own = whole.removeprefix(f"{self._root}/")
            return own == whole or own.partition("/")[0] not in _SENT
        return body_for(delivery.topic) is None

    def _commit(self) -> list[Command]:
        """A reflex may open a transport job, and a job's end may call for a reflex."""
        commands = self.ledger.commit()
        while self._dispatch():
            commands += self.ledger.commit()
        return commands

    def _dispatch(self) -> bool:
        """Whether anything happened."""
        happened = False
        while event := self._fleet.next_event(self._session):
            if isinstance(event, JobMoved):
                self._catch_up_with_silence()
            self.ledger.apply(event)
            happened = True
        return happened

    def _start_due_solve(self) -> None:
        if self._due and self.warming.is_done():
            solve, self._due = self._due, None
            loop, began = asyncio.get_running_loop(), time.monotonic()
            self._solvers.submit(
                lambda: loop.call_soon_threadsafe(self._take_answer, _answer_to(solve), began)
            )

    def _take_answer(self, answer: Event, began: float) -> None:
        self.vitals.solves.end(began)
        self._deliver(answer)

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(_BEAT_SECONDS)
            self._start_due_solve()
            self._publish_status()
            self._echo()
            if self._fleet.time_to_wake:
                self._take_inbox()
            if self._time_to_wake:
                # Acknowledgements that are already here come first.
                self._take_inbox()
                if self._time_to_wake:
                    self._settle([TimePassed(self.now)])

    @property
    def _time_to_wake(self) -> bool:
        now, deadline = self.now, self.state.wake_at
        if deadline is not None and now >= deadline:
            return self._deadline.age > _LEAST_WAIT_SECONDS
        review = self.ledger.controller.reflexes.wake_at
        return review is not None and now >= review

    def _restore_retained(self) -> None:
        """The broker may have lost its store, or the twin may have died in mid-change."""
        if self._broken:
            return
        # The launch goes first, as it does in a change.
        for publish in reversed(self.ledger.controller.retained()):
            self._publish(publish)
        self._published = None
        self._publish_status()
        self._fleet.resume()

    def _publish(self, publish: Publish) -> None:
        self._session.retain(publish.topic, publish.message.encode())
        if publish.topic.startswith("pad/"):
            self.vitals.note_instruction(publish.topic.removeprefix("pad/"))
        # Paces change often, and must not put the echo off for ever.
        self._published_at = time.monotonic()
        self._echo_at = self._echo_at or self._published_at + _ECHO_SECONDS

    def _echo(self) -> None:
        if self._broken or self._echo_at is None or time.monotonic() < self._echo_at:
            return
        latest, changeover = self._published_at + _ECHO_SECONDS, self.state.changeover
        self._echo_at = latest if latest > time.monotonic() else None
        answers = changeover.acknowledged.items()
        heard = {f"pad/{s}" for s, seq in answers if seq >= changeover.seq_of(s)}
        for publish in self.ledger.controller.retained():
            if publish.topic not in heard:
                self._session.retain(publish.topic, publish.message.encode())

    def _publish_status(self) -> None:
        if not self._broken and (status := self.status()) != self._published:
            self._published = status
            self._session.retain("status", status.encode())
            self._session.set_will("status", self.status(online=False).encode())

    def _warn_of_rejection(self, topic: str, reason: str) -> None:
        if time.monotonic() > self._warned_at + _SECONDS_BETWEEN_WARNINGS:
            self._warned_at = time.monotonic()
            log.warning(
                "%s: rejected a message on %.200r: %.300r", self.state.line.id, topic, reason
            )

    def _log_change(self, decision: Decision) -> None:
        name, measured = f"{self.state.line.id}: decision {decision.number}", decision.measured_gain
        if measured is not None:
            log.info("%s gained %.1f%% as measured", name, 100 * measured)
        elif decision.outcome != "kept":
            outcome: str = decision.outcome
            if outcome == "launched" and decision.progress:
                outcome += f" ({decision.progress.replace('_', ' ')})"
            withdrawn = "withdrawn" in (decision.outcome, decision.progress)
            level = logging.WARNING if withdrawn else logging.INFO
            # A decision is recorded again with each step of its checklist.
            if self._logged != (decision.number, outcome):
                self._logged = decision.number, outcome
                log.log(level, "%s %s. %s", name, outcome, decision.reason)


def _answer_to(solve: Solve) -> Event:
    try:
        return advise(solve)
    except Exception as error:
        log.exception("%s: the solver failed, and the plan in force stays", solve.line.id)
        return AdviceFailed(f"{type(error).__name__}: {error}")


class _Sighting:
    """How long a value has stood unchanged, on the wall clock."""

    def __init__(self) -> None:
        self._value: float | None = None
        self._since = time.monotonic()

    def see(self, value: float | None) -> None:
        if value != self._value:
            self._value, self._since = value, time.monotonic()

    @property
    def age(self) -> float:
        return time.monotonic() - self._since
