"""Events, decisions and snapshots as the journal's text."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from edge_agents.messages import FLOOR_MESSAGES
from twin.control import events
from twin.control.events import Event, Opened, Reported
from twin.control.transport.jobs import JobMoved, VehicleChanged

_Value = TypeVar("_Value")

# These names are stored, so they outlive any renaming of the classes.
_KINDS: dict[str, type[Event]] = {
    "opened": Opened,
    "advised": events.Advised,
    "advice_failed": events.AdviceFailed,
    "time_passed": events.TimePassed,
    "answered": events.Answered,
    "garbled": events.Garbled,
    "stops_changed": events.StopsChanged,
    "rerouted": events.Rerouted,
    "foreseen": events.Foreseen,
    "paced": events.Paced,
    "passes_presumed": events.PassesPresumed,
    "staffed": events.Staffed,
    "pinned": events.Pinned,
    "submitted": events.Submitted,
    "edited": events.Edited,
    "edit_offered": events.EditOffered,
    "edit_ended": events.EditEnded,
    "restored": events.Restored,
    "listed": events.Listed,
    "step_moved": events.StepMoved,
    "step_stalled": events.StepStalled,
    "step_confirmed": events.StepConfirmed,
    "errand_raised": events.ErrandRaised,
    "settled": events.Settled,
    "guessed": events.Guessed,
    "tool_missed": events.ToolMissed,
    "withdrawn": events.Withdrawn,
    "job_moved": JobMoved,
    "vehicle_changed": VehicleChanged,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


# Building an adapter takes milliseconds.
_adapter: Callable[..., TypeAdapter[Any]] = cache(TypeAdapter)


def to_text(value: object) -> str:
    return _adapter(type(value)).dump_json(value).decode()


def from_text(kind: type[_Value], text: str) -> _Value:
    value: _Value = _adapter(kind).validate_json(text)
    return value


def kind_of(report: Reported) -> str:
    return f"{report.role}/{report.sender}/{report.kind}"


def encode_event(event: Event) -> tuple[str, str]:
    """Its kind and body. The kind of a message from the floor is its topic."""
    if isinstance(event, Reported):
        return kind_of(event), event.message.encode().decode()
    return _NAMES[type(event)], to_text(event)


def decode_event(kind: str, body: str) -> Event:
    if kind == "opened" and "checklists" not in json.loads(body):
        return replace(from_text(Opened, body), checklists=False)
    if kind in _KINDS:
        return from_text(_KINDS[kind], body)
    role, sender, name = kind.split("/")
    return Reported(role, sender, name, FLOOR_MESSAGES[role, name].model_validate_json(body))
