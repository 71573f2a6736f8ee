"""Reads line files and task lists. Whatever is wrong with one is raised as an InputError."""

import re
from dataclasses import replace
from pathlib import Path

from twin.line.benchmark_tasks import (
    is_time_matrix,
    parse_alb_tasks,
    parse_in2_tasks,
    parse_matrix_tasks,
)
from twin.line.csv_tasks import parse_csv_tasks
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import quoted
from twin.line.tasks import TaskList
from twin.line.text_files import located, read_text
from twin.line.yaml_models import fill_model, read_yaml_model
from twin.line.yaml_tree import read_yaml_tree

__all__ = ["is_line_file", "read_line", "read_tasks", "read_yaml_model"]

_LINE_FILE_SUFFIXES = (".yaml", ".yml", ".json")
_TASK_LIST_SUFFIXES = (".csv", ".tsv", ".in2", ".alb")
_STATIONS_KEY = re.compile(r"^stations *:", re.MULTILINE)


def is_line_file(path: str | Path) -> bool:
    """Goes by the suffix, and looks inside only where that says nothing."""
    suffix = Path(path).suffix.lower()
    if suffix in _LINE_FILE_SUFFIXES + _TASK_LIST_SUFFIXES:
        return suffix in _LINE_FILE_SUFFIXES
    return _STATIONS_KEY.search(read_text(Path(path))) is not None


def read_line(path: str | Path) -> Line:
    path = Path(path)
    if not is_line_file(path):
        raise InputError(
            f"{path}: this is not a line file. Write a .yaml file with id, tasks and stations; "
            "its tasks may be the path of a task list."
        )
    root = read_yaml_tree(path)
    tasks = root.children.get("tasks")
    if tasks is not None and isinstance(tasks.value, str):
        try:
            task_list = _read_linked_tasks(path.parent, tasks.value)
        except InputError as error:
            raise located(path, tasks.line, "tasks", error) from None
        root = replace(root, value=root.value | {"tasks": task_list})
    return fill_model(path, root, Line)


def read_tasks(path: str | Path) -> TaskList:
    """The tasks of a CSV, .IN2 or .alb file, or of a line file."""
    return read_line(path).costed_tasks if is_line_file(path) else _read_task_list(Path(path))


def _read_linked_tasks(folder: Path, link: str) -> TaskList:
    if "\0" in link or not link.strip():
        raise InputError(f"{quoted(link)} is not a path. List the tasks, or name their file.")
    # A line file written on Windows must also work on the plant's server.
    path = folder / link.replace("\\", "/")
    if is_line_file(path):
        raise InputError(f"{path} is a line file. Name a CSV, .IN2 or .alb task list.")
    return _read_task_list(path)


def _read_task_list(path: Path) -> TaskList:
    # The suffixes .txt and .alb are each used for several formats, so the first line decides.
    text = read_text(path)
    first_line = text.lstrip().partition("\n")[0].strip()
    if first_line.startswith("<") and path.suffix.lower() != ".csv":
        return parse_alb_tasks(path, text)
    if first_line.isdecimal() and path.suffix.lower() != ".in2" and is_time_matrix(text):
        return parse_matrix_tasks(path, text)
    if first_line.isdecimal() or path.suffix.lower() == ".in2":
        return parse_in2_tasks(path, text)
    return parse_csv_tasks(path, text)
