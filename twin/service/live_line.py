"""One running line: message → ledger → commit → acknowledgement, instructions and solves."""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import uuid4

from edge_agents.broker_address import BrokerAddress
from edge_agents.messages import Demanded, Order, Status
from twin.control.commands import Command, Publish, Record, Solve
from twin.control.decisions import Decision
from twin.control.events import Event, Reported, TimePassed
from twin.control.state import LineState
from twin.control.transport.jobs import JobMoved
from twin.control.transport.pool import Pool
from twin.service.backlog import Backlog
from twin.service.brokers.session import Delivery, Session
from twin.service.change_log import ChangeLog
from twin.service.herald import Herald, status_of
from twin.service.journal import Action
from twin.service.ledger import Ledger
from twin.service.live_fleet import LiveFleet
from twin.service.reception import Reception, Suspects
from twin.service.solvers import Solvers, Solving
from twin.service.vitals import Vitals
from twin.service.warming import Warming

_BEAT_SECONDS = 0.1
# A backlog races the line's clock past any deadline, so a PAD also gets this much real time.
_LEAST_WAIT_SECONDS = 2.0
# So many share a commit. Then the other lines have their turn.
_MESSAGES_A_TURN = 250
_SECONDS_TO_CALM_DOWN = 0.2


class _Relayed(NamedTuple):
    topic: str
    payload: bytes


@dataclass(frozen=True)
class Berth:
    """What a line gets from the service, and keeps when it is opened again."""

    broker: BrokerAddress
    root: str
    solvers: Solvers
    warming: Warming
    pool: Pool
    suspects: Suspects = field(default_factory=Suspects)


class LiveLine:
    def __init__(
        self, ledger: Ledger, berth: Berth, may_send: Callable[[], bool] = lambda: True
    ) -> None:
        self.ledger, self.warming = ledger, berth.warming
        self.on_decision: Callable[[Decision], None] = ChangeLog(self.state.line.id).note
        # Called after each commit, and when the line closes.
        self.watchers: set[Callable[[], None]] = set()
        self.is_closed = False
        self.vitals = Vitals(self.state)
        self._fleet = LiveFleet(self.state, berth.pool, lambda: self.now)
        # At QoS 0 no backlog of a vehicle's old states awaits a twin that was away.
        foreign = dict.fromkeys(self._fleet.topics, 0) | dict.fromkeys(ledger.translator.filters, 1)
        self.session = Session(berth.broker, berth.root, self, foreign, may_send)
        self.backlog = Backlog(ledger.journal, exempt=self._fleet.topics)
        self._reception = Reception(ledger, berth.root, self._fleet, self._dispatch, berth.suspects)
        self._herald = Herald(ledger, self.session, self.vitals)
        self._solving = Solving(berth.solvers, berth.warming, self.vitals.solves, self._take_answer)
        self._unsifted: list[Delivery] = []
        self._inbox: list[Delivery | Event] = []
        self._arrived = asyncio.Event()
        self._broken: Exception | None = None
        self._clock, self._deadline = _Sighting(), _Sighting()
        self._calm_at = 0.0
        self._heard_before = dict(self.state.clock.latest)

    @property
    def state(self) -> LineState:
        return self.ledger.controller.state

    @property
    def trouble(self) -> str | None:
        """Why the line can't hear the floor, if it can't."""
        return self.session.trouble

    @property
    def now(self) -> float:
        """In silence, the line's clock runs on at the wall clock's speed."""
        return self.state.clock.now + self._clock.age

    @property
    def present(self) -> float:
        """The line's time, for telling how old a report is."""
        return self.vitals.present(self.now)

    def status(self) -> Status:
        return status_of(self.ledger)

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
        """Until cancelled, or until something fails."""
        self._settle([])
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(self.session.run())
                group.create_task(self._beat())
                while True:
                    await self._arrived.wait()
                    self._take_turn()
                    await asyncio.sleep(0)
        except* Exception as failures:
            raise failures.exceptions[0] from None

    def close(self) -> None:
        self.is_closed = True
        for watcher in self.watchers:
            watcher()

    def save(self) -> None:
        """A snapshot, for a quick start."""
        if not self._broken:
            self.ledger.commit(snapshot=True)

    # For the session.

    @property
    def watched(self) -> list[str]:
        lists = "launch", f"pad/{self.state.station_ids[0]}"
        return ["status", *(lists if self.state.sending else ())]

    @property
    def is_behind(self) -> bool:
        return time.monotonic() < self._calm_at

    def deliver(self, delivery: Delivery) -> None:
        self._unsifted.append(delivery)
        self._arrived.set()

    def send_everything(self) -> None:
        if not self._broken:
            self._herald.send_everything()
            self._fleet.resume()

    def send_again(self, topic: str) -> None:
        if not self._broken:
            self._herald.send_again(topic)

    def farewell(self) -> bytes:
        status = self._herald.status if self._broken else self.status()
        return status.model_copy(update={"online": False}).encode()

    def _take_answer(self, answer: Event) -> None:
        self._inbox.append(answer)
        self._arrived.set()

    def _take_turn(self) -> None:
        self._arrived.clear()
        self._take_inbox(_MESSAGES_A_TURN)
        if self._inbox or self._unsifted or self.backlog:
            self._arrived.set()

    def _take_inbox(self, most: int | None = None) -> None:
        """Whatever came during one commit shares the next."""
        self._settle(None, most=most)

    def _settle(
        self,
        given: Sequence[_Relayed | Event] | None,
        action: Action | None = None,
        most: int | None = None,
    ) -> str | None:
        """These, or else the inbox. Returns the objection to the last, which `action` caused."""
        if self._broken:
            raise self._broken
        try:
            arrivals, parked = self._next_arrivals(most) if given is None else (given, [])
            duplicates = self.ledger.journal.duplicates
            to_store, objection = self._take_in(arrivals)
            if action and not objection and self.ledger.journal.duplicates == duplicates:
                self.ledger.journal.sign(action)
            commands = self._commit() if to_store or parked else []
        except Exception as error:
            # The state is now ahead of the journal, so nothing more may be acknowledged or sent.
            self._broken = error
            self._arrived.set()
            raise
        handled = [*(it for it in arrivals if isinstance(it, Delivery) and it.connection), *parked]
        self.session.acknowledge(handled)
        self.vitals.note_handled(delivery.received for delivery in handled)
        self._carry_out(commands)
        for watcher in self.watchers if to_store else ():
            watcher()
        return objection

    def _next_arrivals(self, most: int | None) -> tuple[list[Delivery | Event], list[Delivery]]:
        """Those to read, and those that were only stored."""
        fresh, parked, self._unsifted = self.backlog.sift(self._unsifted, len(self._inbox))
        self._inbox += fresh
        arrivals, self._inbox = self._inbox[:most], self._inbox[most:] if most else []
        if most and self.backlog and not self._inbox:
            # Emptying the broker's queue comes first.
            arrivals += self.backlog.take(max(most - len(arrivals) - len(parked), most // 25))
        if self._inbox or self.backlog:
            self._calm_at = time.monotonic() + _SECONDS_TO_CALM_DOWN
        return arrivals, parked

    def _take_in(self, arrivals: Sequence[Delivery | _Relayed | Event]) -> tuple[bool, str | None]:
        """Whether there may be something to store, and the last objection."""
        if not all(isinstance(arrival, Delivery | _Relayed) for arrival in arrivals):
            self._catch_up_with_silence()
        to_store, objection = not arrivals, None
        for arrival in arrivals:
            if isinstance(arrival, Delivery):
                to_store |= self._reception.receive(arrival)
            elif isinstance(arrival, _Relayed):
                to_store, objection = True, self.ledger.receive(*arrival)
            else:
                to_store, objection = True, self.ledger.apply(arrival)
        return to_store, objection

    def _carry_out(self, commands: Sequence[Command]) -> None:
        for command in commands:
            match command:
                case Publish():
                    self._herald.publish(command)
                case Solve():
                    self._solving.ask(command)
                case Record():
                    self.on_decision(command.decision)
        self._fleet.send(self.session)
        self._solving.look(self.is_behind)
        self._clock.see(self.state.clock.now)
        self._deadline.see(self.state.wake_at)
        self.vitals.note_commit(self.now)

    def _catch_up_with_silence(self) -> None:
        """A wait that begins after a silence must be counted from now, not from the last event."""
        self._clock.see(self.state.clock.now)
        if self.state.wake_at is None and self._clock.age > self.state.cycle_time:
            self.ledger.apply(TimePassed(self.now))
            self._clock.see(self.state.clock.now)

    def _commit(self) -> list[Command]:
        """A reflex may open a transport job, and a job's end may call for a reflex."""
        commands = self.ledger.commit()
        while self._dispatch():
            commands += self.ledger.commit()
        return commands

    def _dispatch(self) -> bool:
        """Whether anything happened."""
        happened = False
        while event := self._fleet.next_event(self.session):
            if isinstance(event, JobMoved):
                self._catch_up_with_silence()
            self.ledger.apply(event)
            happened = True
        return happened

    async def _beat(self) -> None:
        while not self._broken:
            self._solving.look(self.is_behind)
            self._herald.beat()
            if self.backlog:
                self._arrived.set()
            if self._fleet.time_to_wake:
                self._take_inbox()
            if self._time_to_wake:
                # Acknowledgements that are already here come first.
                self._take_inbox()
                if self._time_to_wake:
                    self._settle([TimePassed(self.now)])
            await asyncio.sleep(_BEAT_SECONDS)

    @property
    def _time_to_wake(self) -> bool:
        now, deadline = self.now, self.state.wake_at
        if deadline is not None and now >= deadline:
            return self._deadline.age > _LEAST_WAIT_SECONDS
        review = self.ledger.controller.reflexes.wake_at
        return review is not None and now >= review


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
