"""Turns a message from the floor into an event, or says why it can't."""

from datetime import UTC, tzinfo

from pydantic import ValidationError

from edge_agents.instants import LocalTime
from edge_agents.messages import FLOOR_MESSAGES, MAX_MESSAGE_BYTES, FloorMessage, explain
from twin.control.events import Garbled, Reported

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class UnreadableError(ValueError):
    """The text says what is wrong with the message."""


def read_report(topic: str, payload: bytes, zone: tzinfo = UTC, near: float = 0.0) -> Reported:
    """`topic` is what follows the line's own, such as `station/S1/completed` or `demand`.

    A time with no offset is in `zone`, and in an hour that comes twice it is the one `near`.
    """
    if (body := body_for(topic)) is None:
        raise UnreadableError("the twin reads no such topic")
    if len(payload) > MAX_MESSAGE_BYTES:
        raise UnreadableError(f"the message is over the limit of {MAX_MESSAGE_BYTES} bytes")
    try:
        message = body.model_validate_json(bare(payload), context=LocalTime(zone, near))
    except ValidationError as error:
        raise UnreadableError(explain(error)) from None
    role, sender, kind = _levels(topic)
    return Reported(role, sender, kind, message)


def body_for(topic: str) -> type[FloorMessage] | None:
    levels = _levels(topic)
    return FLOOR_MESSAGES.get((levels[0], levels[-1])) if len(levels) == 3 else None


def _levels(topic: str) -> list[str]:
    return ["line", "mqtt", topic] if topic == "demand" else topic.split("/")


def bare(payload: bytes) -> bytes:
    """Without the mark that Windows puts first, or the zeros that fill a PLC's string."""
    return payload.removeprefix(_BYTE_ORDER_MARK).rstrip(b"\0")


def garbled_reading(topic: str) -> Garbled | None:
    """What an unreadable message on this topic says about a wear sensor, if anything."""
    match topic.split("/"):
        case ["station", station, "degradation"]:
            return Garbled(station)
    return None
