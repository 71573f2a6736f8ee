"""Wires the service together: journals, the broker, the cluster, solver threads and the lines."""

import asyncio
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from edge_agents.broker_address import DEFAULT_PREFIX, BrokerAddress, topic_path
from twin.control.start import check_runnable
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.brokers.embedded import Embedded, embedded_broker
from twin.service.cluster.address import ClusterAddress
from twin.service.errors import ServiceError
from twin.service.hosting import REFUSALS, LineHost
from twin.service.live_fleet import live_pool
from twin.service.live_line import Berth, LiveLine
from twin.service.presence import Presence
from twin.service.solvers import Solvers
from twin.service.storage.files import journal_path, locked
from twin.service.storage.retention import Retention
from twin.service.warming import Warming

if TYPE_CHECKING:
    from twin.service.cluster.node import Node
    from twin.service.cluster.seat import Seat

log = logging.getLogger(__name__)

_COMPILING_NOTICE_SECONDS = 3.0


class Membership(NamedTuple):
    cluster: ClusterAddress
    # At which the other nodes reach this one's HTTP.
    url: str


@dataclass
class Service:
    broker: BrokerAddress
    presence: Presence
    hosts: list[LineHost]
    node: "Node | None"

    @property
    def lines(self) -> dict[str, LiveLine]:
        """Those that run here now."""
        return self.presence.lines

    async def run(self) -> None:
        """Until cancelled, or until no line can go on."""
        # The lease must outlast the lines, which have a last word to store.
        beating = asyncio.create_task(self.node.run()) if self.node else None
        try:
            async with asyncio.TaskGroup() as group:
                for host in self.hosts:
                    group.create_task(host.run())
                group.create_task(_warm_up_aloud([host.berth.warming for host in self.hosts]))
        except* ServiceError as failures:
            raise failures.exceptions[0] from None
        finally:
            if beating:
                beating.cancel()
                await asyncio.wait([beating])


@asynccontextmanager
async def open_service(
    lines: Sequence[Line],
    data: Path,
    broker: BrokerAddress | Embedded,
    prefix: str = DEFAULT_PREFIX,
    retention: Retention | None = None,
    membership: Membership | None = None,
) -> AsyncIterator[Service]:
    check_lines(lines)
    async with AsyncExitStack() as stack:
        for line in lines:
            stack.callback(locked(data, line.id).release)
        must_be_alone = isinstance(broker, BrokerAddress) and membership is None
        if isinstance(broker, Embedded):
            broker = await stack.enter_async_context(embedded_broker(data / "broker", broker))
        stack.callback((solvers := Solvers()).close)
        service, pool = Service(broker, Presence(), [], _node(membership)), live_pool()
        retention = retention or Retention()
        for line in lines:
            berth = Berth(broker, topic_path(prefix, line.id), solvers, Warming(line), pool)
            seat = _seat(service.node, berth.root, journal_path(data, line.id), retention)
            host = LineHost(
                line,
                data,
                berth,
                retention,
                service.presence,
                seat=seat,
                must_be_alone=must_be_alone,
            )
            stack.callback(host.close)
            service.hosts.append(host)
        if membership is None:
            _open_all(service.hosts)
        yield service


def check_lines(lines: Sequence[Line]) -> None:
    ids = [line.id for line in lines]
    for line in lines:
        check_runnable(line)
        if ids.count(line.id) > 1:
            raise InputError(f"two line files have the id {line.id}. Give each its own.")


def _open_all(hosts: Sequence[LineHost]) -> None:
    """A line that can't be opened ends the start only if no other can."""
    faults: dict[LineHost, Exception] = {}
    for host in hosts:
        try:
            host.open()
        except REFUSALS as refusal:
            faults[host] = refusal
    if len(faults) == len(hosts):
        raise faults[hosts[0]]
    for host, fault in faults.items():
        host.note_fault(fault)


def _node(membership: Membership | None) -> "Node | None":
    if membership is None:
        return None
    # A single node needs none of this.
    from twin.service.cluster.jetstream import JetStream
    from twin.service.cluster.node import Node

    return Node(JetStream(membership.cluster), membership.url)


def _seat(node: "Node | None", root: str, path: Path, retention: Retention) -> "Seat | None":
    if node is None:
        return None
    from twin.service.cluster.seat import Seat

    return Seat(node, root, path, retention)


async def _warm_up_aloud(warmings: Sequence[Warming]) -> None:
    # Compiling competes for the interpreter, so the first instructions get a head start.
    await asyncio.sleep(0.2)
    for warming in warmings:
        warming.start()
    await asyncio.sleep(_COMPILING_NOTICE_SECONDS)
    if not all(warming.is_done() for warming in warmings):
        log.info("compiling the solver, once. Events count, but decisions wait until it is done")
        while not all(warming.is_done() for warming in warmings):  # noqa: ASYNC110
            await asyncio.sleep(0.2)
        log.info("the solver is ready")
