"""`balance`, `rebalance` and `trade_off`: check the question, solve it, and check the answer."""

import math
import time
from typing import Literal

from twin.balancing import arguments
from twin.balancing.budget import DEFAULT_MEGABYTES, Budget
from twin.balancing.checker import violations
from twin.balancing.efficiency import most_efficient
from twin.balancing.layouts import Result, solver_for
from twin.balancing.move_limits import best_by_limit
from twin.line.errors import InputError
from twin.line.plan import Assignment, Plan, PlanStation, moves_between
from twin.line.tasks import TaskList

DEFAULT_TIME_LIMIT = 5.0
DEFAULT_TRADE_OFF_MOVES = 100
_MOST_TRADE_OFF_MOVES = 1000

# Seconds to write out and check a plan, roughly, and how many of them may overrun the limit.
_FINISHING_PER_TASK = 12e-6
_FINISHING_PER_ARC = 0.5e-6
_FINISHING_GRACE = 0.005


def balance(
    tasks: TaskList,
    *,
    stations: int | range | None = None,
    cycle_time: float | None = None,
    layout: str = "straight",
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    memory_limit: int = DEFAULT_MEGABYTES,
) -> Plan:
    """The shortest cycle on so many `stations`, or the fewest stations that meet `cycle_time`.

    Given a range of stations, it finds the most efficient line among them. It returns as soon as
    the plan is proven optimal, or else with the best one found in `time_limit` seconds and
    `memory_limit` megabytes. Raises NoPlanError if a task is longer than the cycle time.
    """
    if (stations is None) == (cycle_time is None):
        raise InputError("give either the number of stations or the cycle time, and not both.")
    counts = None if stations is None else arguments.checked_stations(stations)
    job = _Job(tasks, layout, method, time_limit, memory_limit)
    if counts is None:
        return job.fewest_stations(arguments.checked_cycle_time(tasks, cycle_time))
    if not isinstance(stations, range):
        return job.shortest_cycle(counts[0], job.budget)
    longest, total = max(tasks.times.values()), tasks.total_time
    least_cycles = {count: max(longest, total / count) for count in counts}
    plan = most_efficient(least_cycles, job.shortest_cycle, job.budget)
    return plan.model_copy(update={"seconds": job.seconds})


def rebalance(
    tasks: TaskList,
    plan: Plan,
    *,
    cycle_time: float | None = None,
    max_moves: int | None = None,
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    memory_limit: int = DEFAULT_MEGABYTES,
) -> Plan:
    """On the plan's stations, the shortest cycle (or just `cycle_time`) with the fewest moves.

    Where tasks have changeovers, their sum counts first. With `max_moves`, the plan and its bound
    are among those that move no more tasks than that. If time runs out short of `cycle_time`, the
    nearest plan found is returned; NoPlanError is raised only on proof that none meets it.
    """
    if max_moves is not None:
        max_moves = arguments.checked_count("the move limit", max_moves, 0)
    arguments.check_method_takes(arguments.checked_method(method), cycle_time, max_moves)
    job = _Job(tasks, arguments.checked_plan(plan).layout, method, time_limit, memory_limit)
    old = arguments.checked_assignment(tasks, plan)
    if cycle_time is not None:
        cycle_time = arguments.checked_cycle_time(tasks, cycle_time)
    return job.nearest_plan(old, cycle_time, max_moves, None, job.budget)


def trade_off(
    tasks: TaskList,
    plan: Plan,
    *,
    max_moves: int = DEFAULT_TRADE_OFF_MOVES,
    time_limit: float = DEFAULT_TIME_LIMIT,
    memory_limit: int = DEFAULT_MEGABYTES,
) -> tuple[Plan, ...]:
    """The best plans for 0, 1, 2... moves, up to `max_moves` or the shortest cycle found.

    Item `k` answers `rebalance` with `max_moves=k`. The time limit is for all of them together.
    """
    max_moves = arguments.checked_count("the move limit", max_moves, 0, _MOST_TRADE_OFF_MOVES)
    job = _Job(tasks, arguments.checked_plan(plan).layout, None, time_limit, memory_limit)
    old = arguments.checked_assignment(tasks, plan)

    def solve(limit: int | None, known: Plan | None, budget: Budget) -> Plan:
        return job.nearest_plan(old, None, limit, known.assignment if known else None, budget)

    return best_by_limit(max_moves, solve, job.budget)


class _Job:
    """One call's solver and budget. Its clock starts once the kernels are ready."""

    def __init__(
        self, tasks: TaskList, layout: str, method: str | None, time_limit: float, megabytes: int
    ) -> None:
        arguments.check_tasks(tasks)
        self._tasks, self._layout, self._method = tasks, layout, arguments.checked_method(method)
        time_limit = arguments.checked_seconds("the time limit", time_limit)
        megabytes = arguments.checked_megabytes(megabytes)
        self._solver, self._started = solver_for(layout, self._method), time.monotonic()
        # On a long line the search stops early, so that the checked plan is there in time.
        finishing = _FINISHING_PER_TASK * len(tasks) + _FINISHING_PER_ARC * tasks.arcs
        early = min(max(finishing - _FINISHING_GRACE, 0), time_limit / 2)
        self.budget = Budget(time_limit - early, megabytes=megabytes)

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self._started, 4)

    def fewest_stations(self, cycle_time: float) -> Plan:
        result = self._solver.fewest_stations(self._tasks, cycle_time, self.budget)
        return self._checked_plan(result, "stations")

    def shortest_cycle(self, stations: int, budget: Budget) -> Plan:
        result = self._solver.shortest_cycle(self._tasks, stations, budget)
        return self._checked_plan(result, "cycle_time")

    def nearest_plan(
        self,
        old: Assignment,
        cycle_time: float | None,
        max_moves: int | None,
        known: Assignment | None,
        budget: Budget,
    ) -> Plan:
        result = self._solver.nearest_plan(self._tasks, old, cycle_time, max_moves, budget, known)
        plan = self._checked_plan(result, "cycle_time")
        return plan.model_copy(update={"moves": moves_between(old, result.assignment)})

    def _checked_plan(self, result: Result, minimised: Literal["cycle_time", "stations"]) -> Plan:
        if faults := violations(self._tasks, result.assignment):
            raise RuntimeError(f"the solver's plan is faulty, a bug: {'; '.join(faults)}")
        times = self._tasks.times
        stations = tuple(
            PlanStation(
                id=station, position=at, tasks=work, load=_tidy(math.fsum(times[t] for t in work))
            )
            for at, (station, work) in enumerate(result.assignment.items(), start=1)
        )
        cycle_time = max(station.load for station in stations)
        reached = cycle_time if minimised == "cycle_time" else len(stations)
        return Plan(
            layout=self._layout,
            cycle_time=cycle_time,
            lower_bound=reached if result.optimal else _tidy(result.lower_bound),
            optimal=result.optimal,
            minimised=minimised,
            method=self._method,
            seconds=self.seconds,
            fewest_moves=result.fewest_moves,
            stations=stations,
        )


def _tidy(number: float) -> float:
    """Without the dust of float sums, so that 0.1 and 0.2 make 0.3, and whole if it is whole."""
    rounded = float(f"{number:.15g}")
    return int(rounded) if rounded.is_integer() else rounded
