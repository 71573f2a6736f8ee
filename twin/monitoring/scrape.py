"""The answer to a scrape. It is made in small steps, between which the lines go on."""

import asyncio
import math
import time
from collections.abc import Iterable, Iterator
from itertools import accumulate

from prometheus_client import PROCESS_COLLECTOR, generate_latest
from prometheus_client.core import Metric
from prometheus_client.utils import floatToGoString

from twin.monitoring.catalog import FAMILIES, FAULT, Family
from twin.monitoring.floor_readings import floor_readings
from twin.monitoring.service_readings import service_readings
from twin.service.presence import Presence
from twin.service.vitals import Durations

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SERIES_PER_PART, _SAMPLES_PER_HISTOGRAM = 250, 13
_STEP_SECONDS = 0.01

_Series = tuple[tuple[str, ...], float | Durations | None]


async def scrape(plant: Presence) -> bytes:
    """Not in a thread: the lines' states change only on the event loop."""
    parts, began = [], time.thread_time()
    for part in _parts(plant):
        parts.append(part)
        if time.thread_time() > began + _STEP_SECONDS:
            await asyncio.sleep(0)
            began = time.thread_time()
    return b"".join(parts)


def _parts(plant: Presence) -> Iterator[bytes]:
    """Each takes little time. The format wants a family together, so all lines are read first."""
    series: dict[Family, list[_Series]] = {family: [] for family in FAMILIES}
    series[FAULT] = [((name,), it.is_fault) for name, it in plant.absent.items()]
    for name, live in list(plant.lines.items()):
        if live.is_closed:
            continue
        readings = *floor_readings(live.state, live.vitals, live.present), *service_readings(live)
        for family, labels, value in readings:
            series[family].append(((name, *labels), value))
        yield b""
    yield generate_latest(PROCESS_COLLECTOR)
    for family, all_of_it in series.items():
        is_histogram = family.kind == "histogram"
        size = _SERIES_PER_PART // (_SAMPLES_PER_HISTOGRAM if is_histogram else 1)
        for start in range(0, len(all_of_it), size):
            text = generate_latest(_Part(family, all_of_it[start : start + size]))
            # HELP and TYPE may stand only once.
            yield text.split(b"\n", 2)[2] if start else text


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
