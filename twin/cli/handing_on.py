"""`--out`: a command's result as files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from twin.cli.output import progress
from twin.cli.paper_line import PaperLine
from twin.line.errors import InputError
from twin.reports.document import Report
from twin.reports.saving import check_destination, save

Out = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        "-o",
        metavar="FILE",
        help="Also write the result as .html, .xlsx, .csv or .json. Repeat it for several.",
    ),
]


class Destinations:
    """Checked at once, so that no solve ends in a file that can't be written."""

    def __init__(self, paths: Sequence[Path] | None, paper: PaperLine) -> None:
        self._paths, self._paper = paths or (), paper
        for path in self._paths:
            try:
                check_destination(path)
            except InputError as error:
                raise InputError(f"--out {error}") from None
            if paper.was_read_from(path):
                raise InputError(f"--out {path} is the file that was read. Name another.")

    def write(self, report: Callable[[], Report]) -> None:
        if not self._paths:
            return
        sourced = replace(report(), sources=self._paper.sources)
        for path in self._paths:
            save(sourced, path)
            progress.print(f"Wrote {path}.", soft_wrap=True)
