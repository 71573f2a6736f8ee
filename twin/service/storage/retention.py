"""Keeps a journal within its limits by dropping its oldest events, a few at a time."""

from dataclasses import dataclass

from twin.service.journal import Journal
from twin.service.storage.schema import pragma

DEFAULT_MEGABYTES = 1000
_LEAST_EVENTS_KEPT, _MOST_EVENTS_A_STEP, _STEPS_AT_ONCE = 1000, 1000, 2
_REJECTIONS_KEPT = 1000
# Before 2001, a time is a device's uptime, which comes round again.
_FIRST_DATE = 10**12

SPANS = f"""SELECT kind, min(milliseconds), max(milliseconds) FROM events
    WHERE number <= ? AND +milliseconds BETWEEN {_FIRST_DATE} AND ? GROUP BY kind"""
"""By topic, the times of the events up to a number. Any after a given time are wrong."""


@dataclass(frozen=True)
class Retention:
    megabytes: float | None = None
    days: float | None = None

    def trim(self, journal: Journal, now: float) -> bool:
        """Whether there is more to drop. `now` is on the line's clock."""
        return all(self._step(journal, now) for _ in range(_STEPS_AT_ONCE))

    def _step(self, journal: Journal, now: float) -> bool:
        db = journal.db
        if (snapshot := db.execute("SELECT event FROM snapshot").fetchone()) is None:
            return False
        first = db.execute("SELECT min(number) FROM events").fetchone()[0]
        most = min(first + _MOST_EVENTS_A_STEP, snapshot[0], journal.last - _LEAST_EVENTS_KEPT)
        if self._is_too_large(journal):
            oldest = "SELECT min(min(number) + 1000, max(number) - ?) FROM rejected"
            junk = db.execute(
                f"DELETE FROM rejected WHERE number <= ({oldest})", [_REJECTIONS_KEPT]
            )
            if junk.rowcount:
                return True
        else:
            most = min(most, self._last_expired(journal, now, most))
        if most >= first:
            _drop_through(journal, most, now)
        return bool(most >= first)

    def _is_too_large(self, journal: Journal) -> bool:
        if self.megabytes is None and (self.days or journal.mark("keeps_all")):
            return False
        db = journal.db
        used = (pragma(db, "page_count") - pragma(db, "freelist_count")) * pragma(db, "page_size")
        return used > 1e6 * (self.megabytes or DEFAULT_MEGABYTES)

    def _last_expired(self, journal: Journal, now: float, most: int) -> int:
        if self.days is None:
            return 0
        cutoff = 1000 * (now - 86400 * self.days)
        among = "FROM events WHERE number <= ? AND +milliseconds BETWEEN ? AND ?"
        young = journal.db.execute(f"SELECT min(number) {among}", (most, cutoff, 1000 * now))
        most = (young.fetchone()[0] or most + 1) - 1
        # Events from the future say only that a clock is wrong, and that may be the line's.
        old = journal.db.execute(f"SELECT max(number) {among}", (most, 0, cutoff))
        return int(old.fetchone()[0] or 0)


def _drop_through(journal: Journal, number: int, now: float) -> None:
    """Changes, and who did what, stay for good."""
    db = journal.db
    if not db.execute("SELECT 1 FROM base WHERE event >= ?", (number,)).fetchone():
        db.execute("REPLACE INTO base (rowid, event, shape, body) SELECT 1, * FROM snapshot")
    spans = db.execute(SPANS, (number, 1000 * now)).fetchall()
    journal.apply([("forgotten", span) for span in spans])
    solves = "SELECT count(*) FROM events WHERE number <= ? AND kind LIKE 'advi%'"
    kept = f"SELECT number FROM decisions WHERE outcome = 'kept' ORDER BY number LIMIT ({solves})"
    db.execute(f"DELETE FROM decisions WHERE number IN ({kept})", (number,))
    db.execute("DELETE FROM actions WHERE event <= ? AND deed IS NULL", (number,))
    db.execute("DELETE FROM events WHERE number <= ?", (number,))
