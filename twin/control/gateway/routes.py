"""Finds the signals that a topic and a tag belong to."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from twin.control.gateway.channels import Channel, Memory
from twin.control.gateway.samples import Sample, Sampler
from twin.line.gateways import DETAILS, STATION, Detail, Gateway, Signal, spelled


class Route:
    """One entry of `gateways`. Tags are matched in any letter case."""

    def __init__(
        self, gateway: Gateway, stations: Sequence[str], recall: Callable[[str], Memory]
    ) -> None:
        self.sampler = Sampler(gateway.fields, gateway.good)
        self.channels: list[Channel] = []
        self._topic = _pattern(gateway.topic)
        self._names_station = bool(gateway.fields.station)
        self._stations = {spelled(name): s for s in stations for name in gateway.names_of(s)}
        # By tag and station. None as the detail stands for the signal itself.
        self._uses: dict[str, dict[str, list[tuple[Channel, Detail | None]]]] = {}
        products = {spelled(name): product for name, product in gateway.products.items()}
        for signal in gateway.signals:
            for station in [signal.station] if signal.station else stations:
                key = _key(gateway, signal, station)
                self._add(Channel(key, signal, station, products, recall(key)), gateway)

    def match(self, topic: str) -> re.Match[str] | None:
        return self._topic.fullmatch(topic)

    def uses(self, topic: re.Match[str], sample: Sample) -> Iterator[tuple[Channel, Detail | None]]:
        """A gateway may serve other lines too, so a strange station is no fault."""
        named = topic.groupdict().get("station")
        if self._names_station and named is None:
            named = sample.station or ""
        for name in dict.fromkeys(filter(None, (sample.tag, sample.path))):
            by_station = self._uses.get(name.casefold(), {})
            if named is None:
                yield from (use for uses in by_station.values() for use in uses)
            else:
                yield from by_station.get(self._stations.get(spelled(named), ""), ())

    def _add(self, channel: Channel, gateway: Gateway) -> None:
        self.channels.append(channel)
        signal, names = channel.signal, gateway.names_of(channel.station)
        for detail in (None, *DETAILS):
            if template := getattr(signal, detail) if detail else signal.tag:
                for tag in {template.replace(STATION, name).casefold() for name in names}:
                    by_station = self._uses.setdefault(tag, defaultdict(list))
                    by_station[channel.station].append((channel, detail))


def _pattern(topic: str) -> re.Pattern[str]:
    levels = [
        "[^/]*" if level == "+" else "(?P<station>[^/]+)".join(map(re.escape, level.split(STATION)))
        for level in topic.removesuffix("/#").split("/")
    ]
    rest = "(?:/.*)?" * topic.endswith("/#")
    return re.compile(".*" if topic == "#" else "/".join(levels) + rest, re.DOTALL)


def _key(gateway: Gateway, signal: Signal, station: str) -> str:
    """It is stored. It outlasts edits to the signal's other settings, and to other signals."""
    what = "\0".join([gateway.topic, signal.kind, signal.tag, station, *signal.when])
    return f"{signal.kind}-{hashlib.sha256(what.encode()).hexdigest()[:12]}"
