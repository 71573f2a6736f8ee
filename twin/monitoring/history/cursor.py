"""How far a journal has been copied. It is a file beside the journal, which stays read-only."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from twin.control.clock import Clock
from twin.service.codec import from_text, to_text


@dataclass
class Cursor:
    """The history still needs event `event` and on, decision `decision` and on, and `awaited`."""

    target: str
    event: int = 0
    # Of that event, by which a journal that was replaced or restored is told from this one.
    checksum: int = 0
    decision: int = 0
    # Changes whose records are not final, and what is still to come of each.
    awaited: dict[int, Literal["outcome", "gain"]] = field(default_factory=dict)
    points: int = 0
    refused: int = 0

    # What it takes to go on dating events as the controller does.
    clock: Clock = field(default_factory=Clock)
    cycle_time: float | None = None
    completions: dict[str, int] = field(default_factory=dict)
    task_times_at: float | None = None
    # Those that a solve's figures stand for, now and once an edit of the line file has ended.
    names: tuple[tuple[str, ...], tuple[str, ...]] | None = None
    coming_names: tuple[tuple[str, ...], tuple[str, ...]] | None = None


def cursor_path(journal: Path) -> Path:
    return journal.with_suffix(".history.json")


def read_cursor(journal: Path) -> Cursor | None:
    """None if there is none, or it is damaged."""
    try:
        return from_text(Cursor, cursor_path(journal).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None


def write_cursor(journal: Path, cursor: Cursor) -> None:
    draft = cursor_path(journal).with_suffix(".new")
    draft.write_text(to_text(cursor), encoding="utf-8")
    draft.replace(cursor_path(journal))
