"""Reads a task list's times by machine or worker, from columns such as `time:Ana`."""

import math

from twin.line.csv_numbers import seconds_in
from twin.line.csv_table import Row, Table
from twin.line.machine_times import HOW_TO_REFUSE, means_cannot
from twin.line.mistakes import Mistake


def machine_times(table: Table, row: Row, has_time: bool, marks: set[str]) -> dict[str, float]:
    """An empty cell stands for the task's own time, so it needs one."""
    times = {}
    for name, (index, unit) in table.machines.items():
        cell = row.cell(index)
        try:
            if means_cannot(cell):
                times[name] = math.inf
            elif cell or not has_time:
                times[name] = seconds_in(cell, unit or table.time_unit, marks)
        except Mistake as mistake:
            raise Mistake(f"{mistake} {HOW_TO_REFUSE}", f"time:{name}") from None
    return times
