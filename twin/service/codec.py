"""Events, decisions and snapshots as the journal's text."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from edge_agents.messages import FLOOR_MESSAGES
from twin.control.events import (
    AdviceFailed,
    Advised,
    Answered,
    Event,
    Foreseen,
    Garbled,
    Opened,
    Paced,
    PassesPresumed,
    Reported,
    Rerouted,
    StopsChanged,
    TimePassed,
)

_Value = TypeVar("_Value")

# These names are stored, so they outlive any renaming of the classes.
_KINDS: dict[str, type[Event]] = {
    "opened": Opened,
    "advised": Advised,
    "advice_failed": AdviceFailed,
    "time_passed": TimePassed,
    "answered": Answered,
    "garbled": Garbled,
    "stops_changed": StopsChanged,
    "rerouted": Rerouted,
    "foreseen": Foreseen,
    "paced": Paced,
    "passes_presumed": PassesPresumed,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


# Building an adapter takes milliseconds.
_adapter: Callable[..., TypeAdapter[Any]] = cache(TypeAdapter)


def to_text(value: object) -> str:
    return _adapter(type(value)).dump_json(value).decode()


def from_text(kind: type[_Value], text: str) -> _Value:
    value: _Value = _adapter(kind).validate_json(text)
    return value


def encode_event(event: Event) -> tuple[str, str]:
    """Its kind and body. The kind of a message from the floor is its topic."""
    if isinstance(event, Reported):
        return f"{event.role}/{event.sender}/{event.kind}", event.message.encode().decode()
    return _NAMES[type(event)], to_text(event)


def decode_event(kind: str, body: str) -> Event:
    if kind in _KINDS:
        return from_text(_KINDS[kind], body)
    role, sender, name = kind.split("/")
    return Reported(role, sender, name, FLOOR_MESSAGES[role, name].model_validate_json(body))
