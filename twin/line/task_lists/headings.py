"""What a column's heading says about it."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from twin.line.tables.words import folded, narrowed
from twin.line.task_lists.vocabulary import CONCEPTS, ENDINGS, UNITS, UNITS_IN_BRACKETS

NAMING = ("task", "name")
LINKS = ("predecessors", "successors")
MACHINE_TIME = re.compile(r"time ?[:@] ?(.+?)(?: ?[(\[] ?(\w+)\.? ?[)\]])?", re.IGNORECASE)

_LONGEST_HEADING = 120
_LONGEST_PHRASE = 3
_LONGEST_UNSPACED_WORD = 6
_BRACKETED = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_UNSPACED = re.compile("[\u3040-\ud7ff]")
_OF_TIME = {"time", "sam", "sah"}
_OF_TASK = {"task", "process", "id", "number", "order"}
_DETAILS = ("side", "tools", "parts", "skills", "instruction", "pinned", "unit")
_RATE = re.compile(r"[^\W\d](?: ?/ ?| per | pro )(?:h|hr|hour|min|minute|day|std)\b", re.IGNORECASE)
_SCALE = re.compile(
    r"(?:/ ?|\b(?:per|pro|je|pour|por) )(?:10+|1[,.]000|doz(?:en)?)(?![\d.,])"
    r"|\bx ?[\d.,]+ ?\w+[)\]]|\b0[.,]0*1 ?[^\W\d]+",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"(task|predecessor|side)s?|(time)(?:s| ?[(\[] ?\w+\.? ?[)\]])?")


def phrases(words: str) -> frozenset[str]:
    return frozenset(map(folded, words.split()))


_CONCEPT_OF = {word: name for name, words in reversed(CONCEPTS.items()) for word in phrases(words)}
_UNIT_OF = {word: unit for unit, words in UNITS.items() for word in phrases(words)}


class Heading(NamedTuple):
    text: str = ""
    role: str = ""
    concepts: frozenset[str] = frozenset()
    unit: str = ""
    rest: tuple[str, ...] = ()
    """The words that are in no vocabulary."""

    @property
    def plain_name(self) -> str:
        """`task`, `time`, `predecessor` or `side`, if it is spelt as in a clean list."""
        match = _PLAIN.fullmatch(" ".join(self.text.casefold().split()))
        return (match[1] or match[2]) if match else ""

    @property
    def scale(self) -> str:
        """Words such as `per 100` or `0.1 s`, by which its numbers are not those of one unit."""
        found = _SCALE.search(narrowed(self.text[:_LONGEST_HEADING]))
        return found[0].rstrip(")]") if found and self.unit != "cmin" else ""

    @property
    def unknown_unit(self) -> str:
        """A word in brackets that might be a unit."""
        words = (found.strip() for found in _BRACKETED.findall(narrowed(self.text)))
        odd = (word for word in words if len(word) > 1 and (folded(word),) == self.rest[-1:])
        return "" if self.unit else next(odd, "")


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    text = " ".join(text.split())
    if len(text) > _LONGEST_HEADING:
        return Heading(text)
    if MACHINE_TIME.fullmatch(text):
        return Heading(text, "machine", frozenset({"time"}))
    unit = next(filter(None, map(unit_named, _BRACKETED.findall(narrowed(text)))), "")
    bare = _BRACKETED.sub(lambda found: " " if unit_named(found[1]) else found[0], narrowed(text))
    words = list(words_of(bare))
    concepts: set[str] = set()
    rest = []
    for at, word in enumerate(words):
        is_timed = bool(concepts & {*_OF_TIME, "time sign", "deviation", "plateau", "changeover"})
        is_last = at + 1 == len(words)
        # One letter is a unit only as in `time_s`: `Time S` and `Time M` may be two sizes.
        is_spelt = len(word) > 1 or not word.isascii() or (is_last and bare[-1:].islower())
        if word in _UNIT_OF and is_timed and is_spelt:
            unit = unit or _UNIT_OF[word]
        elif word in _CONCEPT_OF and not (is_last and len(word) == 1 and is_timed):
            concepts.add(_CONCEPT_OF[word])
        elif word in _UNIT_OF and (len(word) > 1 or not word.isascii()):
            # `Min time` is the least time, and `Std min` is in minutes.
            if word == "min" and not is_last and _CONCEPT_OF.get(words[at + 1]) == "time":
                concepts.add("most")
            else:
                unit = unit or _UNIT_OF[word]
        else:
            rest.append(word)
    unit = unit or ("min" if "sam" in concepts else "h" if "sah" in concepts else "")
    concepts.discard("filler")
    if unit and not concepts & _OF_TIME and _RATE.search(narrowed(text)):
        return Heading(text, "other", frozenset({*concepts, "other"}), "", tuple(rest))
    return Heading(text, _role(concepts, unit, rest), frozenset(concepts), unit, tuple(rest))


def is_heading(text: str) -> bool:
    return bool(heading_of(text).role)


@lru_cache(maxsize=256)
def unit_named(text: str) -> str:
    """The unit that the whole text names, also as in `in minutes` or `sec/pc`."""
    name = folded(text[:_LONGEST_HEADING])
    if known := _UNIT_OF.get(name) or UNITS_IN_BRACKETS.get(name):
        return known
    words = [word for word in words_of(name) if word in _UNIT_OF or word not in _CONCEPT_OF]
    is_per_piece = len(words) == 2 and "/" in text and words[1] not in _UNIT_OF
    is_rate = "/" in text and not name.startswith(tuple(words[:1]))
    return _UNIT_OF.get(words[0], "") if (len(words) == 1 or is_per_piece) and not is_rate else ""


def concept_of(word: str) -> str:
    return _CONCEPT_OF.get(word, "")


def unit_of(word: str) -> str:
    return _UNIT_OF.get(word, "")


def own_name(text: str) -> str:
    """What is left of a heading without its words for time: `Model A` of `Time Model A (s)`."""
    bare = _BRACKETED.sub(
        lambda found: " " if unit_named(found[1]) or "%" in found[1] else f" {found[1]} ", text
    )
    bare = re.sub(r"\d[\d.,]* ?%", " ", bare)
    kept = []
    for piece in re.findall(r"[^\s_:]+", bare):
        said = heading_of(piece)
        is_of_time = (said.concepts or said.unit) and not said.rest and len(piece) > 1
        if not (is_of_time and said.concepts <= {*_OF_TIME, "standard", "task"}):
            kept.append(piece)
    return " ".join(kept).strip(" -") or text


def words_of(text: str) -> Iterator[str]:
    words = folded(text).split()
    at = 0
    while at < len(words):
        for length in range(_LONGEST_PHRASE, 0, -1):
            phrase = " ".join(words[at : at + length])
            if phrase in _CONCEPT_OF or phrase in _UNIT_OF:
                yield phrase
                break
        else:
            yield from _parts(phrase)
        at += length


def _parts(word: str) -> Iterator[str]:
    """Of a German compound, or of a script that is written without spaces."""
    if not _UNSPACED.search(word):
        ending = next((end for end in ENDINGS if word.endswith(end)), "")
        stem = word.removesuffix(ending)
        if ending and stem not in _CONCEPT_OF and stem.removesuffix("s") in _CONCEPT_OF:
            stem = stem.removesuffix("s")
        yield from filter(None, (stem, ending))
        return
    while word:
        starts = (word[:length] for length in range(_LONGEST_UNSPACED_WORD, 0, -1))
        part = next((one for one in starts if one in _CONCEPT_OF or one in _UNIT_OF), word[0])
        yield part
        word = word[len(part) :]


def _role(concepts: set[str], unit: str, rest: list[str]) -> str:
    """Empty for a heading that says nothing known, and `other` for what a task list doesn't use."""
    said = concepts - {"task", "process"}
    for name in ("learning_rate", "plateau", "deviation", "changeover"):
        if name in said:
            is_plain = not rest and said <= {name, "time", "standard", "other"}
            return name if is_plain else "other"
    if said >= {"time", "unit"} and len(said) == 2 and not unit and not rest:
        return "unit"
    if said & _OF_TIME or ("time sign" in said and not rest and (unit or len(said) == 1)):
        is_other = said & {"not a task time", "station", "setup", "rating", *LINKS}
        return "other" if is_other else "time"
    for name in LINKS:
        if name in said:
            return "other" if "other" in said else name
    if said == {"after"} and not rest:
        return "predecessors"
    if role := _placing_role(said - {"id", "number", "name"}, rest):
        return role
    if unit and not rest and said <= {"standard", "allowed", "mean", "observed", "cycle", "total"}:
        return "time"
    for name in _DETAILS:
        if said == {name} and not rest:
            return name
    if concepts and concepts <= {*_OF_TASK, "name"} and (not rest or concepts & {"task", "name"}):
        return "name" if "name" in concepts else "task"
    if said & {"product", "reading", "mean", "weighted", "cycle"} and "other" not in said:
        return ""
    return "other" if said - {"time sign", "before", "from", "to", "arcs", *_OF_TASK} else ""


def _placing_role(said: set[str], rest: list[str]) -> str:
    if rest:
        return ""
    for word, role in (("same", "same_station_as"), ("apart", "apart_from")):
        if word in said and said <= {word, "station", "from", "to"}:
            return role
    if "station" not in said:
        return ""
    roles = {"fixed": "fixed_station", "allowed": "allowed_stations", "station": "station"}
    return next((role for word, role in roles.items() if said == {word, "station"}), "")
