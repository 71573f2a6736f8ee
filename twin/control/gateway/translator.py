"""A gateway's message goes in, and the events that it stands for come out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from edge_agents.instants import LocalTime
from edge_agents.messages import FLOOR_MESSAGES, Instant, explain
from twin.control.events import Reported
from twin.control.gateway.channels import Channel, Happening, Memory, Moment, Said
from twin.control.gateway.routes import Route
from twin.control.gateway.samples import Sample
from twin.control.intake import UnreadableError
from twin.line.gateways import Detail
from twin.line.line import Line
from twin.line.mistakes import quoted

_MOST_EVENTS = 20_000
_INSTANT: TypeAdapter[float] = TypeAdapter(Instant)
# The journal tells events apart by the millisecond.
_BETWEEN_ARRIVALS = 0.002
# Untimed completions that come faster than this share of a cycle were queued somewhere.
_QUEUED = 0.1
_LEAST_SECONDS = 0.01


class Arrival(NamedTuple):
    """`at` is the wall clock's time. The flags are the broker's."""

    topic: str
    payload: bytes
    at: float
    again: bool = False
    retained: bool = False


@dataclass
class Translation:
    # Oldest first.
    reports: list[Reported] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    # Each sample that is mapped, with its signal, and with the detail that it gives, if it does.
    used: list[tuple[Sample, Channel, Detail | None]] = field(default_factory=list)


class Translator:
    def __init__(self, line: Line, recall: Callable[[str], Memory] = lambda key: Memory()) -> None:
        stations = [station.id for station in line.stations]
        self.filters = [gateway.filter for gateway in line.gateways]
        self.routes = [Route(gateway, stations, recall) for gateway in line.gateways]
        self._zone = line.zone
        self._arrived = 0.0

    def hears(self, topic: str) -> bool:
        return any(route.match(topic) for route in self.routes)

    def translate(self, arrival: Arrival, now: float, cycle_time: float) -> Translation:
        """`now` is on the line's clock. A fault in one sample doesn't keep the others out."""
        translation = Translation()
        self._arrived = max(arrival.at, self._arrived + _BETWEEN_ARRIVALS)
        message = _Message(
            arrival._replace(at=self._arrived),
            LocalTime(self._zone, now),
            max(cycle_time, _LEAST_SECONDS),
            translation,
        )
        for route in self.routes:
            if topic := route.match(arrival.topic):
                try:
                    message.take(route, topic)
                except UnreadableError as error:
                    translation.faults.append(str(error))
        translation.reports.sort(key=lambda report: report.message.ts)
        translation.faults = list(dict.fromkeys(translation.faults))
        return translation


@dataclass
class _Message:
    arrival: Arrival
    local: LocalTime
    cycle_time: float
    out: Translation

    def take(self, route: Route, topic: re.Match[str]) -> None:
        signals: list[tuple[Moment, Sample, Channel]] = []
        fresh: dict[Channel, dict[Detail, list[Said]]] = defaultdict(lambda: defaultdict(list))
        for sample in route.sampler.samples(self.arrival.payload):
            for channel, detail in route.uses(topic, sample):
                self.out.used.append((sample, channel, detail))
                if not sample.is_good:
                    continue
                try:
                    at = self._moment(sample)
                    if detail is None:
                        signals.append((at, sample, channel))
                    elif said := channel.said(detail, sample.value, at.ts):
                        fresh[channel][detail].append(said)
                except UnreadableError as error:
                    self._fault(sample, error)
        for at, sample, channel in sorted(signals, key=lambda signal: signal[0]):
            try:
                self.out.reports += self._reports(at, sample, channel, fresh[channel])
            except UnreadableError as error:
                self._fault(sample, error)
        for channel, details in fresh.items():
            for detail, values in details.items():
                channel.memory.details[detail] = max(reversed(values), key=lambda said: said.ts)

    def _moment(self, sample: Sample) -> Moment:
        if sample.time is None:
            return Moment(self.arrival.at, self.arrival.at, is_arrival=True)
        try:
            return Moment(
                _INSTANT.validate_python(sample.time, context=self.local), self.arrival.at
            )
        except ValidationError as error:
            raise UnreadableError(f"its time is {quoted(sample.time)}: {explain(error)}") from None

    def _reports(
        self, at: Moment, sample: Sample, channel: Channel, fresh: dict[Detail, list[Said]]
    ) -> Iterator[Reported]:
        is_occurrence = channel.signal.kind in ("pulse", "start", "wear", "rfid")
        if at.is_arrival and self.arrival.retained and is_occurrence:
            return  # Nothing says how old it is, and it comes again with each connection.
        if len(self.out.reports) >= _MOST_EVENTS:
            raise UnreadableError(f"the message makes over {_MOST_EVENTS:,} events, the limit")
        heard = list(channel.hear(sample.value, at, self.cycle_time, self.arrival.again))
        for happening in heard:
            if isinstance(happening, str):
                self._fault(sample, happening)
            else:
                # Where a counter rose by several, the details are about the last unit.
                is_last = happening is heard[-1]
                yield self._report(at, channel, happening, fresh if is_last else None)

    def _report(
        self,
        at: Moment,
        channel: Channel,
        happening: Happening,
        fresh: dict[Detail, list[Said]] | None,
    ) -> Reported:
        kind, ts, latest = happening.kind, happening.ts, channel.memory.latest
        body = {"id": channel.key, "ts": ts, "leg": channel.signal.leg}
        if kind in ("started", "completed"):
            details = channel.details(happening, fresh or {})
            body |= {k: v for k, v in details.items() if fresh is not None or k == "product"}
        if at.is_arrival and ts - latest.get(kind, 0.0) < _QUEUED * self.cycle_time:
            body["ts_guessed"] = True
        latest[kind] = max(ts, latest.get(kind, 0.0))
        try:
            message = FLOOR_MESSAGES["station", kind].model_validate(body | happening.body)
        except ValidationError as error:
            raise UnreadableError(explain(error)) from None
        return Reported("station", channel.station, kind, message)

    def _fault(self, sample: Sample, fault: object) -> None:
        self.out.faults.append(f"{quoted(sample.name)}: {fault}")
