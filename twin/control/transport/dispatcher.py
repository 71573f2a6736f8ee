"""Gives jobs to vehicles and follows them.

Like the reflexes, it comes to events that the host journals and hands back, and holds nothing that
a restart needs. `now` is on the host's clock, by which vehicles drive, and not on the line's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import ValidationError

from edge_agents.broker_address import topic_path
from edge_agents.messages import MAX_MESSAGE_BYTES, explain
from edge_agents.vda5050 import Connection, Error, Header, State
from twin.control.state import LineState
from twin.control.transport.choice import best, unfit
from twin.control.transport.jobs import Haul, Job, JobMoved, TransportEvent, VehicleChanged
from twin.control.transport.orders import haul_by, instant_action, order_for
from twin.control.transport.pool import Pool
from twin.control.transport.progress import failed_action, milestone, phase_shown, refusal
from twin.control.transport.vehicle import Vehicle, described

# These two count in `resend_every`. A state is fresh for so long, and is then asked for.
_FRESH_FOR = 2.5
_ANSWER_WITHIN = 1.5
_VEHICLES_NAMED = 3


@dataclass
class _Watch:
    """On a job's wait for a vehicle, or on one haul."""

    since: float
    sent_at: float = -math.inf
    earlier_errors: tuple[Error, ...] = ()
    milestone: object = None


@dataclass
class _Recall:
    times: int = 0
    next_at: float = -math.inf
    sent_at: float = -math.inf


class Dispatcher:
    """After a batch or at `wake_at`, a host applies each `next_event` and sends what is `due`."""

    def __init__(self, state: LineState, pool: Pool | None = None) -> None:
        self._state, self._pool = state, pool or Pool()
        self._settings = state.line.fleet
        vehicles = [Vehicle(agv.manufacturer, agv.serial) for agv in state.line.agvs]
        self._vehicles = {vehicle.name: vehicle for vehicle in vehicles}
        self._senders = {
            self._topic(vehicle, name): (vehicle, body)
            for vehicle in vehicles
            for name, body in (("connection", Connection), ("state", State))
        }
        # No other line, and no other journal of this one, gives an order the same id.
        self._prefix = f"{state.line.id}-{state.changeover.epoch}-"
        self._since = math.inf
        self._watches: dict[tuple[int, int, bool], _Watch] = {}
        self._recalls: dict[str, _Recall] = {}
        self._unreachable: list[Vehicle] = []
        self._note_engaged()

    @property
    def topics(self) -> tuple[str, ...]:
        return tuple(self._senders)

    def hear(self, topic: str, payload: bytes, now: float) -> str | None:
        """Returns the reason, if the message can't be read."""
        vehicle, body = self._senders[topic]
        if not payload:
            # That only clears a retained message.
            return None
        if len(payload) > MAX_MESSAGE_BYTES:
            return f"the message is over the limit of {MAX_MESSAGE_BYTES} bytes"
        try:
            message = body.model_validate_json(payload)
        except ValidationError as error:
            return explain(error)
        assert isinstance(message, Connection | State)
        vehicle.hear(message, now)
        return None

    def resume(self, now: float) -> None:
        """The host was deaf, which is no vehicle's fault."""
        self._since = now
        self._watches.clear()
        for vehicle in self._vehicles.values():
            vehicle.first_asked_at, vehicle.asked_at = None, -math.inf

    def wake_at(self, now: float) -> float | None:
        """When time alone calls for another look."""
        if self._open_jobs or self._recalls:
            return now + self._settings.resend_every / 2
        ends = (self._silent_at(vehicle) for vehicle in self._vehicles.values())
        return min((end for end in ends if now < end < math.inf), default=None)

    def next_event(self, now: float) -> TransportEvent | None:
        """Ask again after applying each, until there is none."""
        self._since = min(self._since, now)
        self._note_engaged()
        # Hauls come first, as one that ends frees a vehicle.
        for job in sorted(self._open_jobs, key=lambda job: job.haul is None):
            if moved := self._follow(job, job.haul, now) if job.haul else self._assign(job, now):
                return moved
        troubles = self._state.transport.troubles
        for name in troubles.keys() - self._vehicles.keys():
            return VehicleChanged(name, None)
        for name, vehicle in self._vehicles.items():
            if (trouble := self._trouble(vehicle, now)) != troubles.get(name):
                return VehicleChanged(name, trouble)
        return None

    def due(self, now: float) -> list[tuple[str, Header]]:
        """Whole topics and their messages, to send at QoS 0 and not retained."""
        if not self._state.sending:
            return []
        jobs = self._open_jobs
        self._watches = {key: self._watches[key] for key in map(_key, jobs) if key in self._watches}
        return [*self._cancellations(now), *self._orders(jobs, now), *self._requests(jobs, now)]

    @property
    def _open_jobs(self) -> list[Job]:
        jobs = self._state.transport.jobs if self._state.sending else []
        return [job for job in jobs if not job.ended and job.phase != "by_hand"]

    def _note_engaged(self) -> None:
        hauls = (job.haul for job in self._open_jobs)
        self._pool.engaged[self._state.line.id] = {haul.vehicle for haul in hauls if haul}

    def _watch(self, job: Job, now: float) -> _Watch:
        if (watch := self._watches.get(_key(job))) is None:
            watch = self._watches[_key(job)] = _Watch(now)
            vehicle = self._vehicles.get(job.haul.vehicle) if job.haul else None
            watch.earlier_errors = vehicle.state.errors if vehicle and vehicle.state else ()
        return watch

    def _silent_at(self, vehicle: Vehicle) -> float:
        return max(vehicle.heard_at, self._since) + self._settings.silent_after

    def _is_fresh(self, vehicle: Vehicle, now: float) -> bool:
        fresh_until = vehicle.heard_at + _FRESH_FOR * self._settings.resend_every
        return vehicle.state is not None and now < fresh_until

    def _trouble(self, vehicle: Vehicle, now: float) -> str | None:
        if vehicle.online is False:
            return vehicle.fault
        if now >= self._silent_at(vehicle):
            return "sends no state"
        if vehicle.state is None:
            return self._state.transport.troubles.get(vehicle.name)
        stranded = vehicle.state.loads and vehicle.state.order_id.startswith(self._prefix)
        if stranded and not (vehicle.fault or vehicle.occupied or self._pool.is_engaged(vehicle)):
            return "still holds the load of an order that ended. Unload it"
        return vehicle.fault

    def _assign(self, job: Job, now: float) -> JobMoved | None:
        line, watch = self._state.line, self._watch(job, now)
        reasons = {name: self._ruled_out(it, job, now) for name, it in self._vehicles.items()}
        left = [self._vehicles[name] for name, reason in reasons.items() if reason is None]
        if not left:
            why = [f"{name} {reason}" for name, reason in reasons.items()][:_VEHICLES_NAMED]
            none_left = f"No AGV can take it: {'; '.join(why) or 'the line lists none'}."
            return JobMoved(job.number, "by_hand", reason=f"{job.reason} {none_left}".strip())
        free = [it for it in left if not it.occupied and not self._pool.is_engaged(it)]
        fresh = [vehicle for vehicle in free if self._is_fresh(vehicle, now)]
        # One that has not spoken lately may be nearer, so it first gets a moment to answer.
        likely = best((it for it in free if it.state or it.online), job, line)
        if likely and likely not in fresh:
            asked = likely.first_asked_at
            if asked is None or now < asked + _ANSWER_WITHIN * self._settings.resend_every:
                return None
        if vehicle := best(fresh, job, line) or likely:
            order = f"{self._prefix}{job.number}-{job.hauls + 1}"
            return JobMoved(job.number, "ordered", haul_by(vehicle, order, line))
        if any(vehicle.name in self._pool.engaged[line.id] for vehicle in left):
            watch.since = now
        if now >= watch.since + self._settings.busy_wait:
            return JobMoved(job.number, "by_hand", reason="Every AGV stayed busy.")
        return None

    def _ruled_out(self, vehicle: Vehicle, job: Job, now: float) -> str | None:
        # Some vehicles speak only when something changes, so an idle one is still worth a try.
        idle = not vehicle.occupied if vehicle.state else vehicle.online
        silent = not idle and now >= self._silent_at(vehicle)
        return unfit(vehicle, job, self._state.line) or ("is silent" if silent else None)

    def _follow(self, job: Job, haul: Haul, now: float) -> JobMoved | None:
        if (vehicle := self._vehicles.get(haul.vehicle)) is None:
            return JobMoved(job.number, "waiting", reason=f"{haul.vehicle} is no longer listed.")
        state, watch = vehicle.state, self._watch(job, now)
        if state and state.order_id == haul.order:
            if (phase := phase_shown(job, haul, state)) != job.phase:
                return JobMoved(job.number, phase, haul)
            if (reached := milestone(state)) != watch.milestone:
                watch.milestone, watch.since = reached, now
        elif job.phase == "ordered" and vehicle.order is not None:
            return JobMoved(job.number, "waiting", reason=f"{haul.vehicle} took another's order.")
        if (failure := vehicle.fault or self._failure(job, haul, vehicle, watch, now)) is None:
            return None
        vehicle.failures += 1
        vehicle.mute = not vehicle.fault and not self._is_fresh(vehicle, now)
        if vehicle.mute or vehicle.online is False:
            self._unreachable.append(vehicle)
        aboard = f", and may still hold {job.item}" * (job.phase == "carrying")
        return JobMoved(
            job.number, "waiting", None, f"{haul.vehicle} {failure}{aboard}.", vehicle.name
        )

    def _failure(
        self, job: Job, haul: Haul, vehicle: Vehicle, watch: _Watch, now: float
    ) -> str | None:
        state, settings = vehicle.state, self._settings
        if job.phase == "ordered":
            if state and (error := refusal(haul, state, watch.earlier_errors)):
                return f"rejected the order ({described(error)})"
            return "did not take the order" if now >= watch.since + settings.accept_within else None
        if state and state.order_id != haul.order:
            return "lost the order"
        if state and (kind := failed_action(haul, state)):
            return f"failed to {kind}"
        if now >= self._silent_at(vehicle):
            return "fell silent"
        return "got stuck" if now >= watch.since + settings.stuck_after else None

    def _orders(self, jobs: list[Job], now: float) -> Iterator[tuple[str, Header]]:
        for job in jobs:
            vehicle = self._vehicles.get(job.haul.vehicle) if job.haul else None
            if job.phase != "ordered" or job.haul is None or vehicle is None:
                continue
            if now >= (watch := self._watch(job, now)).sent_at + self._settings.resend_every:
                watch.sent_at, topic = now, self._topic(vehicle, "order")
                header = self._pool.header(topic, vehicle, now)
                if vehicle.state is None and vehicle.online is None:
                    header["version"] = job.haul.version
                yield topic, order_for(job, job.haul, self._state.line, header)

    def _cancellations(self, now: float) -> Iterator[tuple[str, Header]]:
        """`cancelOrder` names no order, so it goes again only on a new state that shows ours."""
        unreachable, self._unreachable = self._unreachable, []
        strays = [it for it in self._vehicles.values() if self._is_astray(it, now)]
        self._recalls = {it.name: self._recalls.get(it.name, _Recall()) for it in strays}
        for vehicle in self._vehicles.values():
            recall = self._recalls.get(vehicle.name)
            shown = recall and now >= recall.next_at and vehicle.heard_at > recall.sent_at
            if shown or vehicle in unreachable:
                if recall:
                    recall.times, recall.sent_at = recall.times + 1, now
                    recall.next_at = now + self._settings.resend_every * min(recall.times, 15)
                yield self._instant("cancelOrder", vehicle, now)

    def _is_astray(self, vehicle: Vehicle, now: float) -> bool:
        """Whether it runs an order of ours that no job wants. A load aboard is first dropped."""
        order, state = vehicle.order, vehicle.state
        if state is None or order is None or not order.startswith(self._prefix):
            return False
        for job in self._state.transport.jobs:
            if job.haul and job.haul.order == order:
                unloaded = phase_shown(job, job.haul, state) == "accepted"
                return job.ended and unloaded and now < self._silent_at(vehicle)
        return vehicle.online is not False and now < self._silent_at(vehicle)

    def _requests(self, jobs: list[Job], now: float) -> Iterator[tuple[str, Header]]:
        """For states: once at first, and then from the quiet ones among those that matter now."""
        waiting = any(job.haul is None for job in jobs)
        needed = {*self._recalls, *(job.haul.vehicle for job in jobs if job.haul)}
        for name, vehicle in self._vehicles.items():
            if vehicle.online is False or self._is_fresh(vehicle, now):
                continue
            again = (waiting or name in needed) and (
                now >= vehicle.asked_at + self._settings.resend_every
            )
            unknown = vehicle.state is None or vehicle.heard_at < self._since
            if again or (unknown and vehicle.asked_at == -math.inf):
                vehicle.asked_at = now
                if again and vehicle.first_asked_at is None:
                    vehicle.first_asked_at = now
                yield self._instant("stateRequest", vehicle, now)

    def _instant(self, kind: str, vehicle: Vehicle, now: float) -> tuple[str, Header]:
        topic = self._topic(vehicle, "instantActions")
        return topic, instant_action(kind, self._prefix, self._pool.header(topic, vehicle, now))

    def _topic(self, vehicle: Vehicle, name: str) -> str:
        return topic_path(self._settings.interface, "v2", vehicle.name, name)


def _key(job: Job) -> tuple[int, int, bool]:
    return job.number, job.hauls, job.haul is None
