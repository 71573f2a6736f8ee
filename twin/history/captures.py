"""Files of MQTT messages, as `mosquitto_sub -v` prints them or as JSON lines."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from twin.control.gateway.translator import Arrival
from twin.line.errors import InputError
from twin.line.text_files import located, read_text

_STAMP = re.compile(r"(\d{10}(?:\.\d{1,9})?) (?=\S+ )")
# A topic may hold spaces, so it ends where JSON begins, or else before the last word.
_TOPIC = re.compile(r"""[^\s{\["][^{\["]*?(?= [{\["]| \S+$)""")
_MOST_LINES_A_MESSAGE = 5_000


def read_capture(path: Path, topic: str | None, start: float, step: float) -> list[Arrival]:
    """With a `topic`, the file may hold bare bodies. Unstamped messages come `step` apart."""
    arrivals: list[Arrival] = []
    for number, text in _messages(read_text(path).split("\n")):
        at = arrivals[-1].at + step if arrivals else start
        if stamp := _STAMP.match(text):
            at, text = float(stamp[1]), text[stamp.end() :]
        if record := _record(text):
            payload, stamped = record["payload"], record.get("at")
            body = payload if isinstance(payload, str) else json.dumps(payload)
            at = stamped if isinstance(stamped, float) and 0 < stamped < 1e10 else at
            retained = bool(record.get("retain"))
            arrivals.append(Arrival(record["topic"], _bytes(body), at, retained, retained))
        elif topic:
            arrivals.append(Arrival(topic, _bytes(text), at))
        elif named := _TOPIC.match(text.partition("\n")[0][:1000]):
            arrivals.append(Arrival(named[0], _bytes(text[named.end() + 1 :]), at))
        else:
            raise located(
                path,
                number,
                "",
                "this message has no topic. Write the topic, a space and the body, as "
                "mosquitto_sub -v does, or give all messages one with --topic.",
            )
    return arrivals


def write_capture(path: Path, arrivals: Sequence[Arrival]) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            for arrival in arrivals:
                body = arrival.payload.decode(errors="replace")
                record = {"at": arrival.at, "topic": arrival.topic, "payload": body}
                print(json.dumps(record | {"retain": int(arrival.retained)}), file=file)
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror}.") from None


def _messages(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """JSON that is laid out over several lines goes on for as long as they look like JSON."""
    first, gathered = 0, list[str]()
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        is_open = bool(gathered) and (gathered[-1][-1] in "{[,:" or line.lstrip()[0] in "}],")
        if (
            is_open
            and line.lstrip()[0] in '{}[]",-0123456789'
            and len(gathered) < _MOST_LINES_A_MESSAGE
        ):
            gathered.append(line.rstrip())
            continue
        if gathered:
            yield first, "\n".join(gathered)
        first, gathered = number, [line.strip()]
    if gathered:
        yield first, "\n".join(gathered)


def _record(text: str) -> dict[str, Any] | None:
    try:
        record = json.loads(text) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record.get("topic"), str) and "payload" in record else None


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")
