"""What a mapping makes of sample messages, with no journal and no controller."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

from twin.control.events import Reported
from twin.control.gateway.channels import Channel
from twin.control.gateway.drafting import Stray, draft
from twin.control.gateway.samples import Sampler, Value
from twin.control.gateway.translator import Arrival, Translation, Translator
from twin.control.intake import UnreadableError
from twin.line.gateways import COMPLETING, Fields
from twin.line.line import Line
from twin.line.mistakes import listing, quoted

_MOST_STRAYS, _MOST_VALUES = 5_000, 200
# Completions this much closer than the line's cycle time are probably not units.
_TOO_FAST = 5
_GAPS_TO_JUDGE = 3


@dataclass
class TagUse:
    tag: str
    means: str
    station: str
    samples: int = 0
    bad_quality: int = 0
    last: Value = None


@dataclass(frozen=True)
class Unmapped:
    topic: str
    tag: str
    values: list[str]


@dataclass(frozen=True)
class Fault:
    """`message` counts from 1."""

    message: int
    topic: str
    reason: str


@dataclass(frozen=True)
class Rehearsal:
    line: str
    messages: int
    # Each with the `topic` that a station would have sent it on.
    events: list[dict[str, Any]]
    duplicates: int
    completed: dict[str, int]
    tags: list[TagUse]
    unmapped: list[Unmapped]
    rejected: list[Fault]
    notes: list[str]
    draft: str


def cycle_time_of(line: Line) -> float:
    loads = line.first_loads
    return max(loads.values()) if loads else sum(line.tasks.times.values()) / len(line.stations)


def rehearse(line: Line, arrivals: Iterable[Arrival]) -> Rehearsal:
    run = _Run(line)
    for arrival in arrivals:
        run.take(arrival)
    reports, strays = list(run.reports.values()), run.strays.values()
    completed = Counter(report.sender for report in reports if report.kind == "completed")
    return Rehearsal(
        line=line.id,
        messages=run.messages,
        events=[
            {"topic": f"station/{it.sender}/{it.kind}", **it.message.model_dump(exclude_none=True)}
            for it in reports
        ],
        duplicates=run.duplicates,
        completed={station.id: completed[station.id] for station in line.stations},
        tags=list(run.uses.values()),
        unmapped=[
            Unmapped(it.topic, it.tag, [*dict.fromkeys(map(quoted, it.values))][:4])
            for it in strays
        ],
        rejected=run.faults,
        notes=list(run.notes()) if line.gateways else [],
        draft=draft(strays, [station.id for station in line.stations]),
    )


class _Run:
    def __init__(self, line: Line) -> None:
        self.messages = self.duplicates = 0
        self.reports: dict[tuple[str, str, str, int], Reported] = {}
        self.uses: dict[tuple[Channel, str | None], TagUse] = {}
        self.strays: dict[tuple[str, str], Stray] = {}
        self.faults: list[Fault] = []
        self._line, self._cycle_time = line, cycle_time_of(line)
        self._translator = Translator(line)
        self._now = 0.0
        self._untimed: dict[str, None] = {}

    def take(self, arrival: Arrival) -> None:
        self.messages += 1
        translation = self._translator.translate(arrival, self._now, self._cycle_time)
        for report in translation.reports:
            self._now = report.message.ts
            key = report.sender, report.kind, report.message.id, round(self._now * 1000)
            self.duplicates += key in self.reports
            self.reports.setdefault(key, report)
        for sample, channel, detail in translation.used:
            fresh = TagUse(sample.name, detail or channel.signal.kind, channel.station)
            use = self.uses.setdefault((channel, detail), fresh)
            use.samples += 1
            use.bad_quality += not sample.is_good
            use.last = sample.value if sample.is_good else use.last
            if sample.time is None:
                self._untimed[sample.name] = None
        try:
            self._note_strays(arrival, translation)
        except UnreadableError as error:
            translation.faults = translation.faults or [str(error)]
        self.faults += [Fault(self.messages, arrival.topic, it) for it in translation.faults]

    def notes(self) -> Iterator[str]:
        heard = [channel for channel, detail in self.uses if detail is None]
        counting = Counter(
            (it.station, it.signal.leg) for it in heard if it.signal.kind in COMPLETING
        )
        if mute := [it.id for it in self._line.stations if (it.id, None) not in counting]:
            yield (
                f"No sample tells of a completion at {listing(mute)}. Each station needs a "
                "counter, pulse, done or busy signal, unless it sends `completed` itself."
            )
        if doubled := [station for (station, _), signals in counting.items() if signals > 1]:
            yield f"Several signals count units at {listing(doubled)}, and they are added up."
        seen = {(channel.signal, detail) for channel, detail in self.uses}
        for gateway in self._line.gateways:
            for signal in gateway.signals:
                for detail in (None, "unit", "product", "duration"):
                    tag = getattr(signal, detail) if detail else signal.tag
                    if tag and (signal, detail) not in seen:
                        yield f"No sample has the tag {quoted(tag)} on {quoted(gateway.topic)}."
        if bad := [use.tag for use in self.uses.values() if use.bad_quality == use.samples]:
            yield (
                f"Every sample of {listing(bad)} has bad quality. If that is not so, list the "
                "gateway's values for good quality under `good`."
            )
        if self._untimed:
            yield (
                f"No time was found for {listing(list(self._untimed))}, so the time of arrival is "
                "used. If the messages have one, name its key in fields: {time: KEY}."
            )
        if hasty := self._hasty_stations():
            yield (
                f"Units at {listing(hasty)} come far faster than the line's "
                f"{self._cycle_time:g} s. A bit that is polled is `done`, not `pulse`, and a "
                "contact that bounces needs `debounce`."
            )

    def _hasty_stations(self) -> list[str]:
        ends = defaultdict(list)
        for report in self.reports.values():
            if report.kind == "completed":
                ends[report.sender].append(report.message.ts)
        return [
            station
            for station, times in ends.items()
            if len(gaps := [b - a for a, b in pairwise(sorted(times))]) >= _GAPS_TO_JUDGE
            and median(gaps) < self._cycle_time / _TOO_FAST
        ]

    def _note_strays(self, arrival: Arrival, translation: Translation) -> None:
        samplers = (it.sampler for it in self._translator.routes if it.match(arrival.topic))
        sampler = next(samplers, None) or Sampler(Fields())
        used = {sample.name for sample, _, _ in translation.used}
        for sample in sampler.samples(arrival.payload):
            key = arrival.topic, sample.name
            if sample.name in used or not sample.is_good or sampler.is_label(sample):
                continue
            if key in self.strays or len(self.strays) < _MOST_STRAYS:
                values = self.strays.setdefault(key, Stray(*key)).values
                values += [sample.value] * (len(values) < _MOST_VALUES)
