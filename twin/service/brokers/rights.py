"""Who may send and read which of a line's topics."""

from collections.abc import Iterator
from typing import NamedTuple

from edge_agents.broker_address import topic_path
from edge_agents.logins import user_name
from twin.line.line import Line
from twin.service.brokers.audit import PROBE
from twin.service.brokers.session import FLOOR_TOPICS
from twin.service.reception import SENT_TOPICS

_FROM_VEHICLES = "state", "connection", "visualization", "factsheet"
_TO_VEHICLES = "order", "instantActions"


class Rights(NamedTuple):
    """Topics may have MQTT's wildcards."""

    user: str
    sends: tuple[str, ...]
    reads: tuple[str, ...]


def twins_rights(user: str, lines: list[Line], prefix: str) -> Rights:
    sends: list[str] = []
    reads: list[str] = []
    for line in lines:
        root = topic_path(prefix, line.id)
        sends += [f"{root}/{topic}" for topic in (*SENT_TOPICS, PROBE)]
        reads += [f"{root}/{topic}" for topic in (*FLOOR_TOPICS, *SENT_TOPICS)]
        reads += [gateway.filter for gateway in line.gateways]
        for vehicle in _vehicles(line).values():
            sends += [f"{vehicle}/{name}" for name in _TO_VEHICLES]
            reads += [f"{vehicle}/{name}" for name in _FROM_VEHICLES]
    return Rights(user, tuple(dict.fromkeys(sends)), tuple(dict.fromkeys(reads)))


def floors_rights(line: Line, prefix: str, with_emulator: bool) -> Iterator[Rights]:
    devices = list(_devices(line, root := topic_path(prefix, line.id)))
    yield from devices
    status = f"{root}/status"
    yield Rights(user_name(line.id, "planner"), (f"{root}/demand",), (status,))
    yield Rights(user_name(line.id, "fleet"), (), (f"{root}/transport", status))
    for number, gateway in enumerate(line.gateways, start=1):
        yield Rights(user_name(line.id, "gateway", str(number)), (gateway.filter,), ())
    if with_emulator:
        sends = (f"{root}/demand", *(topic for device in devices for topic in device.sends))
        reads = (f"{root}/transport", *(topic for device in devices for topic in device.reads))
        yield Rights(user_name(line.id, "emulator"), sends, tuple(dict.fromkeys(reads)))


def _devices(line: Line, root: str) -> Iterator[Rights]:
    for station in line.stations:
        reads = f"{root}/pad/{station.id}", f"{root}/launch", f"{root}/status"
        sends = (f"{root}/station/{station.id}/+",)
        yield Rights(user_name(line.id, "station", station.id), sends, reads)
    for worker in line.workers:
        sends, own = (f"{root}/worker/{worker.id}/ack",), f"{root}/bong/{worker.id}"
        yield Rights(user_name(line.id, "worker", worker.id), sends, (own, f"{root}/status"))
    for name, vehicle in _vehicles(line).items():
        told, telling = (
            tuple(f"{vehicle}/{it}" for it in names) for names in (_TO_VEHICLES, _FROM_VEHICLES)
        )
        yield Rights(user_name(line.id, "agv", name), telling, told)


def _vehicles(line: Line) -> dict[str, str]:
    """Each one's topic."""
    return {
        f"{agv.manufacturer}.{agv.serial}": topic_path(
            line.fleet.interface, "v2", agv.manufacturer, agv.serial
        )
        for agv in line.agvs
    }
