"""Takes a gateway's message apart into samples, each the value of one tag at one time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from pydantic_core import from_json

from edge_agents.messages import MAX_MESSAGE_BYTES
from twin.control.intake import UnreadableError, bare
from twin.line.gateways import Fields, spelled

Value: TypeAlias = str | int | float | bool | None

_DEEPEST = 20
_LONGEST_TEXT = 256
_USUAL_KEYS = {
    "tag": ("tag", "tagname", "name", "nodeid", "id"),
    "value": ("v", "value", "val"),
    "time": ("t", "ts", "sourcetimestamp", "timestamp", "timestamp_ms", "time", "datetime"),
    "quality": ("q", "quality", "statuscode"),
    "station": (),
}
_OPC_DA_GOOD = {str(code) for code in range(192, 224)}


class Sample(NamedTuple):
    # The name that the message gives it, if any, and the keys that lead to it.
    tag: str | None
    path: str
    value: Value
    # As written.
    time: Any
    is_good: bool
    station: str | None

    @property
    def name(self) -> str:
        return self.tag or self.path


class _Context(NamedTuple):
    """What an object says holds for all that is in it."""

    time: Any = None
    is_good: bool = True
    station: str | None = None


class Sampler:
    def __init__(self, fields: Fields, good: Sequence[str] = ()) -> None:
        self._good = good
        self._keys = {
            role: (named.casefold(),) if (named := getattr(fields, role)) else usual
            for role, usual in _USUAL_KEYS.items()
        }

    def samples(self, payload: bytes) -> list[Sample]:
        if len(payload) > MAX_MESSAGE_BYTES:
            raise UnreadableError(f"the message is over the limit of {MAX_MESSAGE_BYTES} bytes")
        # An empty message only clears a retained one.
        text = bare(payload).strip()
        return list(self._walk(_parsed(text), "", _Context(), 0)) if text else []

    def is_label(self, sample: Sample) -> bool:
        """Whether it only says when, where or how well other values were read."""
        key = sample.path.casefold()
        names = (name for role, names in self._keys.items() if role != "value" for name in names)
        return not sample.tag and any(f".{key}".endswith(f".{name}") for name in names)

    def _walk(self, node: Any, path: str, context: _Context, depth: int) -> Iterator[Sample]:
        if depth > _DEEPEST:
            raise UnreadableError(f"the message is nested more than {_DEEPEST} deep, the limit")
        if isinstance(node, list):
            for item in node:
                yield from self._walk(item, path, context, depth + 1)
        elif isinstance(node, dict):
            yield from self._walk_object(node, path, context, depth)
        else:
            yield _sample(None, path or "value", node, context)

    def _walk_object(
        self, node: dict[str, Any], path: str, context: _Context, depth: int
    ) -> Iterator[Sample]:
        keys = {key.casefold(): key for key in node}
        found = {role: _find(node, keys, names) for role, names in self._keys.items()}
        if found["time"] and found["time"][1] not in (None, "", 0):
            context = context._replace(time=found["time"][1])
        if found["quality"]:
            context = context._replace(is_good=context.is_good and self._is_good(*found["quality"]))
        if found["station"]:
            context = context._replace(station=spelled(found["station"][1]))
        prefix, taken = f"{path[:_LONGEST_TEXT]}." if path else "", None
        if found["tag"] and found["value"] and not isinstance(found["value"][1], dict | list):
            taken, value = found["value"]
            yield _sample(str(found["tag"][1]), prefix + taken, value, context)
            if path:
                return
        for key, child in node.items():
            if key != taken:
                yield from self._walk(child, prefix + key, context, depth + 1)

    def _is_good(self, key: str, quality: Any) -> bool:
        if isinstance(quality, dict):
            quality = next(iter(quality.values()), 0)
        text = spelled(quality)
        if quality is None or self._good:
            return quality is None or text in self._good
        # OPC UA's 0 is good, and OPC DA's is bad.
        codes = ("0",) if key.casefold() == "statuscode" else ("1", "ok", *_OPC_DA_GOOD)
        return text.startswith("good") or text in codes


def _parsed(text: bytes) -> Any:
    try:
        return from_json(text)
    except ValueError as error:
        word = text.decode(errors="replace")
        if word[0] in '{["' or len(word) > _LONGEST_TEXT or "\ufffd" in word:
            raise UnreadableError(f"the message is not JSON: {error}") from None
        if not word.isprintable():
            raise UnreadableError("the message is neither JSON nor a plain value") from None
        return word


def _find(
    node: dict[str, Any], keys: dict[str, str], names: Sequence[str]
) -> tuple[str, Any] | None:
    """The first of these keys that the object has, and its value. Dots lead further in."""
    for name in names:
        if name in keys:
            return keys[name], node[keys[name]]
        outer, dot, rest = name.partition(".")
        inner = node[keys[outer]] if dot and outer in keys else None
        if isinstance(inner, dict) and (
            found := _find(inner, {key.casefold(): key for key in inner}, [rest])
        ):
            return f"{keys[outer]}.{found[0]}", found[1]
    return None


def _sample(tag: str | None, path: str, value: Value, context: _Context) -> Sample:
    is_missing = value is None or (isinstance(value, float) and not math.isfinite(value))
    is_good = context.is_good and not is_missing
    return Sample(tag, path, value, context.time, is_good, context.station)
