"""Reads what a journal holds beyond a cursor."""

import logging
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from zlib import crc32

from twin.control.decisions import Decision
from twin.line.line import Line
from twin.monitoring.history.cursor import Cursor
from twin.monitoring.history.points import Points
from twin.service.codec import decode_event, from_text
from twin.service.journal import Journal

log = logging.getLogger(__name__)

_ROWS = 1000
# InfluxDB's advice for one write.
_ENOUGH_POINTS = 5000
# Some changes are never measured, so only the latest are waited for.
_MOST_AWAITED = 50
_OPEN = "advised", "proposed", "offered"


@dataclass
class Batch:
    """`cursor` holds once the points are written."""

    cursor: Cursor
    points: list[str] = field(default_factory=list)
    is_last: bool = True


def belongs_to(cursor: Cursor, journal: Journal) -> bool:
    rows = journal.rows(after=cursor.event - 1, limit=1)
    return not cursor.event or [_checksum(*row) for row in rows] == [cursor.checksum]


def next_batch(journal: Journal, line: Line, cursor: Cursor) -> Batch:
    batch = Batch(deepcopy(cursor))
    points = Points(line, batch.cursor)
    _add_events(batch, journal, points)
    _add_decisions(batch, journal, points)
    return batch


def _add_events(batch: Batch, journal: Journal, points: Points) -> None:
    cursor = batch.cursor
    rows = journal.rows(cursor.event, _ROWS)
    for row in rows:
        number, kind, body = row
        try:
            batch.points += points.of_event(number, decode_event(kind, body))
        except (ValueError, KeyError):
            _pass_over(cursor, journal, f"event {number}")
        if len(batch.points) >= _ENOUGH_POINTS or row is rows[-1]:
            cursor.event, cursor.checksum = number, _checksum(*row)
            batch.is_last = row is rows[-1] and len(rows) < _ROWS
            return


def _add_decisions(batch: Batch, journal: Journal, points: Points) -> None:
    cursor = batch.cursor
    earlier = [row for number in cursor.awaited for row in journal.decision_rows(number - 1, 1)]
    new = journal.decision_rows(cursor.decision, _ROWS)
    for number, body in (*earlier, *new):
        try:
            batch.points += _news_of(from_text(Decision, body), cursor, points)
        except ValueError:
            cursor.awaited.pop(number, None)
            _pass_over(cursor, journal, f"decision {number}")
        cursor.decision = max(cursor.decision, number)
    cursor.awaited = dict(sorted(cursor.awaited.items())[-_MOST_AWAITED:])
    batch.is_last &= len(new) < _ROWS


def _news_of(decision: Decision, cursor: Cursor, points: Points) -> Iterator[str]:
    """Each point is written once, when it is final, so an outage leaves the same history."""
    awaited = cursor.awaited.pop(decision.number, None)
    if decision.number > cursor.decision:
        yield points.of_progress(decision)
        awaited = None if decision.outcome == "kept" else "outcome"
    if awaited == "outcome" and decision.outcome not in _OPEN:
        yield points.of_change(decision)
        awaited = "gain" if decision.outcome == "launched" else None
    if awaited == "gain" and decision.measured_gain is not None:
        yield points.of_gain(decision)
    elif awaited:
        cursor.awaited[decision.number] = awaited


def _pass_over(cursor: Cursor, journal: Journal, what: str) -> None:
    log.warning("%s: %s is damaged, and the history goes on without it", journal.path, what)
    cursor.refused += 1


def _checksum(number: int, kind: str, body: str) -> int:
    return crc32(f"{number} {kind} {body}".encode())
