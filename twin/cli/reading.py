"""The flags that say how to read a task list, which every command that reads one shares."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from twin.cli.output import progress
from twin.line.line import Line
from twin.line.readers import Source, read_file, read_line_file
from twin.line.spellings import spelling_doubts
from twin.line.task_lists.options import ReadOptions, checked_options, flag_of
from twin.line.task_lists.reading import Reading
from twin.line.tasks import TaskList

_FLAGS = {
    "sheet": ("NAME", "The sheet with the tasks, by name or number."),
    "header_row": ("N", "The row of headings, or 0 for none."),
    "skip_rows": ("N,N", "Rows that are no tasks."),
    "task_column": ("NAME", "The ids. A column goes by its heading, letter or number."),
    "name_column": ("NAME", "The descriptions."),
    "time_column": ("NAME", "The times, or one product's."),
    "predecessors_column": ("NAME", "The tasks that come before."),
    "successors_column": ("NAME", "The tasks that come after."),
    "station_column": ("NAME", "Today's stations."),
    "ignore_columns": ("A,B", "Columns to leave out."),
    "products": ("A,B", "Columns that each hold a product's times."),
    "mix": ("A=60,B=40", "Each product's demand or share."),
    "time_unit": ("UNIT", "ms, s, min, h, cmin, tmu, m:ss or h:mm."),
    "decimal": ("point|comma", "The decimal mark."),
    "precedence": ("WHERE", "A sheet or file of arcs, rows (each after the one above), or none."),
    "matrix": ("row-first|column-first", "Which task a mark in a matrix puts first."),
    "dashes": ("range|list", "Whether 4-6 is 4, 5 and 6, or 4 and 6."),
    "lost_zeros": ("yes|no", "Whether a list that Excel stored as 4.1 was 4,10."),
    "encoding": ("NAME", "Such as cp1252 or gbk."),
    "delimiter": ("MARK", "Between the cells of a text file."),
}
_PANEL = "Reading a task list (only where the file is unclear)"
_given: ContextVar[ReadOptions] = ContextVar("reading flags")


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags to a command. They reach `read_source` and `read_line` while it runs."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        flags = {key: arguments.pop(key) for key in _FLAGS}
        token = _given.set(checked_options(flags, as_flags=True))
        try:
            command(**arguments)
        finally:
            _given.reset(token)

    own = inspect.signature(command)
    added = [_parameter(key, *described) for key, described in _FLAGS.items()]
    vars(run)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *added])
    run.__annotations__ = command.__annotations__ | {one.name: one.annotation for one in added}
    return run


def read_source(file: Path, *, quietly: bool = False) -> Source:
    """A line file or a task list. Says on standard error how it was read."""
    source = read_file(file, _given.get(ReadOptions()))
    _report(source.tasks, source.line, None if quietly else source.reading)
    return source


def read_line(file: Path) -> Line:
    line, reading = read_line_file(file, _given.get(ReadOptions()))
    _report(line.tasks, line, reading)
    return line


def _report(tasks: TaskList, line: Line | None, reading: Reading | None) -> None:
    said = [reading.summary, *reading.notes] if reading else []
    said += [
        f"The column {c} is ignored until it is mended: {why}" for c, why in tasks.unread.items()
    ]
    said += spelling_doubts(line) if line else []
    for sentence in said:
        progress.print(sentence, soft_wrap=True)


def _parameter(key: str, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(flag_of(key), metavar=metavar, help=text, rich_help_panel=_PANEL)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(key, kind, default=None, annotation=Annotated[str | None, option])
