"""The instant actions: `cancelOrder` for an order that no job wants, and `stateRequest`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from edge_agents.vda5050 import Header
from twin.control.transport.jobs import Job
from twin.control.transport.orders import instant_action
from twin.control.transport.pool import Pool
from twin.control.transport.progress import phase_shown
from twin.control.transport.vehicle import Vehicle

# In `resend_every`.
_LONGEST_BACK_OFF = 15


@dataclass
class _Recall:
    times: int = 0
    next_at: float = -math.inf
    sent_at: float = -math.inf


class Prompts:
    """`prefix` begins the id of each of the line's orders."""

    def __init__(self, vehicles: Sequence[Vehicle], pool: Pool, prefix: str) -> None:
        self._vehicles, self._pool, self._prefix = vehicles, pool, prefix
        self._recalls: dict[str, _Recall] = {}
        self._unreachable: set[str] = set()

    @property
    def is_recalling(self) -> bool:
        return bool(self._recalls)

    def cancel_blindly(self, vehicle: Vehicle) -> None:
        """Once, for a vehicle that no longer speaks but may still listen."""
        self._unreachable.add(vehicle.name)

    def cancellations(self, jobs: Sequence[Job], now: float) -> Iterator[tuple[str, Header]]:
        """`cancelOrder` names no order, so it goes again only on a new state that shows ours."""
        unreachable, self._unreachable = self._unreachable, set()
        strays = [it.name for it in self._vehicles if self._is_astray(it, jobs, now)]
        self._recalls = {name: self._recalls.get(name, _Recall()) for name in strays}
        for vehicle in self._vehicles:
            recall = self._recalls.get(vehicle.name)
            shown = recall and now >= recall.next_at and vehicle.heard_at > recall.sent_at
            if shown or vehicle.name in unreachable:
                if recall:
                    recall.times, recall.sent_at = recall.times + 1, now
                    back_off = min(recall.times, _LONGEST_BACK_OFF)
                    recall.next_at = now + back_off * vehicle.settings.resend_every
                yield self._instant("cancelOrder", vehicle, now)

    def state_requests(self, open_jobs: Sequence[Job], now: float) -> Iterator[tuple[str, Header]]:
        """Once at first, and then to the quiet ones among those that matter now."""
        waiting = any(job.haul is None for job in open_jobs)
        needed = {*self._recalls, *(job.haul.vehicle for job in open_jobs if job.haul)}
        for vehicle in self._vehicles:
            if vehicle.online is False or vehicle.is_fresh(now):
                continue
            again = (waiting or vehicle.name in needed) and (
                vehicle.first_asked_at is None
                or now >= vehicle.asked_at + vehicle.settings.resend_every
            )
            unknown = vehicle.state is None or vehicle.heard_at < vehicle.listened_since
            if again or (unknown and vehicle.asked_at == -math.inf):
                vehicle.asked_at = now
                if again and vehicle.first_asked_at is None:
                    vehicle.first_asked_at = now
                yield self._instant("stateRequest", vehicle, now)

    def _is_astray(self, vehicle: Vehicle, jobs: Sequence[Job], now: float) -> bool:
        """Whether it runs an order of ours that no job wants. A load aboard is first dropped."""
        order, state = vehicle.order, vehicle.state
        if state is None or order is None or not order.startswith(self._prefix):
            return False
        if vehicle.online is False or now >= vehicle.silent_at:
            return False
        for job in jobs:
            if job.haul and job.haul.order == order:
                return job.ended and phase_shown(job, job.haul, state) == "accepted"
        return True

    def _instant(self, kind: str, vehicle: Vehicle, now: float) -> tuple[str, Header]:
        topic = vehicle.topic("instantActions")
        return topic, instant_action(kind, self._prefix, self._pool.header(topic, vehicle, now))
