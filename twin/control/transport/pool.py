"""What the lines of one host share, since they may share vehicles."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from edge_agents.vda5050 import timestamp
from twin.control.transport.vehicle import Vehicle

_HEADER_IDS = 2**32


class Pool:
    """`to_unix` turns the host's time into that of a message's header."""

    def __init__(
        self, first_header_id: int = 0, to_unix: Callable[[float], float] = lambda now: now
    ) -> None:
        self._first_header_id = first_header_id
        self._to_unix = to_unix
        self._sent: Counter[str] = Counter()
        # By line, the vehicles that it has given an order, which their states may not show yet.
        self.engaged: dict[str, set[str]] = {}

    def is_engaged(self, vehicle: Vehicle) -> bool:
        return any(vehicle.name in names for names in self.engaged.values())

    def header(self, topic: str, vehicle: Vehicle, now: float) -> dict[str, Any]:
        number = (self._first_header_id + self._sent[topic]) % _HEADER_IDS
        self._sent[topic] += 1
        return {
            "header_id": number,
            "timestamp": timestamp(self._to_unix(now)),
            "version": vehicle.version,
            "manufacturer": vehicle.manufacturer,
            "serial_number": vehicle.serial,
        }
