"""The checklist, and who and what is where, as the API shows them."""

from dataclasses import dataclass

from twin.control.checklist.entries import Progress, StepRecord
from twin.control.state import LineState


@dataclass(frozen=True)
class ChangeView:
    decision: int
    revision: int | None
    progress: Progress
    steps: tuple[StepRecord, ...]


@dataclass(frozen=True)
class ChecklistView:
    """Every open change and errand, and the latest that have ended. The oldest come first."""

    changes: tuple[ChangeView, ...]
    errands: tuple[StepRecord, ...]


@dataclass(frozen=True)
class WorkerView:
    id: str
    # Where the worker's tag is, and where the worker is counted through short breaks.
    at: str | None
    post: str | None
    absent: bool
    skills: tuple[str, ...]
    bong: str | None


@dataclass(frozen=True)
class PlaceView:
    id: str
    at: str | None


@dataclass(frozen=True)
class PartView:
    id: str
    at: tuple[str, ...]


@dataclass(frozen=True)
class WhereaboutsView:
    workers: tuple[WorkerView, ...]
    tools: tuple[PlaceView, ...]
    parts: tuple[PartView, ...]
    # Those that are at a reader now.
    pallets: tuple[PlaceView, ...]
    unknown_tags: tuple[PlaceView, ...]


def checklist_view(state: LineState) -> ChecklistView:
    checklist = state.checklist
    return ChecklistView(
        changes=tuple(
            ChangeView(
                number,
                state.records[number].revision,
                change.progress,
                tuple(entry.record for entry in checklist.of_change(number)),
            )
            for number, change in checklist.changes.items()
        ),
        errands=tuple(entry.record for entry in checklist.entries if entry.is_errand),
    )


def whereabouts_view(state: LineState) -> WhereaboutsView:
    inventory, known = state.inventory, state.whereabouts
    lines = {worker: bong.text for worker, bong in state.checklist.bongs.items()}
    return WhereaboutsView(
        workers=tuple(
            WorkerView(
                id=worker,
                at=inventory.workers[worker],
                post=post,
                absent=worker in inventory.absent,
                skills=tuple(sorted(inventory.skills[worker])),
                bong=lines.get(worker),
            )
            for worker, post in inventory.posts.items()
        ),
        tools=tuple(PlaceView(tool, at) for tool, at in inventory.tools.items()),
        parts=tuple(
            PartView(part, tuple(station for station in state.station_ids if station in at))
            for part, at in inventory.parts.items()
        ),
        pallets=tuple(PlaceView(tag, it.at) for tag, it in known.pallets.items() if it.at),
        unknown_tags=tuple(PlaceView(it.tag, it.station) for it in known.strangers.values()),
    )
