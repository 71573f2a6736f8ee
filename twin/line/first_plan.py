"""Checks the plan that a line file gives, so that a mistake is reported where it was written."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from twin.line.mistakes import Mistake, listing, quoted, suggestion
from twin.line.placing import check_stations_named, restrictions_on
from twin.line.precedence import find_cycle
from twin.line.restrictions import Confined, breach
from twin.line.shape import Shape
from twin.line.stations import Station, visits
from twin.line.tasks import TaskList


class _Slot(NamedTuple):
    """Where the plan puts a task."""

    stage: int
    station: Station
    at: tuple[int, str, int]

    def __str__(self) -> str:
        return self.station.id + (" (way back)" if self.at[1] == "return_tasks" else "")


def check_first_plan(tasks: TaskList, stations: Sequence[Station]) -> None:
    slots = _place(tasks, stations)
    missing = [task.id for task in tasks if task.id not in slots]
    if missing:
        raise Mistake(
            f"no station does {listing(missing)}. Give every task to a station, or remove all "
            "the stations' task lists to have the twin make the first plan."
        )
    _check_sides(tasks, slots)
    _check_precedence(tasks, slots)
    _check_facing_stations(tasks, stations, slots)


def check_abilities(
    tasks: TaskList, stations: Sequence[Station], machines: Mapping[str, str | None]
) -> None:
    slots = _place(tasks, stations)
    for task in tasks:
        slot = slots.get(task.id)
        if slot is None or task.seconds_on(machines[slot.station.id]) < math.inf:
            continue
        machine = machines[slot.station.id]
        able = [name for name in tasks.machines if task.seconds_on(name) < math.inf]
        raise Mistake(
            f"station {slot} can't do task {task.id} with {machine or 'no machine or worker'}. "
            + (f"It can be done by {listing(able)}. " if able else "")
            + "Move the task, or change the station's machine or worker.",
            "stations",
            *slot.at,
        )


def check_restrictions(tasks: TaskList, stations: Sequence[Station], shape: Shape) -> None:
    """Only what the tasks themselves say. A lack of a skill or tool is never refused."""
    try:
        check_stations_named(tasks, shape)
    except Mistake as mistake:
        raise Mistake(str(mistake), "tasks", *mistake.at) from None
    slots = _place(tasks, stations)
    station_of = {task: slot.station.id for task, slot in slots.items()}
    for one in restrictions_on(tasks, shape):
        if fault := breach(one, station_of):
            task = one.task if isinstance(one, Confined) else one.tasks[0]
            message = f"{fault}. Move the task, or remove the restriction."
            raise Mistake(message, "stations", *slots[task].at)


def _place(tasks: TaskList, stations: Sequence[Station]) -> dict[str, _Slot]:
    slots: dict[str, _Slot] = {}
    for visit in visits(stations):
        for turn, task in enumerate(visit.tasks):
            at = (visit.station_index, visit.key, turn)
            slot = _Slot(visit.stage, stations[visit.station_index], at)
            if task not in tasks.times:
                advice = suggestion(task, tasks.times, "Add that task, or remove it here.")
                message = f"station {slot} does {quoted(task)}, but there is no such task."
                raise Mistake(f"{message} {advice}", *at)
            if task in slots:
                message = f"task {task} is done twice, at {slots[task]} and again at {slot}."
                raise Mistake(f"{message} Remove one of the two.", *at)
            slots[task] = slot
    return slots


def _check_sides(tasks: TaskList, slots: dict[str, _Slot]) -> None:
    for task in tasks:
        slot = slots[task.id]
        if slot.station.side is not None and task.side not in ("E", slot.station.side):
            raise Mistake(
                f"task {task.id} needs side {task.side}, but station {slot} is on side "
                f"{slot.station.side}. Move it to a station on side {task.side}.",
                *slot.at,
            )


def _check_precedence(tasks: TaskList, slots: dict[str, _Slot]) -> None:
    for task in tasks:
        slot = slots[task.id]
        for earlier in task.after:
            other = slots[earlier]
            if other.stage > slot.stage:
                raise Mistake(
                    f"task {task.id} at {slot} must come after {earlier}, which is further down "
                    f"the line at {other}. Move {task.id} downstream or {earlier} upstream.",
                    *slot.at,
                )
            if other.stage == slot.stage and other.station is slot.station and other.at > slot.at:
                raise Mistake(
                    f"station {slot} does {task.id} before {earlier}, but {task.id} must come "
                    f"after {earlier}. List {earlier} first.",
                    *slot.at,
                )


def _check_facing_stations(
    tasks: TaskList, stations: Sequence[Station], slots: dict[str, _Slot]
) -> None:
    """Two lists that are each in order can still wait on each other across the line."""
    waits_for = {task.id: list(task.after) for task in tasks}
    for station in stations:
        for earlier, task in pairwise(station.tasks or ()):
            waits_for[task].append(earlier)
    cycle = find_cycle(waits_for)
    if cycle:
        steps = [f"{task} at {slots[task]}" for task in cycle]
        raise Mistake(
            f"facing stations would wait on each other for ever: {listing(steps, ' after ')}. "
            "Change the order at one of them.",
            *slots[cycle[0]].at,
        )
