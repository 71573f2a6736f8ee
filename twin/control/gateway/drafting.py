"""A first mapping for tags that have none, guessed from their names and values."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from twin.control.gateway.samples import Value
from twin.line.gateways import STATION, spelled

_COUNTER = re.compile(r"count|cnt|z(ä|ae)hl|compt|conta|st(ü|ue)ck|parts|pieces|produced", re.I)
_NO_OUTPUT = re.compile(r"scrap|reject|bad|nok|fault|alarm|error|time|hour|heartbeat|seq", re.I)
_BITS = {
    r"fault|alarm|error|down|st(ö|oe)r": "state: {}, down: [true]",
    r"done|complet|finish|fertig|end$": "done: {}",
    r"busy|in.?cycle|working": "busy: {}",
}
_MOST_LINES = 200


@dataclass
class Stray:
    """A tag that no signal maps."""

    topic: str
    tag: str
    values: list[Value] = field(default_factory=list)


def draft(strays: Iterable[Stray], stations: Sequence[str]) -> str:
    """As YAML, or empty if no tag looks like a signal."""
    names = "|".join(map(re.escape, sorted(stations, key=len, reverse=True)))
    station = re.compile(rf"(?<![^\W_])(?:{names})(?![^\W_])", re.I)
    signals: dict[str, dict[str, None]] = defaultdict(dict)
    for stray in strays:
        if form := _form_of(stray):
            topic, tag = (station.sub(STATION, text, 1) for text in (stray.topic, stray.tag))
            unknown = "" if STATION in topic + tag else ", station: WHICH"
            signals[topic][f"      - {{{form.format(_quoted(tag))}{unknown}}}"] = None
    lines = [
        line
        for topic, rows in signals.items()
        for line in (f"  - topic: {_quoted(topic)}", "    signals:", *rows)
    ]
    while len(lines) > _MOST_LINES or (lines and not lines[-1].endswith("}")):
        lines.pop()
    return "\n".join(["gateways:", *lines]) if lines else ""


def _form_of(stray: Stray) -> str | None:
    is_plain = stray.tag == "value"
    name = stray.topic.rpartition("/")[2] if is_plain else stray.tag
    texts = [spelled(value) for value in stray.values]
    is_bit = set(texts) <= {"0", "1"}
    if is_bit and not _COUNTER.search(name):
        form = next((form for words, form in _BITS.items() if re.search(words, name, re.I)), None)
        is_always_on = len(texts) > 1 and set(texts) == {"1"}
        return "pulse: {}" if form == "done: {}" and is_always_on else form
    if not all(text.isdecimal() and len(text) < 11 for text in texts) or _NO_OUTPUT.search(name):
        return None
    if is_bit and len(texts) > 2 and set(texts) == {"1"}:
        return None
    steps = [int(after) - int(before) for before, after in pairwise(texts) if after != before]
    counts_up = len(steps) > 2 and sum(step == 1 for step in steps) > 0.8 * len(steps)
    return "counter: {}" if _COUNTER.search(name) or (is_plain and counts_up) else None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
