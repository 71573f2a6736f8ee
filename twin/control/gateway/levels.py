"""The changes of a bit or a state, from samples that may be polled, repeated or out of order."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

_REMEMBERED = 24


@dataclass
class Seen:
    ts: float
    value: str
    # Counts samples as they come, so that the memory follows a backlog or a clock that is set back.
    turn: int
    # The time that was given for the change to this value.
    told: float | None = None


class Change(NamedTuple):
    ts: float
    # None for the first value.
    before: str | None
    value: str


@dataclass
class Level:
    # By time.
    seen: list[Seen] = field(default_factory=list)

    def read(self, ts: float, value: str) -> list[Change]:
        """Each change is given once, as soon as the samples show it."""
        if any((old.ts, old.value) == (ts, value) for old in self.seen):
            return []
        new = Seen(ts, value, max((old.turn for old in self.seen), default=0) + 1)
        self.seen.insert(bisect_right(self.seen, ts, key=lambda old: old.ts), new)
        runs = [list(run) for _, run in groupby(self.seen, lambda old: old.value)]
        changes = []
        for index, run in enumerate(runs):
            before = runs[index - 1][-1] if index else None
            # A late sample may split a run, and then only one part has been told of.
            since = before.ts if before else -1.0
            until = runs[index + 1][0].ts if index + 1 < len(runs) else float("inf")
            times = (old.told for old in run if old.told is not None)
            told = next((time for time in times if since <= time <= until), None)
            if told is None:
                told = run[0].ts
                changes.append(Change(told, before.value if before else None, run[0].value))
            for old in run:
                old.told = told
        if len(self.seen) > _REMEMBERED:
            self.seen.remove(min(self.seen, key=lambda old: old.turn))
        return changes
