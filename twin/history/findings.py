"""What a replayed log shows. Times are seconds, and shares run from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass

from twin.control.decisions import Decision
from twin.history.flaws import Flaw
from twin.history.hints import Role
from twin.history.tallies import BLOCKED, BOTTLENECK, OTHER, STARVED, WORKING, Tally


@dataclass(frozen=True)
class Shares:
    """The first four are of the station's own time, and add up to 1."""

    id: str
    visits: int
    mean: float | None
    working: float
    starved: float
    blocked: float
    other: float
    bottleneck: float


@dataclass(frozen=True)
class StationFindings(Shares):
    sd: float | None
    median: float | None
    p90: float | None
    # The places behind it, if they were ever seen full.
    buffer_after: int | None
    # False where the log has only its finishes.
    starts_logged: bool


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    bottleneck: str | None
    stations: list[Shares]


@dataclass(frozen=True)
class Advice:
    line: str
    solves: int
    changes: list[Decision]
    # Why the twin would have left the plan alone at the end, if it would have.
    last_word: str
    notes: list[str]


@dataclass(frozen=True)
class Source:
    sheet: str | None
    columns: dict[Role, str]
    words: dict[str, str]
    times: str
    # None where the times are plain numbers.
    time_zone: str | None


@dataclass(frozen=True)
class Findings:
    read_as: Source
    rows: int
    units: int
    finished: int
    start: float
    end: float
    working_seconds: float
    pauses: int
    # Ids come round again, so `units` counts laps.
    pallets: bool
    bottleneck: str | None
    stations: list[StationFindings]
    periods: list[Period]
    flaws: list[Flaw]
    advice: Advice | None = None


def shares_in(periods: range, names: Sequence[str], tallies: Sequence[Tally]) -> list[Shares]:
    seconds = [
        [sum(tally.seconds[period][state] for period in periods) for state in range(5)]
        for tally in tallies
    ]
    held_back = sum(own[BOTTLENECK] for own in seconds) or 1.0
    found = []
    for name, tally, own in zip(names, tallies, seconds, strict=True):
        total, count = (sum(tally.timed[period][part] for period in periods) for part in (0, 1))
        whole = sum(own[:BOTTLENECK]) or 1.0
        found.append(
            Shares(
                name,
                sum(tally.visits[period] for period in periods),
                total / count if count else None,
                working=own[WORKING] / whole,
                starved=own[STARVED] / whole,
                blocked=own[BLOCKED] / whole,
                other=own[OTHER] / whole,
                bottleneck=own[BOTTLENECK] / held_back,
            )
        )
    return found


def bottleneck_of(stations: Sequence[Shares]) -> str | None:
    most = max(stations, key=lambda station: station.bottleneck)
    return most.id if most.bottleneck else None
