"""A journal as a file: its lock, its soundness, its copies, and putting another in its place."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import quote

from filelock import BaseFileLock, FileLock, Timeout

from twin.line.errors import InputError
from twin.service.errors import SecondTwinError
from twin.service.storage.schema import connect

_COMPANIONS = "-wal", "-shm"


def journal_path(folder: Path, line_id: str) -> Path:
    return folder / f"{line_id.replace(':', quote(':'))}.sqlite"


def successor_of(journal: Path) -> Path:
    """A journal that waits here takes that one's place when the line is next opened."""
    return journal.with_suffix(".next")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns SQLite's complaints about a file into a message for its owner."""
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(
            f"{path} can't be opened as a journal: {error}. It was left as it is. Check the disk, "
            "the path and its permissions, or bring a backup back with `twin restore`."
        ) from None


def locked(data: Path, line_id: str) -> BaseFileLock:
    """The caller releases it."""
    path = journal_path(data, line_id)
    try:
        data.mkdir(parents=True, exist_ok=True)
        (lock := FileLock(path.with_suffix(".lock"))).acquire(blocking=False)
    except Timeout:
        raise SecondTwinError(f"another twin is running line {line_id} on {path}.") from None
    except OSError as error:
        raise InputError(f"can't keep data in {data}: {error.strerror}. Use --data.") from None
    return lock


def check_sound(path: Path) -> None:
    """Reads every page, and writes none."""
    if not path.exists() or not path.stat().st_size:
        return
    with (
        reading(path),
        closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db,
    ):
        (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(f"it is damaged ({verdict.splitlines()[-1]})")


def copy_journal(source: Path, target: Path) -> None:
    """As it was at one moment, even while a twin writes to it. `target` must be new."""
    with reading(source), closing(connect(source, read_only=True)) as db:
        db.execute("VACUUM INTO ?", (str(target),))
    with target.open("rb+") as file:
        os.fsync(file.fileno())


def take_successor(journal: Path) -> Path | None:
    """With the lock held and the journal closed. Returns where the one that it replaced is kept."""
    if not successor_of(journal).exists():
        return None
    kept = None
    if any(Path(f"{journal}{end}").exists() for end in ("", *_COMPANIONS)):
        stem = f"{journal.stem}-{time.strftime('%Y%m%d-%H%M%S')}"
        names = (journal.parent / "replaced" / f"{stem}-{n}.sqlite" for n in count(1))
        kept = next(name for name in names if not name.exists())
        kept.parent.mkdir(exist_ok=True)
        # The log goes first: left beside the new file, it would be played into that.
        for end in (*_COMPANIONS, ""):
            if (part := Path(f"{journal}{end}")).exists():
                part.rename(f"{kept}{end}")
    successor_of(journal).rename(journal)
    return kept
