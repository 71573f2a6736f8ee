"""`twin backup` and `twin restore`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic_core import to_jsonable_python

from twin.cli.options import DEFAULT_DATA, Data, tokens_in
from twin.cli.output import AsJson, print_json, results

if TYPE_CHECKING:
    from twin.service.storage.backups import Copy


def backup(
    folder: Annotated[Path, typer.Argument(help="A new folder for the copies.")],
    data: Data = DEFAULT_DATA,
    as_json: AsJson = False,
) -> None:
    """Copy every line's journal, and check the copies. The twin may be running."""
    from twin.service.storage.backups import back_up

    _report(back_up(data, folder, tokens_in(data)), "saved as", as_json)


def restore(
    source: Annotated[Path, typer.Argument(help="A folder of `twin backup`, or one journal.")],
    data: Data = DEFAULT_DATA,
    line: Annotated[list[str] | None, typer.Option(help="Only this line of the folder.")] = None,
    as_json: AsJson = False,
) -> None:
    """Go back to a backup. The twin may be running, and what is replaced is kept."""
    from twin.service.storage import backups

    _report(backups.restore(source, data, line or (), tokens_in(data)), "restored from", as_json)


def _report(copies: Sequence["Copy"], done: str, as_json: bool) -> None:
    if as_json:
        print_json({"lines": to_jsonable_python(copies)})
        return
    for copy in copies:
        held = f"{copy.events:,} events, {copy.units:,} units, revision {copy.revision}"
        results.print(f"{copy.line} ({held}) was {done} {copy.file}.", markup=False, soft_wrap=True)
