"""The metrics of the service itself: messages, decisions, delays, the journal and the history."""

import time
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from twin.monitoring import catalog
from twin.monitoring.catalog import Reading
from twin.service.journal import Journal
from twin.service.live_line import LiveLine
from twin.service.vitals import Export

# A decision passes through stages, and counts once, when it has reached an end.
ENDS = "launched", "rejected", "lapsed", "withdrawn"
_STAGES = "advised", "proposed", "offered"


def service_readings(live: LiveLine) -> Iterator[Reading]:
    state, journal = live.state, live.ledger.journal
    yield catalog.LINE, (state.line.layout, state.line.control.mode), 1
    yield catalog.CONNECTED, (), live.trouble is None
    yield catalog.FAULT, (), 0
    yield catalog.UNREAD, (), len(live.backlog)
    yield catalog.SOLVER_READY, (), live.warming.is_done()
    yield catalog.EVENTS, (), state.events
    yield catalog.DUPLICATES, (), journal.duplicates
    yield catalog.REJECTED, (), journal.rejected
    # Copies, as they are written out while the line goes on.
    yield catalog.SOLVES, (), deepcopy(live.vitals.solves)
    yield catalog.ACKNOWLEDGEMENTS, (), deepcopy(live.vitals.acknowledgements)
    yield catalog.HANDLING, (), deepcopy(live.vitals.handling)
    yield catalog.JOURNAL, (), _size(journal.path)
    outcomes, made = journal.outcomes(), state.latest.number if state.latest else 0
    yield catalog.DECISIONS, ("kept",), made - sum(outcomes.values())
    for end in ENDS:
        yield catalog.DECISIONS, (end,), outcomes.get(end, 0)
    for stage in _STAGES:
        yield (
            catalog.PENDING,
            (stage,),
            state.pending is not None and state.pending.outcome == stage,
        )
    yield from _history(live.vitals.export, journal)


def _history(export: Export | None, journal: Journal) -> Iterator[Reading]:
    backlog = max(journal.last - export.event, 0) if export else 0
    yield catalog.HISTORY, (), export is not None
    yield catalog.BACKLOG, (), backlog
    yield catalog.LAG, (), time.monotonic() - export.caught_up_at if export and backlog else 0
    yield catalog.POINTS, (), export.points if export else 0
    yield catalog.REFUSED, (), export.refused if export else 0
    yield catalog.FAILURES, (), export.failures if export else 0


def _size(path: Path) -> int:
    size = 0
    for file in path, path.with_name(f"{path.name}-wal"):
        with suppress(OSError):
            size += file.stat().st_size
    return size
