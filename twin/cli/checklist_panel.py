"""The steps of a change, the transport jobs, and who and what is where, drawn for a terminal."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from twin.control.checklist.entries import StepRecord
    from twin.control.view import LineView

_STEPS_SHOWN = 8
_STAGE_STYLES = {"due": "yellow", "done": "green", "dropped": "dim"}


def checklist_panel(view: "LineView") -> Iterator[RenderableType]:
    """Only what is open or proposed, so that a line at rest shows none of it."""
    pending = view.pending
    if pending and pending.steps and pending.outcome != "offered":
        yield from _steps(f"Decision {pending.number} would take these steps:", pending.steps, view)
    for change in view.checklist.changes:
        if change.steps and change.progress in ("preparing", "handing_over"):
            title = f"Change {change.decision} is {change.progress.replace('_', ' ')}:"
            yield from _steps(title, change.steps, view)
    if errands := [step for step in view.checklist.errands if _is_open(step)]:
        yield from _steps("Errands:", errands, view)


def whereabouts_panel(view: "LineView") -> Iterator[RenderableType]:
    """The stations' own table has no room for these."""
    workers, tools = view.whereabouts.workers, view.whereabouts.tools
    places = [(f"{w.id}{' (away)' * (w.at != w.post)}", w.post) for w in workers if not w.absent]
    places += [(tool.id, tool.at) for tool in tools]
    groups = {station.id: [n for n, at in places if at == station.id] for station in view.stations}
    groups |= {
        "At no station": [name for name, at in places if at is None],
        "Absent": [worker.id for worker in workers if worker.absent],
        "Pinned": [task.id for task in view.tasks if task.pinned],
    }
    if said := [f"{where}: {', '.join(names)}." for where, names in groups.items() if names]:
        yield Text(" ".join(said), "dim")
    for station in view.stations:
        if station.hold:
            yield Text(
                f"{station.id} holds revision {', '.join(map(str, station.hold))}.", "yellow"
            )


def _steps(title: str, steps: Sequence["StepRecord"], view: "LineView") -> Iterator[RenderableType]:
    yield Text(title, "bold")
    urgent = sorted(steps, key=lambda step: (not step.stalled, not _is_open(step)))[:_STEPS_SHOWN]
    table = Table.grid(padding=(0, 2))
    for step in (step for step in steps if step in urgent):
        stage = Text(step.stage, _STAGE_STYLES.get(step.stage, ""))
        stage = Text("stalled", "bold red") if step.stalled else stage
        cells = (Text(f"  {step.id}"), stage) if step.id else (Text(),)
        table.add_row(*cells, Text(step.text + _carrier(step, view)))
    yield table
    if more := len(steps) - len(urgent):
        yield Text(f"  and {more} more", "dim")


def _carrier(step: "StepRecord", view: "LineView") -> str:
    job = next((job for job in reversed(view.transport) if job.step == step.id), None)
    if job is None or not _is_open(step):
        return ""
    if job.vehicle:
        return f" (AGV {job.vehicle}: {job.state})"
    return " (by hand)" if job.state == "by_hand" else " (waits for an AGV)"


def _is_open(step: "StepRecord") -> bool:
    return step.stage not in ("done", "dropped")
