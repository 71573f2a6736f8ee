"""Which vehicle gets a job."""

import math
from collections.abc import Iterable

from twin.control.transport.jobs import Job
from twin.control.transport.orders import places_of
from twin.control.transport.vehicle import Vehicle
from twin.line.line import Line


def unfit(vehicle: Vehicle, job: Job, now: float) -> str | None:
    """Why it is no use waiting for this vehicle, if it isn't."""
    if fault := vehicle.fault:
        return fault
    if vehicle.name in job.blamed:
        return "has failed at it"
    # Some vehicles speak only when something changes, so an idle one is still worth a try.
    idle = not vehicle.occupied if vehicle.state else vehicle.online
    if vehicle.mute or (not idle and now >= vehicle.silent_at):
        return "is silent"
    if (state := vehicle.state) is None:
        return None
    if state.battery_state.battery_charge < vehicle.settings.min_battery:
        return "is low on charge"
    return "holds a load" if state.loads and not vehicle.occupied else None


def best(vehicles: Iterable[Vehicle], job: Job, line: Line) -> Vehicle | None:
    """The nearest to the pick, of those that have failed least and are not charging."""
    places = places_of(line)
    order = {station.id: index for index, station in enumerate(line.stations)}
    goal = job.source if job.source in places or job.source in order else job.target

    def rank(vehicle: Vehicle) -> tuple[int, bool, float, float]:
        state = vehicle.state
        node = state.last_node_id if state else ""
        here, there = vehicle.place or places.get(node), places.get(goal)
        metres = math.dist(here, there) if here and there else math.inf
        if node == job.source and not (here and there):
            metres = 0.0
        stations = abs(order[node] - order[goal]) if node in order and goal in order else math.inf
        return vehicle.failures, bool(state and state.battery_state.charging), metres, stations

    return min(vehicles, key=rank, default=None)
