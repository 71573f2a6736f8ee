"""Reads line files and task lists. Whatever is wrong with one is raised as an InputError."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from twin.line.benchmark_tasks import (
    is_time_matrix,
    parse_alb_tasks,
    parse_in2_tasks,
    parse_matrix_tasks,
)
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake, listing, quoted
from twin.line.mix import NO_PRODUCTS
from twin.line.tables import is_workbook
from twin.line.task_lists import read_task_table
from twin.line.task_lists.options import (
    LinkedList,
    ReadKeywords,
    ReadOptions,
    checked_options,
    flag_of,
    keys_for_flags,
)
from twin.line.task_lists.reading import Reading
from twin.line.tasks import TaskList
from twin.line.text_files import decode, located, read_text
from twin.line.yaml_habits import ease
from twin.line.yaml_models import fill_model, read_yaml_model
from twin.line.yaml_tree import Node, read_yaml_tree

__all__ = ["Source", "is_line_file", "read_file", "read_line", "read_tasks", "read_yaml_model"]

_LINE_FILE_SUFFIXES = (".yaml", ".yml", ".json")
_TASK_LIST_SUFFIXES = (".csv", ".tsv", ".in2", ".alb", ".xlsx", ".xlsm")
_STATIONS_KEY = re.compile(r"^stations *:", re.MULTILINE)
_AS_WRITTEN = ReadOptions()


class Source(NamedTuple):
    tasks: TaskList
    line: Line | None
    reading: Reading | None
    """How the table of tasks was understood, if they came from one."""


def is_line_file(path: str | Path) -> bool:
    """Goes by the suffix, and looks inside only where that says nothing."""
    suffix = Path(path).suffix.lower()
    if suffix in _LINE_FILE_SUFFIXES + _TASK_LIST_SUFFIXES:
        return suffix in _LINE_FILE_SUFFIXES
    return not is_workbook(Path(path)) and _STATIONS_KEY.search(read_text(Path(path))) is not None


def read_file(path: str | Path, options: ReadOptions = _AS_WRITTEN) -> Source:
    """A line file or a task list."""
    if not is_line_file(path):
        return _read_task_list(Path(path), options)
    line, reading = read_line_file(Path(path), options)
    return Source(line.costed_tasks, line, reading)


def read_line(path: str | Path) -> Line:
    return read_line_file(Path(path))[0]


def read_tasks(path: str | Path, **options: Unpack[ReadKeywords]) -> TaskList:
    """The tasks of a CSV file, an Excel workbook, an .IN2 or .alb file, or a line file.

    The options settle what a table leaves unclear. They are the commands' flags, as in
    `sheet="Line 2"` or `time_column="SMV"`. The list's `reading` says what was used.
    """
    checked = checked_options(dict(options))
    try:
        source = read_file(path, checked)
    except InputError as error:
        if not (keys := keys_for_flags(str(error))):
            raise
        named = listing([f"{key}=" for key in keys])
        raise InputError(f"{error} (In read_tasks: {named}.)") from None
    return source.tasks.read_as(source.reading)


def read_line_file(path: Path, options: ReadOptions = _AS_WRITTEN) -> tuple[Line, Reading | None]:
    if not is_line_file(path):
        raise InputError(
            f"{path}: this is not a line file. Write a .yaml file with id, tasks and stations; "
            "its tasks may be the path of a task list. `twin import` writes one for you."
        )
    root = read_yaml_tree(path, options.encoding)
    ease(root.value)
    reading = None
    if link := _link(path, root):
        try:
            linked = _read_linked_tasks(path.parent, link.file, link.but(options))
        except InputError as error:
            message = f"{error}{_in_a_line_file(str(error), link.file)}"
            raise located(path, root.children["tasks"].line, "tasks", message) from None
        root, reading = replace(root, value=root.value | {"tasks": linked.tasks}), linked.reading
    else:
        _refuse_table_options(path, options)
    line = fill_model(path, root, Line)
    try:
        if options.mix:
            line = line.with_mix(reading.mix if reading else options.mix)
    except Mistake as mistake:
        raise located(path, None, "--mix", mistake) from None
    if reading and line.mix:
        notes = tuple(note for note in reading.notes if "--mix" not in note)
        reading = replace(reading, mix=line.tasks.mix, notes=notes)
    return line, reading


def _link(path: Path, root: Node) -> LinkedList | None:
    tasks = root.children.get("tasks")
    if tasks is None or not (isinstance(tasks.value, str) or "file" in tasks.children):
        return None
    if isinstance(tasks.value, str):
        return LinkedList(file=tasks.value)
    return fill_model(path, tasks, LinkedList, "tasks")


def _in_a_line_file(message: str, link: str) -> str:
    keys = keys_for_flags(message)
    return f" (In the line file: tasks: {{file: {link}, {keys[0]}: ...}}.)" if keys else ""


def _read_linked_tasks(folder: Path, link: str, options: ReadOptions) -> Source:
    if "\0" in link or not link.strip():
        raise InputError(f"{quoted(link)} is not a path. List the tasks, or name their file.")
    # A line file written on Windows must also work on the plant's server.
    path = folder / link.replace("\\", "/")
    if is_line_file(path):
        raise InputError(f"{path} is a line file. Name a CSV, Excel, .IN2 or .alb task list.")
    return _read_task_list(path, options)


def _read_task_list(path: Path, options: ReadOptions) -> Source:
    tasks = None if is_workbook(path) else _read_benchmark(path, options)
    if tasks is None:
        tasks, reading = read_task_table(path, options)
        return Source(tasks, None, reading)
    _refuse_table_options(path, options)
    if options.mix:
        raise located(path, None, "--mix", NO_PRODUCTS)
    return Source(tasks, None, None)


def _read_benchmark(path: Path, options: ReadOptions) -> TaskList | None:
    # The suffixes .txt and .alb are each used for several formats, so the first line decides.
    text, suffix = decode(path, options.encoding)[0], path.suffix.lower()
    first_line = text.lstrip().partition("\n")[0].strip()
    if re.match(r"<(\?xml|!doctype|html|table|meta)", first_line, re.IGNORECASE):
        raise InputError(
            f"{path}: this is a web page or XML, which can't be read. Open it in a spreadsheet "
            "program, and save it as .xlsx or CSV."
        )
    if first_line.startswith("<") and suffix != ".csv":
        return parse_alb_tasks(path, text)
    if first_line.isdecimal() and suffix != ".in2" and is_time_matrix(text):
        return parse_matrix_tasks(path, text)
    if suffix == ".in2" or (first_line.isdecimal() and not _has_words(text, suffix)):
        return parse_in2_tasks(path, text)
    return None


def _has_words(text: str, suffix: str) -> bool:
    """Then a number in the first line is only a title."""
    second_line = text.lstrip().partition("\n")[2].lstrip().partition("\n")[0]
    return suffix in (".csv", ".tsv") and any(map(str.isalpha, second_line))


def _refuse_table_options(path: Path, options: ReadOptions) -> None:
    if given := options.model_dump(exclude_defaults=True, exclude={"encoding", "mix"}):
        flags = listing([flag_of(key) for key in given])
        raise InputError(f"{path}: its tasks are not in a table, so {flags} can't apply. Drop it.")
