"""CP-SAT on one thread, for whole-numbered times."""

import math
import time
from typing import Any

from ortools.sat.python import cp_model

import twin
from benchmarks.solver.answers import (
    Answer,
    WrongAnswerError,
    assignment_of,
    checked_cycle_time,
    checked_stations,
    count_moves,
)
from twin.line.plan import Assignment

_MOST_CHOICES = 30_000


def can_model(tasks: twin.TaskList, stations: float) -> bool:
    """Past this size, building the model takes longer than any study gives to solving it."""
    whole = all(float(seconds).is_integer() for seconds in tasks.times.values())
    return whole and len(tasks) * stations <= _MOST_CHOICES


def cp_sat(
    tasks: twin.TaskList, stations: int, seconds: float, old: Assignment | None = None
) -> Answer:
    """The shortest cycle and then, given `old`, the fewest moves. Proven means both."""
    line = _LineModel(tasks)
    total, longest = sum(line.times.values()), max(line.times.values())
    # Filling stations in any order meets this, and a plan in force meets its own cycle time.
    most = round(checked_cycle_time(tasks, old, stations)) if old else total // stations + longest
    cycle = line.model.new_int_var(max(-(-total // stations), longest), most, "cycle")
    line.add_stations(stations, cycle, most)
    line.model.minimize(cycle * (len(tasks) + 1) + line.moves_from(old) if old else cycle)
    plan, answer = line.solve(seconds)
    if plan is None:
        return answer
    moves = count_moves(old, plan) if old else 0
    return answer._replace(value=checked_cycle_time(tasks, plan, stations), moves=moves)


def fewest_stations(tasks: twin.TaskList, cycle_time: int, seconds: float) -> Answer:
    line = _LineModel(tasks)
    most = line.greedy_stations(cycle_time)
    line.add_stations(most, cycle_time, cycle_time)
    used = line.model.new_int_var(-(-sum(line.times.values()) // cycle_time), most, "stations")
    for task, place in line.place.items():
        line.model.add(place + max(-(-line.work_from[task] // cycle_time), 1) <= used)
    line.model.minimize(used)
    plan, answer = line.solve(seconds)
    if plan is None:
        return answer
    busy = {station: work for station, work in plan.items() if work}
    return answer._replace(value=checked_stations(tasks, busy, cycle_time))


def fewest_moves(tasks: twin.TaskList, old: Assignment, cycle_time: int, seconds: float) -> Answer:
    """The nearest plan that meets this cycle time, starting from the old one as a hint."""
    line = _LineModel(tasks)
    line.add_stations(len(old), cycle_time, cycle_time)
    line.model.minimize(line.moves_from(old))
    plan, answer = line.solve(seconds)
    if plan is None:
        return answer
    checked_stations(tasks, plan, cycle_time)
    return answer._replace(
        value=checked_cycle_time(tasks, plan, len(old)),
        moves=count_moves(old, plan),
        proven=False,
        fewest_moves=answer.proven,
    )


class _LineModel:
    """A yes-or-no choice for each task and each station that its window allows."""

    def __init__(self, tasks: twin.TaskList) -> None:
        self._started = time.perf_counter()
        self._tasks = tasks
        self.model = cp_model.CpModel()
        self.times = {task: round(tasks.times[task]) for task in tasks.order}
        self.work_until, self.work_from = dict(self.times), dict(self.times)
        self.place: dict[str, Any] = {}
        self._choices: list[dict[str, Any]] = []
        before: dict[str, set[str]] = {}
        for task in tasks.order:
            direct = tasks.predecessors[task]
            before[task] = set(direct).union(*(before[earlier] for earlier in direct))
            for earlier in before[task]:
                self.work_until[task] += self.times[earlier]
                self.work_from[earlier] += self.times[task]

    def greedy_stations(self, cycle_time: int) -> int:
        """An upper bound: by falling positional weight, each task takes the first room it finds."""
        free = [cycle_time] * len(self.times)
        places: dict[str, int] = {}
        for task in sorted(self.times, key=lambda task: -self.work_from[task]):
            place = max((places[earlier] for earlier in self._tasks.predecessors[task]), default=0)
            while free[place] < self.times[task]:
                place += 1
            places[task] = place
            free[place] -= self.times[task]
        return max(places.values()) + 1

    def add_stations(self, stations: int, cycle: Any, longest_cycle: int) -> None:
        self._choices = [{} for _ in range(stations)]
        for task in self.times:
            first = max(-(-self.work_until[task] // longest_cycle), 1) - 1
            last = stations - max(-(-self.work_from[task] // longest_cycle), 1)
            choices = [self.model.new_bool_var("") for _ in range(first, last + 1)]
            self.place[task] = self.model.new_int_var(first, last, "")
            self.model.add_exactly_one(choices)
            self.model.add_map_domain(self.place[task], choices, first)
            for station, choice in enumerate(choices, first):
                self._choices[station][task] = choice
            for earlier in self._tasks.predecessors[task]:
                self.model.add(self.place[earlier] <= self.place[task])
        for at in self._choices:
            self.model.add(sum(self.times[task] * choice for task, choice in at.items()) <= cycle)

    def moves_from(self, old: Assignment) -> Any:
        """The number of moves, with the old plan as a hint."""
        stays = []
        for at, work in zip(self._choices, old.values(), strict=True):
            stays += [at[task] for task in work if task in at]
            for task, choice in at.items():
                self.model.add_hint(choice, task in work)
        return len(self.times) - sum(stays)

    def solve(self, seconds: float) -> tuple[Assignment | None, Answer]:
        """The plan, if any, and an answer that still lacks its value."""
        building = time.perf_counter() - self._started
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = 1
        # In short runs on these lines, the LP and a full presolve cost more than they give.
        solver.parameters.linearization_level = 0
        solver.parameters.max_presolve_iterations = 1
        solver.parameters.cp_model_probing_level = 0
        status = solver.solve(self.model)
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise WrongAnswerError("CP-SAT refuses a problem that is known to have a plan")
        proven = status == cp_model.OPTIMAL
        answer = Answer(math.inf, 0, proven, solver.wall_time, building_seconds=building)
        if status == cp_model.UNKNOWN:
            return None, answer
        places = {task: solver.value(place) for task, place in self.place.items()}
        return assignment_of(self._tasks, places, len(self._choices)), answer
