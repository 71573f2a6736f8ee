"""`twin replay`: a journal played again."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer
from pydantic_core import to_jsonable_python

from twin.cli.output import AsJson, print_json, results
from twin.cli.panels import changes_table, stations_panel
from twin.line.errors import InputError


def replay(
    path: Annotated[Path, typer.Argument(help="A journal, or a --data folder that holds one.")],
    as_json: AsJson = False,
) -> None:
    """Rebuild a line's state from the first event of its journal. Safe while the twin runs."""
    from twin.control.view import view_of
    from twin.service.journal import Journal
    from twin.service.ledger import reading, rebuild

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
