"""Steps that have stalled, and holds that no step will lift."""

from collections.abc import Iterator
from typing import NamedTuple

from twin.control.checklist.bongs import is_tagged
from twin.control.checklist.claims import Claims
from twin.control.checklist.entries import Entry
from twin.control.checklist.errands import Errands
from twin.control.checklist.supplies import Supplies, is_in_use
from twin.control.checklist.transfers import Transfers
from twin.control.state import LineState

_UNITS_NAMED = 3


class Trouble(NamedTuple):
    kind: str
    station: str
    text: str
    step: str | None = None


def troubles_of(state: LineState) -> Iterator[Trouble]:
    if not is_in_use(state):
        return
    supplies, claims = Supplies(state), Claims(state)
    transfers = Transfers(state, supplies, claims)
    for entry in state.checklist.open_entries:
        if entry.stalled:
            text = f"Step {entry.id} has stalled: {entry.step}. {_cause(state, entry, transfers)}"
            yield Trouble("stalled", entry.step.target, f"{text} {_advice(entry)}", entry.id)
    wants = {station: lack for station, lack, _, _ in Errands(state, supplies, claims).wants()}
    for station, lack in wants.items():
        text = f"{station} holds units, as it lacks {lack} for task {lack.task}."
        yield Trouble("held", station, text)


def _cause(state: LineState, entry: Entry, transfers: Transfers) -> str:
    step, job = entry.step, state.transport.job(entry.id)
    if entry.stage == "closing":
        return f"{step.source} has not acknowledged that it must let go. Check its PAD."
    if entry.stage == "waiting":
        keeper = transfers.keeper(entry)
        if keeper is None:
            return f"{step.item} is wanted elsewhere first."
        names = [unit.name or f"#{unit.serial}" for unit in keeper.units]
        more = f" and {len(names) - _UNITS_NAMED} more" * (len(names) > _UNITS_NAMED)
        units = ", ".join(names[:_UNITS_NAMED]) + more or f"revision {keeper.revision}"
        return f"{step.source} still needs {step.item} for {units}."
    if job and job.phase != "by_hand":
        return f"AGV {job.haul.vehicle} has not delivered it." if job.haul else "No AGV is free."
    if is_tagged(state, step):
        return f"Its tag has not been read at {step.target}."
    return f"{entry.person} has not confirmed it." if entry.person else "Nobody has confirmed it."


def _advice(entry: Entry) -> str:
    if entry.step.kind == "tasks":
        return "Tell them, and confirm the step."
    way_out = "" if entry.is_errand else f", or withdraw change {entry.change}"
    return f"Confirm it once it is done{way_out}."
