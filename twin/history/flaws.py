"""What was wrong with a log, and what was done about it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal[
    "unreadable",
    "other_event",
    "out_of_order",
    "repeated",
    "no_start",
    "no_finish",
    "second_visit",
]

_TREATMENT: dict[Kind, str] = {
    "unreadable": "Rows that can't be read, left out",
    "other_event": "Rows that are neither a start nor a finish, left out",
    "out_of_order": "Rows out of time order, sorted",
    "repeated": "Repeated events, counted once",
    "no_start": "Finishes with no start, counted but not timed",
    "no_finish": "Starts with no finish, not timed",
    "second_visit": "Second visits of a unit to a station, counted as work",
}


@dataclass
class Flaw:
    kind: Kind
    text: str
    count: int
    first_line: int
    example: str


class Flaws:
    def __init__(self) -> None:
        self._found: dict[Kind, Flaw] = {}

    def note(self, kind: Kind, line: int, example: str = "") -> None:
        flaw = self._found.setdefault(kind, Flaw(kind, _TREATMENT[kind], 0, line, example))
        flaw.count += 1
        if line < flaw.first_line:
            flaw.first_line, flaw.example = line, example

    def get(self, kind: Kind) -> Flaw | None:
        return self._found.get(kind)

    def excuse(self, kind: Kind) -> None:
        self._found.pop(kind, None)

    def listed(self) -> list[Flaw]:
        return [self._found[kind] for kind in _TREATMENT if kind in self._found]
