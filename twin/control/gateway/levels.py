"""The changes of a bit or a state, from samples that may be polled, repeated or out of order."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

_REMEMBERED, _RECENT = 48, 16
_SAMPLES_TO_GO_BACK = 8


@dataclass
class Seen:
    ts: float
    value: str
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
    # The latest samples, if they all date from before what is remembered.
    bygone: list[Seen] = field(default_factory=list)

    def read(self, ts: float, value: str) -> list[Change]:
        """Each change is given once, as soon as the samples show it."""
        if len(self.seen) >= _REMEMBERED and ts < self.seen[0].ts:
            return self._read_bygone(Seen(ts, value))
        self.bygone = []
        if any(old.ts == ts and old.value == value for old in self.seen):
            return []
        self.seen.insert(bisect_right(self.seen, ts, key=lambda old: old.ts), Seen(ts, value))
        runs = [list(run) for _, run in groupby(self.seen, lambda old: old.value)]
        changes = []
        for index, run in enumerate(runs):
            before = runs[index - 1][-1] if index else None
            # A late sample may split a run, and then only one part has been told of.
            since = before.ts if before else -math.inf
            until = runs[index + 1][0].ts if index + 1 < len(runs) else math.inf
            times = (old.told for old in run if old.told is not None)
            told = next((time for time in times if since <= time <= until), None)
            if told is None:
                told = run[0].ts
                changes.append(Change(told, before.value if before else None, run[0].value))
            for old in run:
                old.told = told
        if len(self.seen) > _REMEMBERED:
            # What lies inside a run says least, once no late sample is likely to split it.
            inner = (run[1] for run in runs if len(run) > 2 and run[1].ts < self.seen[-_RECENT].ts)
            self.seen.remove(next(inner, self.seen[0]))
        return changes

    def _read_bygone(self, new: Seen) -> list[Change]:
        """One such sample is a repeat. A steady row of them is a clock that was set back."""
        is_steady = bool(self.bygone) and new.ts > self.bygone[-1].ts
        row = self.bygone = [*self.bygone, new] if is_steady else [new]
        if len(row) < _SAMPLES_TO_GO_BACK:
            return []
        self.seen = []
        return [change for sample in row for change in self.read(sample.ts, sample.value)]
