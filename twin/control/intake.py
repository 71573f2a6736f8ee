"""Turns a message from the floor into an event, or says why it can't."""

from pydantic import ValidationError

from edge_agents.messages import FLOOR_MESSAGES, MAX_MESSAGE_BYTES, explain
from twin.control.events import Garbled, Reported

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class UnreadableError(ValueError):
    """The text says what is wrong with the message."""


def read_report(topic: str, payload: bytes) -> Reported:
    """`topic` is what follows the line's own, such as `station/S1/completed` or `demand`."""
    levels = ["line", "mqtt", topic] if topic == "demand" else topic.split("/")
    body = FLOOR_MESSAGES.get((levels[0], levels[-1])) if len(levels) == 3 else None
    if body is None:
        raise UnreadableError("the twin reads no such topic")
    if len(payload) > MAX_MESSAGE_BYTES:
        raise UnreadableError(f"the message is over the limit of {MAX_MESSAGE_BYTES} bytes")
    try:
        message = body.model_validate_json(payload.removeprefix(_BYTE_ORDER_MARK))
    except ValidationError as error:
        raise UnreadableError(explain(error)) from None
    return Reported(levels[0], levels[1], levels[2], message)


def garbled_reading(topic: str) -> Garbled | None:
    """What an unreadable message on this topic says about a wear sensor, if anything."""
    match topic.split("/"):
        case ["station", station, "degradation"]:
            return Garbled(station)
    return None
