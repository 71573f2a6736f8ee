"""The published problems, from the folder that TWIN_DATA names."""

import csv
import os
from functools import cache
from pathlib import Path

import twin


def _folder() -> Path:
    if not os.environ.get("TWIN_DATA"):
        raise SystemExit("Set TWIN_DATA to the folder that holds benchmarks/.")
    return Path(os.environ["TWIN_DATA"], "benchmarks")


def rows_of(table: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_folder() / table).read_text().splitlines()))


@cache
def scholl_line(graph: str) -> twin.TaskList:
    return twin.read_tasks(_folder() / "scholl" / f"{graph}.IN2")


def otto_problem(file: str) -> tuple[twin.TaskList, int]:
    """The tasks, and the cycle time that their file gives."""
    path = _folder() / "otto" / file
    return twin.read_tasks(path), int(path.read_text().split("<cycle time>")[1].split()[0])
