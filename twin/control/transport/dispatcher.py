"""Gives jobs to vehicles and follows them.

Like the reflexes, it comes to events that the host journals and hands back, and holds nothing that
a restart needs. `now` is on the host's clock, by which vehicles drive however fast events come.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pydantic import ValidationError

from edge_agents.messages import MAX_MESSAGE_BYTES, explain
from edge_agents.vda5050 import Connection, Error, Header, State
from twin.control.state import LineState
from twin.control.transport.choice import best, unfit
from twin.control.transport.jobs import Haul, Job, JobMoved, TransportEvent
from twin.control.transport.orders import haul_by, order_for
from twin.control.transport.pool import Pool
from twin.control.transport.progress import (
    failed_action,
    has_dropped,
    milestone,
    phase_shown,
    refusal,
)
from twin.control.transport.prompts import Prompts
from twin.control.transport.troubles import Troubles
from twin.control.transport.vehicle import Vehicle, described

# In `resend_every`: how long a vehicle that was asked for its state may keep a job waiting.
_ANSWER_WITHIN = 1.5
_VEHICLES_NAMED = 3
# A vehicle that only lost touch may have a job again, unless the job has had more orders than this.
_ORDERS_FORGIVEN = 3
_STUCK = "got stuck"
_ALL_BUSY = "Every AGV stayed busy."


@dataclass
class _Watch:
    """On a job's wait for a vehicle, or on one haul."""

    since: float
    sent_at: float = -math.inf
    earlier_errors: tuple[Error, ...] = ()
    milestone: object = None


class Dispatcher:
    """After a batch or at `wake_at`, a host applies each `next_event` and sends what is `due`.

    `to_line_time` turns the host's time into the line's, which says whether a shift is on.
    """

    def __init__(
        self,
        state: LineState,
        pool: Pool | None = None,
        to_line_time: Callable[[float], float] = lambda now: now,
    ) -> None:
        self._state, self._pool, self._to_line_time = state, pool or Pool(), to_line_time
        self._settings = state.line.fleet
        vehicles = [Vehicle(it.manufacturer, it.serial, self._settings) for it in state.line.agvs]
        self._vehicles = {vehicle.name: vehicle for vehicle in vehicles}
        self._senders = {
            vehicle.topic(name): (vehicle, body)
            for vehicle in vehicles
            for name, body in (("connection", Connection), ("state", State))
        }
        # No other line, and no other journal of this one, gives an order the same id.
        self._prefix = f"{state.line.id}-{state.changeover.epoch}-"
        self._watches: dict[tuple[int, int, bool], _Watch] = {}
        self._prompts = Prompts(vehicles, self._pool, self._prefix)
        self._troubles = Troubles(self._vehicles, self._pool, self._prefix)
        # Outside working time, vehicles may be switched off, and nothing is held against them.
        self._on_duty = False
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
        """Every wait begins again: the host was deaf, which is no vehicle's fault."""
        self._watches.clear()
        for vehicle in self._vehicles.values():
            vehicle.listen_from(now)

    def wake_at(self, now: float) -> float | None:
        """When time alone calls for another look."""
        if self._open_jobs or self._prompts.is_recalling:
            return now + self._settings.resend_every / 2
        if self._vehicles and (pause := self._pause_left(now)):
            return now + max(pause, self._settings.resend_every)
        return self._troubles.wake_at(now)

    def next_event(self, now: float) -> TransportEvent | None:
        """Ask again after applying each, until there is none."""
        jobs = self._open_jobs
        if not (self._vehicles or jobs or self._state.transport.troubles):
            return None
        was_on_duty, self._on_duty = self._on_duty, not self._pause_left(now)
        if self._on_duty and not was_on_duty:
            self.resume(now)
        self._note_engaged()
        for job in self._state.transport.jobs if self._state.sending else ():
            if job.phase in ("waiting", "by_hand") and (moved := self._take_back(job, now)):
                return moved
        # Hauls come first, as one that ends frees a vehicle.
        for job in sorted(jobs, key=lambda job: job.haul is None):
            if moved := self._follow(job, job.haul, now) if job.haul else self._assign(job, now):
                return moved
        return self._troubles.next_event(self._state.transport.troubles, now, self._on_duty)

    def due(self, now: float) -> list[tuple[str, Header]]:
        """Whole topics and their messages, to send at QoS 0 and not retained."""
        if not (self._state.sending and self._vehicles):
            return []
        jobs = self._open_jobs
        self._watches = {key: self._watches[key] for key in map(_key, jobs) if key in self._watches}
        return [
            *self._prompts.cancellations(self._state.transport.jobs, now),
            *self._orders(jobs, now),
            *self._prompts.state_requests(jobs, now),
        ]

    @property
    def _open_jobs(self) -> list[Job]:
        jobs = self._state.transport.jobs if self._state.sending else []
        return [job for job in jobs if not job.ended and job.phase != "by_hand"]

    def _pause_left(self, now: float) -> float:
        calendar, instant = self._state.line.calendar, self._to_line_time(now)
        # Before its first event, a line has no clock.
        if not self._state.clock.now or calendar.works_at(instant):
            return 0.0
        return calendar.resumes_at(instant) - instant

    def _note_engaged(self) -> None:
        hauls = (job.haul for job in self._open_jobs)
        self._pool.engaged[self._state.line.id] = {haul.vehicle for haul in hauls if haul}

    def _watch(self, job: Job, now: float) -> _Watch:
        if (watch := self._watches.get(_key(job))) is None:
            watch = self._watches[_key(job)] = _Watch(now)
            vehicle = self._vehicles.get(job.haul.vehicle) if job.haul else None
            watch.earlier_errors = vehicle.state.errors if vehicle and vehicle.state else ()
        return watch

    def _take_back(self, job: Job, now: float) -> JobMoved | None:
        """For a vehicle that is back. It may have driven on while it was out of touch."""
        for vehicle in self._vehicles.values():
            state = vehicle.state
            if not (state or vehicle.online) or self._pool.is_engaged(vehicle):
                continue
            if state and state.order_id.startswith(f"{self._prefix}{job.number}-"):
                haul = haul_by(vehicle, state.order_id, self._state.line)
                is_sound = not (vehicle.fault or vehicle.mute or vehicle.name in job.blamed)
                if is_sound and (vehicle.order or has_dropped(haul, state)):
                    return JobMoved(job.number, "accepted", haul)
            # A person who stands in for busy vehicles is not called off when one comes free.
            is_wanted = job.phase == "by_hand" and job.reason != _ALL_BUSY
            if is_wanted and not (unfit(vehicle, job, now) or vehicle.occupied):
                return JobMoved(job.number, "waiting", reason=f"{vehicle.name} works again.")
        return None

    def _assign(self, job: Job, now: float) -> JobMoved | None:
        line, watch = self._state.line, self._watch(job, now)
        reasons = {name: unfit(vehicle, job, now) for name, vehicle in self._vehicles.items()}
        left = [self._vehicles[name] for name, reason in reasons.items() if reason is None]
        if not left and self._on_duty:
            why = [f"{name} {reason}" for name, reason in reasons.items()][:_VEHICLES_NAMED]
            none_left = f"No AGV can take it: {'; '.join(why) or 'the line lists none'}."
            return JobMoved(job.number, "by_hand", reason=f"{job.reason} {none_left}".strip())
        free = [it for it in left if not it.occupied and not self._pool.is_engaged(it)]
        fresh = [vehicle for vehicle in free if vehicle.is_fresh(now)]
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
        if self._on_duty and now >= watch.since + self._settings.busy_wait:
            return JobMoved(job.number, "by_hand", reason=_ALL_BUSY)
        return None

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
            return JobMoved(job.number, "waiting", reason=f"{haul.vehicle} took another order.")
        failure = vehicle.fault or self._failure(job, haul, vehicle, watch, now)
        if failure is None or not self._on_duty:
            return None
        vehicle.failures += 1
        vehicle.mute = not vehicle.fault and not vehicle.is_fresh(now)
        if out_of_touch := vehicle.mute or vehicle.online is False:
            self._prompts.cancel_blindly(vehicle)
        is_forgiven = out_of_touch and failure != _STUCK and job.hauls <= _ORDERS_FORGIVEN
        blamed = None if is_forgiven else vehicle.name
        aboard = f", and may still hold {job.item}" * (job.phase == "carrying")
        return JobMoved(job.number, "waiting", None, f"{haul.vehicle} {failure}{aboard}.", blamed)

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
        if now >= vehicle.silent_at:
            return "fell silent"
        return _STUCK if now >= watch.since + settings.stuck_after else None

    def _orders(self, jobs: list[Job], now: float) -> Iterator[tuple[str, Header]]:
        for job in jobs:
            vehicle = self._vehicles.get(job.haul.vehicle) if job.haul else None
            if job.phase != "ordered" or job.haul is None or vehicle is None:
                continue
            if now >= (watch := self._watch(job, now)).sent_at + self._settings.resend_every:
                watch.sent_at, topic = now, vehicle.topic("order")
                header = self._pool.header(topic, vehicle, now)
                if vehicle.state is None and vehicle.online is None:
                    header["version"] = job.haul.version
                yield topic, order_for(job, job.haul, self._state.line, header)


def _key(job: Job) -> tuple[int, int, bool]:
    return job.number, job.hauls, job.haul is None
