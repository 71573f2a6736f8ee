"""The answer to a scrape. It is made in small steps, between which the lines go on."""

import asyncio
import math
from collections.abc import Iterable, Mapping
from itertools import accumulate

from prometheus_client import PROCESS_COLLECTOR, generate_latest
from prometheus_client.core import Metric
from prometheus_client.utils import floatToGoString

from twin.monitoring.catalog import FAMILIES, Family
from twin.monitoring.floor_readings import floor_readings
from twin.monitoring.service_readings import service_readings
from twin.service.live_line import LiveLine
from twin.service.vitals import Durations

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SERIES_PER_STEP = 500

_Series = tuple[tuple[str, ...], float | Durations | None]


async def scrape(lines: Mapping[str, LiveLine]) -> bytes:
    series: dict[Family, list[_Series]] = {family: [] for family in FAMILIES}
    for name, live in list(lines.items()):
        readings = *floor_readings(live.state, live.vitals, live.present), *service_readings(live)
        for family, labels, value in readings:
            series[family].append(((name, *labels), value))
        await asyncio.sleep(0)
    parts = [generate_latest(PROCESS_COLLECTOR)]
    # A thread would hold the interpreter against the event loop for longer than a step does.
    for family, all_of_it in series.items():
        for start in range(0, len(all_of_it), _SERIES_PER_STEP):
            text = generate_latest(_Part(family, all_of_it[start : start + _SERIES_PER_STEP]))
            # HELP and TYPE may stand only once.
            parts.append(text.split(b"\n", 2)[2] if start else text)
            await asyncio.sleep(0)
    return b"".join(parts)


class _Part:
    """Some of one family's series, as prometheus-client takes them."""

    def __init__(self, family: Family, series: Iterable[_Series]) -> None:
        self._family, self._series = family, series

    def collect(self) -> list[Metric]:
        name, keys = self._family.name, ("line", *self._family.labels)
        metric = Metric(name.removesuffix("_total"), self._family.help, self._family.kind)
        for values, value in self._series:
            labels = dict(zip(keys, values, strict=True))
            if isinstance(value, Durations):
                bounds = map(floatToGoString, (*value.bounds, math.inf))
                for bound, count in zip(bounds, accumulate(value.counts), strict=True):
                    metric.add_sample(f"{name}_bucket", labels | {"le": bound}, count)
                metric.add_sample(f"{name}_count", labels, sum(value.counts))
                metric.add_sample(f"{name}_sum", labels, value.total)
            else:
                metric.add_sample(name, labels, math.nan if value is None else value)
        return [metric]
