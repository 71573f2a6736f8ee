"""`twin replay`: a journal or an event log played again."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, get_args

import typer
from pydantic_core import to_jsonable_python

from twin.cli.output import AsJson, print_json, results
from twin.cli.panels import changes_table, stations_panel
from twin.cli.reading import read_line
from twin.cli.replay_log import (
    columns_named,
    length_given,
    log_option,
    order_given,
    replay_log,
    zone_given,
)
from twin.history.hints import Hints, Role
from twin.line.errors import InputError
from twin.line.text_files import opened

_SQLITE_START = b"SQLite format 3"


def replay(
    path: Annotated[
        Path,
        typer.Argument(help="An event log (CSV or Excel), a journal, or a folder that holds one."),
    ],
    as_json: AsJson = False,
    line: Annotated[
        Path | None, log_option("Also say what the twin would have advised.", "LINE.yaml")
    ] = None,
    period: Annotated[str | None, log_option("Give results by this period.", "8h")] = None,
    pause: Annotated[
        str | None, log_option("A silence of the whole line this long is a pause.", "10min")
    ] = None,
    stations: Annotated[str | None, log_option("The stations in flow order.", "A,B,C")] = None,
    column: Annotated[
        list[str] | None,
        log_option(f"Name a column. Roles: {', '.join(get_args(Role))}.", "ROLE=NAME"),
    ] = None,
    start_word: Annotated[str | None, log_option("The log's word for a start.", "WORD")] = None,
    finish_word: Annotated[str | None, log_option("And for a finish.", "WORD")] = None,
    time_unit: Annotated[str | None, log_option("Of plain numbers.", "ms|s|min|h|d")] = None,
    date_order: Annotated[str | None, log_option("Day or month first.", "dmy|mdy")] = None,
    time_zone: Annotated[
        str | None, log_option("Of times with no offset. Default: the line's, or UTC.", "ZONE")
    ] = None,
    sheet: Annotated[str | None, log_option("The sheet of a workbook.", "NAME")] = None,
    encoding: Annotated[str | None, log_option("Such as cp1252.", "NAME")] = None,
    delimiter: Annotated[str | None, log_option("Between the cells.", "MARK")] = None,
) -> None:
    """Find station times, waits and the bottleneck in an event log, or play a journal again.

    A journal is safe to replay while the twin runs.
    """
    if _is_journal(path):
        if line:
            raise InputError(f"{path} is a journal, which holds its own line. Leave out --line.")
        _replay_journal(path, as_json)
        return
    if delimiter is not None and len(delimiter := delimiter.replace("\\t", "\t")) != 1:
        raise InputError("--delimiter: give one character, such as ';'.")
    described = read_line(line) if line else None
    hints = Hints(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        columns=columns_named(column or []),
        start_word=start_word,
        finish_word=finish_word,
        time_unit=time_unit,
        date_order=order_given(date_order),
        time_zone=zone_given(time_zone, described),
        stations=tuple(filter(None, map(str.strip, (stations or "").split(",")))),
        period=length_given("--period", period),
        pause=length_given("--pause", pause),
    )
    replay_log(path, hints, described, as_json)


def _is_journal(path: Path) -> bool:
    """A damaged journal is still known by its name."""
    if path.is_dir() or path.suffix == ".sqlite":
        return True
    if not path.exists():
        return not path.suffix
    with opened(path) as file:
        return file.read(len(_SQLITE_START)) == _SQLITE_START


def _replay_journal(path: Path, as_json: bool) -> None:
    from twin.control.view import view_of
    from twin.service.journal import Journal
    from twin.service.ledger import rebuild
    from twin.service.storage.files import reading

    file = _journal_in(path)
    with reading(file), closing(Journal(file, read_only=True)) as journal:
        controller = rebuild(journal, from_snapshot=False)
        changes = journal.decisions(changes_only=True)[::-1]
    if controller is None:
        raise InputError(f"{file} holds no events yet. Start the twin on it first.")
    view = view_of(controller.state)
    tally = {"duplicates": journal.duplicates, "rejected": journal.rejected}
    if as_json:
        print_json(to_jsonable_python({**vars(view), **tally, "changes": changes}, by_alias=True))
        return
    results.print(stations_panel(view))
    results.print(
        f"\n{view.events} events, {journal.duplicates} repeats, {journal.rejected} rejected."
    )
    if changes:
        results.line()
        results.print(changes_table(changes))


def _journal_in(path: Path) -> Path:
    found = sorted(path.glob("*.sqlite")) if path.is_dir() else [path] if path.exists() else []
    if not found:
        raise InputError(f"there is no journal at {path}. Name one, such as twin-data/LINE.sqlite.")
    if len(found) > 1:
        raise InputError(f"{path} holds several journals. Name one: {', '.join(map(str, found))}.")
    return found[0]
