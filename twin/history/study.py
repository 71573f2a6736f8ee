"""From a log file to its findings."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from statistics import median

from twin.history.findings import (
    Findings,
    Period,
    Source,
    StationFindings,
    bottleneck_of,
    shares_in,
)
from twin.history.hints import Hints
from twin.history.log import Log
from twin.history.names import numbers_of
from twin.history.pauses import Pauses
from twin.history.periods import periods_of
from twin.history.sample import Sample
from twin.history.spells import Spell, Station, Stay
from twin.history.store import scratch
from twin.history.tallies import BOTTLENECK, Tally, bottlenecks
from twin.history.visits import Pairing
from twin.line.calendar import ALWAYS
from twin.line.line import Line

Tell = Callable[[str], None]

_BATCH = 20_000
_GAPS_SAMPLED = 5000


def study(
    log: Log, hints: Hints, line: Line | None = None, tell: Tell = lambda _: None
) -> Findings:
    with scratch() as database:
        findings = _Study(database, log, hints, line, tell).findings()
        if line is None:
            return findings
        from twin.history.hindsight import advice_on

        return replace(findings, advice=advice_on(database, log, line, findings, tell))


class _Study:
    def __init__(
        self, database: sqlite3.Connection, log: Log, hints: Hints, line: Line | None, tell: Tell
    ) -> None:
        self._database, self._log, self._tell = database, log, tell
        self._load()
        if line:
            numbers_of(log, line.shape.stations, f"line {line.id}")
        self._timed = {n for (n,) in database.execute(_STATIONS_WITH_STARTS)}
        self._pairing = self._pair()
        self._order = self._pairing.flow_order()
        if hints.stations:
            places = numbers_of(log, hints.stations, "--stations")
            self._order.sort(key=places.__getitem__)
        tell("Finding the pauses")
        calendar = line.calendar if line and log.instants.dated else ALWAYS
        events = database.execute(
            "SELECT at, station, is_finish FROM mark ORDER BY at, NOT is_finish"
        )
        self._pauses = Pauses(events, self._cycle(), calendar, hints.pause)
        self._periods = periods_of(self._pauses, hints.period, log.instants.clock)

    def _load(self) -> None:
        marks = self._log.marks()
        while batch := list(islice(marks, _BATCH)):
            self._database.executemany("INSERT INTO mark VALUES (?, ?, ?, ?, ?, ?)", batch)
            self._tell(f"Read {self._log.rows:,} rows")
        if not self._database.execute("SELECT 1 FROM mark WHERE is_finish").fetchone():
            raise self._log.sheet.error(
                None,
                "",
                "no row is a finish, so no time can be told. Export the finishes too, or give the "
                "log's word for them with --finish-word.",
            )

    def _pair(self) -> Pairing:
        self._tell("Pairing starts and finishes")
        pairing = Pairing(self._log.stations, self._timed, self._log.flaws)
        marks = self._database.execute("SELECT * FROM mark ORDER BY unit, at, line")
        self._database.executemany(f"INSERT INTO visit VALUES (?{', ?' * 9})", pairing.rows(marks))
        self._database.execute("CREATE INDEX turns ON visit (station, coalesce(finish, start))")
        self._log.check_repeats()
        if pairing.has_laps:
            self._log.flaws.excuse("second_visit")
        return pairing

    def _cycle(self) -> float:
        """A generous one: 19 in 20 gaps between a station's finishes are shorter."""
        cycles = []
        for station in self._order:
            gaps = Sample()
            rows = self._database.execute(f"{_STAYS} LIMIT {_GAPS_SAMPLED}", (station,))
            for earlier, later in pairwise(row[1] for row in rows if row[1] is not None):
                gaps.add(later - earlier)
            cycles += [gaps.quantile(0.95)] * bool(gaps.count)
        return median(cycles) if cycles else math.inf

    def _stays(self, station: int) -> Iterator[Stay]:
        (last_taken,) = self._database.execute(_LAST_TAKEN, (station,)).fetchone() or (math.inf,)
        working, earlier = self._pauses.working if self._pauses.starts else float, None
        for start, finish, ready, taken, previous in self._database.execute(_STAYS, (station,)):
            began = earlier if start is None else start
            spans_a_pause = False
            if finish is not None:
                if taken is None and finish > last_taken:
                    taken = math.inf
                earlier = finish
                finish = working(finish)
                spans_a_pause = (
                    began is not None and earlier - began > finish - working(began) + 1e-3
                )
            yield Stay(
                None if start is None else working(start),
                finish,
                None if ready is None else working(ready),
                None if taken is None else working(taken),
                spans_a_pause,
                previous,
            )

    def _passing_on(self, spells: Iterator[Spell]) -> Iterator[Spell]:
        """A start that was worked out tells the station before when its unit was taken."""
        for spell in spells:
            if spell.stay.start is None and spell.stay.previous is not None:
                values = spell.stay.previous, self._pauses.instant(spell.start)
                self._database.execute("INSERT OR REPLACE INTO inferred VALUES (?, ?)", values)
            yield spell
        self._database.execute(_TAKE_INFERRED)
        self._database.execute("DELETE FROM inferred")

    def findings(self) -> Findings:
        log, pauses, pairing = self._log, self._pauses, self._pairing
        ends = [pauses.working(end) for _, end in self._periods]
        tallies: dict[int, Tally] = {}
        facts = {}
        for number in reversed(self._order):
            self._tell(f"Timing station {log.stations[number]}")
            station = Station(partial(self._stays, number), number in self._timed)
            tally = tallies[number] = Tally(ends)
            active = tally.take(self._passing_on(station.spells()))
            while batch := [(*span, number) for span in islice(active, _BATCH)]:
                self._database.executemany("INSERT INTO active VALUES (?, ?, ?)", batch)
            work, tally.work = tally.work, Sample()
            facts[number] = (
                *((work.sd, work.quantile(0.5), work.quantile(0.9)) if work.count else [None] * 3),
                station.full_at and station.full_at - 1,
                station.gives_starts,
            )
        for start, end, number in bottlenecks(self._database.execute(_ACTIVE)):
            tallies[number].add(BOTTLENECK, start, end)

        names = [log.stations[number] for number in self._order]
        ordered = [tallies[number] for number in self._order]
        whole = shares_in(range(max(len(ends), 1)), names, ordered)
        parts = [shares_in(range(at, at + 1), names, ordered) for at in range(len(ends))]
        return Findings(
            read_as=Source(
                log.sheet.name or None,
                log.columns,
                dict(log.words),
                log.instants.described,
                str(log.instants.zone) if log.instants.dated else None,
            ),
            rows=log.rows,
            units=whole[0].visits if pairing.has_laps else pairing.units,
            finished=whole[-1].visits if pairing.has_laps else pairing.finished(),
            start=pauses.first,
            end=pauses.last,
            working_seconds=pauses.last - pauses.first - pauses.seconds,
            pauses=len(pauses.starts),
            pallets=pairing.has_laps,
            bottleneck=bottleneck_of(whole),
            stations=[
                StationFindings(*vars(shares).values(), *facts[number])
                for number, shares in zip(self._order, whole, strict=True)
            ],
            periods=[
                Period(*span, bottleneck_of(part), part)
                for span, part in zip(self._periods, parts, strict=True)
            ],
            flaws=log.flaws.listed(),
        )


_STATIONS_WITH_STARTS = (
    "SELECT station FROM mark GROUP BY station HAVING 3 * sum(NOT is_finish) > count(*)"
)
_STAYS = (
    "SELECT start, finish, ready, taken, previous FROM visit WHERE station = ? "
    "ORDER BY coalesce(finish, start)"
)
_LAST_TAKEN = (
    "SELECT finish FROM visit WHERE station = ? AND taken NOT NULL "
    "ORDER BY coalesce(finish, start) DESC LIMIT 1"
)
_TAKE_INFERRED = (
    "UPDATE visit SET taken = (SELECT taken FROM inferred WHERE id = visit.id) "
    "WHERE id IN (SELECT id FROM inferred)"
)
_ACTIVE = "SELECT start, finish, station FROM active WHERE finish > start ORDER BY start"
