"""A bounded record of measured times: single readings when new, and batch means as they age.

Adding a reading is cheap, so a backlog drains fast. All the inference is in `fit`.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import NamedTuple, TypeAlias

# A reading counts once two of its four neighbours agree with it. So one or two jams never
# count, and a true step does from its third reading.
_WINDOW = 5
_AGREEING = 2
_AGREE_SIGMAS = 4.5
_AGREE_AT_LEAST = 0.05
# Batches further apart than this stay apart, which keeps the edge of a step sharp.
_EDGE_SIGMAS = 3.0
_LEAST_NOISE = 0.004
LEAST_SECONDS = 0.001
# A fit costs the cube of the rows.
_ROWS = 450
_ROWS_PER_LIVE_SERIES = 5
_UNITS_BETWEEN_PRODUCTS = 12
_MOST_COARSE = 8.0
_READINGS_TO_TRY = 5
# Where units are only counted, one lost pulse looks like a step until it has been found out.
_UNITS_TO_FIND_OUT, _SUDDEN = 10, 1.15
# Batches whose strains differ by more stay apart, or the effect of wear would average out.
LIKE_STRAIN = 0.3

# A machine's wear as a share of its failure level, and its health state scaled from 0 to 1.
Strain: TypeAlias = tuple[float, float]


class Batch(NamedTuple):
    """The mean of some readings, taken on units with serials from `first` to `last`."""

    first: int
    last: int
    readings: int
    serial: float
    seconds: float
    # The mean `Strain`.
    wear: float = 0.0
    frailty: float = 0.0

    def joined(self, other: "Batch") -> "Batch":
        total = self.readings + other.readings
        share = other.readings / total
        return Batch(
            min(self.first, other.first),
            max(self.last, other.last),
            total,
            self.serial + share * (other.serial - self.serial),
            self.seconds + share * (other.seconds - self.seconds),
            self.wear + share * (other.wear - self.wear),
            self.frailty + share * (other.frailty - self.frailty),
        )


class Row(NamedTuple):
    """One batch as the fit sees it. `noise` is the relative deviation of its mean."""

    station: int
    tasks: tuple[int, ...]
    batch: Batch
    noise: float
    # What the station's machine or worker does to each task's time, if anything.
    factors: tuple[float, ...] = ()
    # Set on the way back: by how many units it trails the station's way in.
    lag: int | None = None
    # The index of the one product that it was taken on. Its ratios are then among the `factors`.
    product: int | None = None


@dataclass
class Scatter:
    """A running mean of one task's relative variance from unit to unit."""

    variance: float = 0.1**2
    weight: float = 0.0

    def add(self, variance: float, prior_weight: float, memory: float) -> None:
        self.weight = min(self.weight + 1, memory)
        self.variance += (variance - self.variance) / (self.weight + prior_weight)


@dataclass
class Series:
    """Readings of one set of tasks at one station."""

    station: int
    tasks: tuple[int, ...]
    # The variance of a sum of tasks, relative to that of one: Σt² / (Σt)².
    concentration: float
    factors: tuple[float, ...] = ()
    returning: bool = False
    product: int | None = None
    batches: list[Batch] = field(default_factory=list)
    window: list[Batch] = field(default_factory=list)
    unjudged: int = 0
    # Readings in the window up to this serial were taken back.
    void_until: int = 0

    @property
    def newest(self) -> int:
        return self.window[-1].last

    @property
    def pause(self) -> int:
        """The units that may pass between its readings while it is in use."""
        return 1 if self.product is None else _UNITS_BETWEEN_PRODUCTS

    def confirmed(self, readings: list[Batch], noise: float) -> list[Batch]:
        reach = math.exp(max(_AGREE_SIGMAS * noise, _AGREE_AT_LEAST))
        low, times = 1 / reach, [other.seconds for other in self.window]
        return [
            reading
            for reading in readings
            if reading.last > self.void_until
            and len([1 for other in times if low < other / reading.seconds < reach]) > _AGREEING
        ]

    def without_sudden_end(self, batches: list[Batch]) -> list[Batch]:
        settled = [batch for batch in batches if batch.first <= self.newest - _UNITS_TO_FIND_OUT]
        recent = [batch for batch in batches if batch.first > self.newest - _UNITS_TO_FIND_OUT]
        if settled and recent:
            before = reduce(Batch.joined, sorted(settled)[-_WINDOW:]).seconds
            if not 1 / _SUDDEN < reduce(Batch.joined, recent[-3:]).seconds / before < _SUDDEN:
                return settled
        return batches

    def coarsen(self, now: int, coarseness: float, noise: float) -> None:
        """Joins old neighbours, but keeps the first units apart: learning is fast there."""
        edge = _EDGE_SIGMAS * noise * coarseness**2
        kept: list[Batch] = []
        for batch in sorted(self.batches):
            older = kept[-1] if kept else batch
            span = batch.last - older.first
            if (
                kept
                and span < coarseness * (now - batch.last - 1)
                and span < coarseness * older.first
            ):
                alike = abs(math.log(batch.seconds / older.seconds)) < edge
                strained = abs(batch.wear - older.wear) + abs(batch.frailty - older.frailty)
                if alike and strained < LIKE_STRAIN * coarseness:
                    kept[-1] = older.joined(batch)
                    continue
            kept.append(batch)
        self.batches = kept


@lru_cache(maxsize=4096)
def _key_of(
    station: int,
    tasks: tuple[int, ...],
    factors: tuple[tuple[int, float], ...],
    returning: bool,
    product: int | None,
) -> tuple[str, tuple[int, ...], tuple[float, ...]]:
    """A series' key, with its tasks and their factors in order."""
    indices, by_index = tuple(sorted(tasks)), dict(factors)
    scales = tuple(by_index.get(index, 1.0) for index in indices)
    scales = () if set(scales) == {1.0} else scales
    # Someone who stands in has other times.
    key = f"{station}:{indices}" + " back" * returning + f" at {scales}" * bool(scales)
    return key + ("" if product is None else f" on {product}"), indices, scales


@dataclass
class Readings:
    series: dict[str, Series] = field(default_factory=dict)
    line_scatter: Scatter = field(default_factory=Scatter)
    station_scatter: dict[int, Scatter] = field(default_factory=dict)
    # The newest serial at each station, on the way in and on the way back.
    newest: dict[int, int] = field(default_factory=dict)
    newest_back: dict[int, int] = field(default_factory=dict)
    until_tidy: int = 0
    # How many readings each station has yet to give since its maintenance.
    owed: dict[int, int] = field(default_factory=dict)
    # The stations whose times come from counting bare completions.
    counted: set[int] = field(default_factory=set)

    def add(
        self,
        station: int,
        tasks: dict[int, float],
        serial: int,
        seconds: float,
        strain: Strain = (0.0, 0.0),
        factors: dict[int, float] | None = None,
        returning: bool = False,
        product: int | None = None,
    ) -> None:
        """`tasks` maps the index of each task in the reading to its standard time."""
        if not tasks or seconds < LEAST_SECONDS:
            return
        series = self._series_of(station, tasks, factors or {}, returning, product)
        newest = self._newest(series)
        if station in self.owed and serial > newest.get(station, 0):
            self.owed[station] -= 1
            if not self.owed[station]:
                del self.owed[station]
        newest[station] = max(serial, newest.get(station, 0))
        if series.window:
            self._note_scatter(series, math.log(seconds / series.window[-1].seconds))
        reading = Batch(serial, serial, 1, serial, seconds, *strain)
        series.window = [*series.window[1 - _WINDOW :], reading]
        series.unjudged += 1
        if len(series.window) == _WINDOW:
            ripe = series.window[-series.unjudged : -_AGREEING]
            series.batches += series.confirmed(ripe, self._noise(series))
            series.unjudged = _AGREEING
        self.until_tidy -= 1
        if self.until_tidy <= 0:
            self._tidy()

    def take_back(self, station: int, since: int) -> None:
        """The station's readings from this serial on were mistimed."""
        for series in self.series.values():
            if series.station == station:
                series.batches = [batch for batch in series.batches if batch.last < since]
                series.void_until = series.newest

    def renew(self, station: int) -> None:
        """The station's maintenance has ended."""
        self.owed[station] = _READINGS_TO_TRY

    def untried(self) -> tuple[int, ...]:
        """The stations whose readings can't show yet what their maintenance did."""
        return tuple(sorted(self.owed))

    def rows(self) -> list[Row]:
        rows = []
        for series in self.series.values():
            noise = self._noise(series)
            fresh = series.confirmed(series.window[-series.unjudged :], noise)
            station, tasks, lag = series.station, series.tasks, self._lag(series)
            factors, product = series.factors, series.product
            batches = series.batches + fresh
            if station in self.counted:
                batches = series.without_sudden_end(batches)
            rows += [
                Row(station, tasks, batch, noise / math.sqrt(batch.readings), factors, lag, product)
                for batch in batches
            ]
        return rows

    def _newest(self, series: Series) -> dict[int, int]:
        return self.newest_back if series.returning else self.newest

    def _lag(self, series: Series) -> int | None:
        if not series.returning:
            return None
        return max(self.newest.get(series.station, 0) - self.newest_back[series.station], 0)

    def _series_of(
        self,
        station: int,
        tasks: dict[int, float],
        factors: dict[int, float],
        returning: bool,
        product: int | None,
    ) -> Series:
        key, indices, scales = _key_of(station, (*tasks,), (*factors.items(),), returning, product)
        if key not in self.series:
            times = [time * factors.get(index, 1.0) for index, time in tasks.items()]
            total = sum(times)
            concentration = sum((time / total) ** 2 for time in times) if total else 1.0
            self.series[key] = Series(station, indices, concentration, scales, returning, product)
        return self.series[key]

    def _noise(self, series: Series) -> float:
        """One reading's relative deviation: the line's, until the station shows its own."""
        own = self.station_scatter.get(series.station, self.line_scatter)
        trust = own.weight / (own.weight + 40)
        variance = trust * own.variance + (1 - trust) * self.line_scatter.variance
        return max(math.sqrt(variance * series.concentration), _LEAST_NOISE)

    def _note_scatter(self, series: Series, log_ratio: float) -> None:
        # Differences between neighbours see no drift, and the cap keeps jams and steps out.
        variance = min(log_ratio**2 / 2, (3 * self._noise(series)) ** 2) / series.concentration
        self.line_scatter.add(variance, prior_weight=5, memory=1000)
        own = self.station_scatter.setdefault(series.station, Scatter())
        own.add(variance, prior_weight=0, memory=200)

    def _tidy(self) -> None:
        live = sum(s.newest >= self._newest(s)[s.station] - s.pause for s in self.series.values())
        limit = max(_ROWS, _ROWS_PER_LIVE_SERIES * live)
        self.until_tidy = max(16, 2 * live)
        coarseness = 1.0
        while coarseness <= _MOST_COARSE:
            for series in self.series.values():
                now = self._newest(series)[series.station]
                series.coarsen(now, coarseness, self._noise(series))
            if sum(len(s.batches) + s.unjudged for s in self.series.values()) <= limit:
                return
            coarseness *= 2
        self._forget_oldest(limit)

    def _forget_oldest(self, limit: int) -> None:
        ends = sorted(
            batch.last
            for series in self.series.values()
            for batch in series.batches + series.window[-series.unjudged :]
        )
        # Forgetting a tenth more than needed spares the next few tidyings this work.
        horizon = ends[-limit * 9 // 10]
        self.series = {key: s for key, s in self.series.items() if s.newest >= horizon}
        for series in self.series.values():
            series.batches = [batch for batch in series.batches if batch.last >= horizon]
