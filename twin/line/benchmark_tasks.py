"""Reads the formats of the published benchmarks: Scholl's .IN2, tagged .alb, time matrices."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from twin.line.machine_times import parse_machine_seconds
from twin.line.mistakes import Mistake, quoted, suggestion
from twin.line.task_rows import TaskRow, build_task_list
from twin.line.tasks import TaskList, check_arc_count, check_task_count
from twin.line.text_files import located
from twin.line.values import parse_seconds

_COUNT = "<number of tasks>"
_TIMES = "<task times>"
_SIDES = "<task directions>"
_ARCS = "<precedence relations>"
_END = "<end>"
# These describe one problem on the tasks, not the tasks themselves.
_SKIPPED = ("<cycle time>", "<number of stations>", "<order strength>")
_SECTIONS = (_COUNT, _TIMES, _SIDES, _ARCS, *_SKIPPED)


class _Entry(NamedTuple):
    line: int
    text: str


def parse_in2_tasks(path: Path, text: str) -> TaskList:
    """The count, that many times, then arcs up to `-1,-1`, after which free text may follow."""
    entries = _entries(text)
    heading = next(entries)
    count = _task_count(path, heading)
    rows: dict[str, TaskRow] = {}
    for number in range(1, count + 1):
        entry = next(entries, None)
        if entry is None or re.search(r"[,\s]", entry.text):
            found = quoted(entry.text) if entry else "the end of the file"
            raise located(
                path,
                (entry or heading).line,
                "time",
                f"found {found} where the time of task {number} of {count} belongs. Give one "
                "time a line, as many as the first line says.",
            )
        with _reading(path, entry, "time"):
            rows[str(number)] = TaskRow(entry.line, str(number), parse_seconds(entry.text))
    _add_arcs(path, entries, rows)
    return build_task_list(path, list(rows.values()))


def is_time_matrix(text: str) -> bool:
    """Whether the count of tasks is followed by a row of several times."""
    return any(len(entry.text.split()) > 1 for entry in islice(_entries(text), 1, 2))


def parse_matrix_tasks(path: Path, text: str) -> TaskList:
    """The count, a row for each task with a time for each of M1, M2 and so on, then arcs."""
    entries = _entries(text)
    heading = next(entries)
    count = _task_count(path, heading)
    rows: dict[str, TaskRow] = {}
    width = 0
    for number in range(1, count + 1):
        entry = next(entries, _Entry(heading.line, ""))
        cells = entry.text.split()
        width = width or len(cells)
        with _reading(path, entry, "time"):
            if len(cells) != width:
                raise Mistake(
                    f"task {number} of {count} has {len(cells)} times, but task 1 has {width}. "
                    "Give every task a row, with a time or Inf for each machine or worker."
                )
            times = {f"M{at}": parse_machine_seconds(cell) for at, cell in enumerate(cells, 1)}
        rows[str(number)] = TaskRow(entry.line, str(number), None, times=times)
    _add_arcs(path, entries, rows)
    return build_task_list(path, list(rows.values()))


def parse_alb_tasks(path: Path, text: str) -> TaskList:
    sections = _sections(path, text)
    if len(sections[_COUNT]) != 1:
        raise located(path, None, _COUNT, "this section must hold one number. Correct it.")
    count = _task_count(path, sections[_COUNT][0])
    if len(sections[_TIMES]) != count:
        raise located(
            path,
            sections[_COUNT][0].line,
            _COUNT,
            f"this says {count}, but {_TIMES} lists {len(sections[_TIMES])}. Make them agree.",
        )
    rows = []
    for entry in sections[_TIMES]:
        with _reading(path, entry, _TIMES):
            task, time = _pair(entry, r"[\s:]+", "a task and its time, such as '3 25'")
            rows.append(TaskRow(entry.line, task, parse_seconds(time)))
    by_id = {row.id: row for row in rows}
    if len(by_id) == len(rows):  # Otherwise the repeated task is the mistake to report.
        _add_sides(path, sections.get(_SIDES, []), by_id)
        _add_arcs(path, iter(sections[_ARCS]), by_id)
    return build_task_list(path, rows)


def _entries(text: str) -> Iterator[_Entry]:
    for number, line in enumerate(io.StringIO(text), 1):
        if line.strip():
            yield _Entry(number, line.strip())


@contextmanager
def _reading(path: Path, entry: _Entry, field: str) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise located(path, entry.line, field, mistake) from None


def _sections(path: Path, text: str) -> dict[str, list[_Entry]]:
    sections: dict[str, list[_Entry]] = {}
    current = None
    for entry in _entries(text):
        if current is not None and not entry.text.startswith("<"):
            current.append(entry)
            continue
        tag = " ".join(entry.text.lower().split())
        if tag == _END:
            break
        if tag not in _SECTIONS:
            advice = suggestion(tag, _SECTIONS, "Remove it, if the tasks can do without it.")
            message = f"{quoted(entry.text)} is not a section that can be read. {advice}"
            raise located(path, entry.line, "", message)
        if tag in sections:
            raise located(path, entry.line, tag, "this section comes twice. Remove one.")
        current = sections[tag] = []
    else:
        message = f"there is no {_END} line. Check that the file is whole, then add one."
        raise located(path, None, "", message)
    for tag in (_COUNT, _TIMES, _ARCS):
        if tag not in sections:
            raise located(path, None, "", f"the section {tag} is missing. Add it.")
    return sections


def _task_count(path: Path, entry: _Entry) -> int:
    with _reading(path, entry, "number of tasks"):
        if not re.fullmatch(r"\d{1,18}", entry.text):
            raise Mistake(f"{quoted(entry.text)} is not a count. Write a whole number.")
        check_task_count(int(entry.text))
    return int(entry.text)


def _pair(entry: _Entry, separator: str, expected: str) -> tuple[str, str]:
    words = re.split(separator, entry.text, maxsplit=2)
    if len(words) != 2:
        raise Mistake(f"{quoted(entry.text)} can't be read. Write {expected}.")
    return words[0], words[1]


def _row(rows: dict[str, TaskRow], task: str) -> TaskRow:
    if task not in rows:
        raise Mistake(f"there is no task {quoted(task)}. Correct this line, or add the task.")
    return rows[task]


def _add_sides(path: Path, entries: list[_Entry], rows: dict[str, TaskRow]) -> None:
    given = set()
    for entry in entries:
        with _reading(path, entry, _SIDES):
            task, side = _pair(entry, r"[\s:]+", "a task and its side, such as '3 L'")
            if side.upper() not in ("L", "R", "E"):
                raise Mistake(f"{quoted(side)} is not a side. Write L, R or E.")
            if task in given:
                raise Mistake(f"task {task} is given a side twice. Remove one.")
            _row(rows, task).side = side.upper()
            given.add(task)


def _add_arcs(path: Path, entries: Iterator[_Entry], rows: dict[str, TaskRow]) -> None:
    for count, entry in enumerate(entries, 1):
        with _reading(path, entry, "precedence"):
            earlier, later = _pair(entry, r"[\s,;]+", "a task and one that follows, such as '3,7'")
            if earlier == later == "-1":
                return
            check_arc_count(count)
            _row(rows, later).after.append(_row(rows, earlier).id)
