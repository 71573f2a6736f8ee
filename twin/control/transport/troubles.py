"""What is journalled of a vehicle's states: only that a trouble began, changed or ended."""

import math
from collections.abc import Mapping

from twin.control.transport.jobs import VehicleChanged
from twin.control.transport.pool import Pool
from twin.control.transport.vehicle import Vehicle

# A vehicle whose error flickers, or counts something, must not fill the journal. So it may change
# this often at once, and from then on once in so many seconds.
_CHANGES_AT_ONCE = 6
_SECONDS_A_CHANGE = 30.0


class Troubles:
    """`prefix` begins the id of each of the line's orders."""

    def __init__(self, vehicles: Mapping[str, Vehicle], pool: Pool, prefix: str) -> None:
        self._vehicles, self._pool, self._prefix = vehicles, pool, prefix
        self._next_change_at = dict.fromkeys(vehicles, -math.inf)

    def wake_at(self, now: float) -> float | None:
        ends = [*(it.silent_at for it in self._vehicles.values()), *self._next_change_at.values()]
        return min((end for end in ends if now < end < math.inf), default=None)

    def next_event(
        self, known: Mapping[str, str], now: float, on_duty: bool
    ) -> VehicleChanged | None:
        for name in sorted(known.keys() - self._vehicles.keys()):
            return VehicleChanged(name, None)
        for name, vehicle in self._vehicles.items() if on_duty else ():
            allowed_at = self._next_change_at[name]
            trouble = self._trouble(vehicle, known.get(name), now)
            if trouble != known.get(name) and now >= allowed_at:
                earliest = now - (_CHANGES_AT_ONCE - 1) * _SECONDS_A_CHANGE
                self._next_change_at[name] = max(allowed_at, earliest) + _SECONDS_A_CHANGE
                return VehicleChanged(name, trouble)
        return None

    def _trouble(self, vehicle: Vehicle, known: str | None, now: float) -> str | None:
        if vehicle.online is False:
            return vehicle.fault
        if now >= vehicle.silent_at:
            return "sends no state"
        if (state := vehicle.state) is None:
            return known
        stranded = state.loads and state.order_id.startswith(self._prefix)
        if stranded and not (vehicle.fault or vehicle.occupied or self._pool.is_engaged(vehicle)):
            return "still holds the load of an order that ended. Unload it"
        return vehicle.fault
