"""A scratch database, which sorts on disk so that a log of any length needs the same memory."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from twin.line.errors import InputError

_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA cache_size = -16000;
CREATE TABLE mark (unit TEXT, at REAL, line INT, station INT, is_finish INT, product TEXT);
-- `ready` is when the unit was done upstream, and `taken` when work on it began downstream.
CREATE TABLE visit (
    id INTEGER PRIMARY KEY, station INT, start REAL, finish REAL, ready REAL, taken REAL,
    previous INT, turn INT, unit TEXT, product TEXT
);
CREATE TABLE inferred (id INTEGER PRIMARY KEY, taken REAL);
CREATE TABLE active (start REAL, finish REAL, station INT);
"""


@contextmanager
def scratch() -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect("")) as database:
            database.executescript(_SCHEMA)
            yield database
    except sqlite3.OperationalError as error:
        raise InputError(
            f"the log can't be sorted: {error}. That takes about five times its size in the "
            "temporary folder. Make room there, or name another folder in TMPDIR."
        ) from None
