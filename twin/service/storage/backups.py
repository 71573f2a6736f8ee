"""Copies of a data folder's journals, and the way back from one. Both work while the twin runs."""

import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from twin.line.errors import InputError
from twin.service.errors import SecondTwinError, ServiceError
from twin.service.journal import Journal
from twin.service.ledger import rebuild
from twin.service.storage.files import (
    check_sound,
    copy_journal,
    journal_path,
    locked,
    reading,
    successor_of,
    take_successor,
)

_SECONDS_TO_TAKE_IT = 30


@dataclass(frozen=True)
class Copy:
    line: str
    file: Path
    events: int
    units: int
    revision: int


def back_up(data: Path, folder: Path, tokens: Path) -> list[Copy]:
    """The folder appears only once it is whole."""
    if not (journals := sorted(data.glob("*.sqlite"))):
        raise InputError(f"{data} holds no journal. Name the twin's folder with --data.")
    if folder.exists():
        raise InputError(f"{folder} exists, and a backup overwrites nothing. Name a new folder.")
    draft, copies = folder.with_name(f"{folder.name}.partial"), []
    with _writing(folder):
        draft.mkdir(parents=True)
        try:
            for journal in journals:
                copy_journal(journal, draft / journal.name)
                if copy := _examined(draft / journal.name, folder / journal.name):
                    copies.append(copy)
            if tokens.exists():
                shutil.copy(tokens, draft / tokens.name)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return copies


def restore(backup: Path, data: Path, lines: Sequence[str], tokens: Path) -> list[Copy]:
    """Every copy is checked before any is put in place. What they replace is kept."""
    files = sorted(backup.glob("*.sqlite")) if backup.is_dir() else [backup] * backup.exists()
    if lines and backup.is_dir():
        files = [journal_path(backup, line) for line in lines]
    if missing := [file for file in files if not file.exists()] or [backup] * (not files):
        raise InputError(f"there is no journal at {missing[0]}. Name a folder of `twin backup`.")
    copies = [copy for file in files if (copy := _examined(file, file))]
    if not copies:
        raise InputError(f"{backup} holds no events. Name another backup.")
    with _writing(data):
        data.mkdir(parents=True, exist_ok=True)
        for copy in copies:
            _put_in_place(copy, data)
        if not tokens.exists() and (backup / tokens.name).exists():
            shutil.copy(backup / tokens.name, tokens)
    give_up = time.monotonic() + _SECONDS_TO_TAKE_IT
    for copy in copies:
        while successor_of(journal_path(data, copy.line)).exists():
            if time.monotonic() > give_up:
                raise ServiceError(f"the twin has yet to take {copy.line} up. Start it again.")
            time.sleep(0.1)
    return copies


def _examined(file: Path, name: Path) -> Copy | None:
    """None for a journal with no events."""
    check_sound(file)
    with reading(file), closing(Journal(file, read_only=True)) as journal:
        controller = rebuild(journal)
    if controller is None:
        return None
    state = controller.state
    return Copy(state.line.id, name, state.events, state.cyber.finished, state.changeover.launch)


def _put_in_place(copy: Copy, data: Path) -> None:
    path = journal_path(data, copy.line)
    (draft := path.with_suffix(".restoring")).unlink(missing_ok=True)
    copy_journal(copy.file, draft)
    with closing(Journal(draft)) as journal:
        journal.set_mark("restored", "yes")
        journal.commit()
    draft.replace(successor_of(path))
    # A twin that runs the line takes it up by itself.
    with suppress(SecondTwinError):
        lock = locked(data, copy.line)
        take_successor(path)
        lock.release()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        where = getattr(error, "filename", None) or folder
        raise InputError(f"{where} can't be written: {reason}. Nothing was lost.") from None
