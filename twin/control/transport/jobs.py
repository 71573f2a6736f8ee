"""Transport jobs as plain data, and the journalled events that move them on."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edge_agents.messages import JobPhase, TransportJob, TransportJobs

_ENDED_JOBS_KEPT = 50

Place: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Haul:
    """One vehicle's go at a job. It holds what the order needs, so that a repeat is the same."""

    vehicle: str
    order: str
    version: str
    map: str
    # The node that the order begins at, and where the vehicle stood. None if it had not said.
    start: str | None
    start_at: Place | None
    last_node: str | None


@dataclass(frozen=True)
class JobMoved:
    """`blamed` is a vehicle that failed at the job, and is not asked again."""

    job: int
    phase: JobPhase
    haul: Haul | None = None
    reason: str = ""
    blamed: str | None = None


@dataclass(frozen=True)
class VehicleChanged:
    """What keeps a vehicle from work, such as "is offline", or None once nothing does."""

    vehicle: str
    trouble: str | None


TransportEvent: TypeAlias = JobMoved | VehicleChanged


@dataclass
class Job:
    number: int
    step: str
    item: str
    source: str
    target: str
    phase: JobPhase
    haul: Haul | None = None
    hauls: int = 0
    blamed: tuple[str, ...] = ()
    # Why it was last handed on.
    reason: str = ""

    @property
    def ended(self) -> bool:
        return self.phase in ("delivered", "cancelled")


@dataclass
class Transport:
    jobs: list[Job] = field(default_factory=list)
    # By vehicle, which is named `manufacturer/serial`.
    troubles: dict[str, str] = field(default_factory=dict)
    # Rises with every change to a job.
    seq: int = 0

    def job(self, step: str) -> Job | None:
        """The latest for this step. Ended jobs are forgotten as new ones come."""
        return next((job for job in reversed(self.jobs) if job.step == step), None)

    def request(self, step: str, item: str, source: str, target: str, by_agv: bool) -> Job:
        """Asking again for a step whose job is still open changes nothing."""
        if (job := self.job(step)) and not job.ended:
            return job
        number = self.jobs[-1].number + 1 if self.jobs else 1
        old = {job.number for job in [job for job in self.jobs if job.ended][:-_ENDED_JOBS_KEPT]}
        job = Job(number, step, item, source, target, "waiting" if by_agv else "by_hand")
        self.jobs = [*(kept for kept in self.jobs if kept.number not in old), job]
        self.seq += 1
        return job

    def close(self, step: str, outcome: Literal["delivered", "cancelled"]) -> None:
        """The parts came some other way, or are no longer wanted."""
        if (job := self.job(step)) and not job.ended:
            job.phase = outcome
            self.seq += 1

    def apply(self, event: TransportEvent) -> Job | None:
        """Returns the job that moved, if one did."""
        if isinstance(event, VehicleChanged):
            self.troubles.pop(event.vehicle, None)
            if event.trouble:
                self.troubles[event.vehicle] = event.trouble
            return None
        job = next((job for job in self.jobs if job.number == event.job), None)
        if job is None or job.ended:
            return None
        job.phase, job.haul, job.reason = event.phase, event.haul, event.reason or job.reason
        job.hauls += event.phase == "ordered"
        if event.blamed:
            job.blamed += (event.blamed,)
        self.seq += 1
        return job

    def message(self, epoch: int) -> TransportJobs:
        jobs = tuple(
            TransportJob(
                job=job.number,
                step=job.step,
                item=job.item,
                source=job.source,
                target=job.target,
                state=job.phase,
                vehicle=job.haul.vehicle if job.haul else None,
                order=job.haul.order if job.haul else None,
                reason=job.reason,
            )
            for job in self.jobs
        )
        return TransportJobs(seq=self.seq, jobs=jobs, epoch=epoch)

    def alarms(self) -> list[str]:
        return [f"AGV {vehicle} {trouble}." for vehicle, trouble in self.troubles.items()]
