"""`balance`, `rebalance` and `trade_off`: check the question, solve it, and check the answer."""

import time
from typing import Literal

from twin.balancing import arguments
from twin.balancing.budget import DEFAULT_MEGABYTES, Budget
from twin.balancing.efficiency import most_efficient
from twin.balancing.layouts import OutOfTimeError, solver_of
from twin.balancing.methods import DEFAULT
from twin.balancing.move_limits import best_by_limit
from twin.balancing.results import checked_plan, with_moves
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Assignment, Plan
from twin.line.shape import Shape
from twin.line.tasks import TaskList

DEFAULT_TIME_LIMIT = 5.0
DEFAULT_TRADE_OFF_MOVES = 100
_MOST_TRADE_OFF_MOVES = 1000

# Seconds to write out and check a plan, roughly, and how many of them may overrun the limit.
_FINISHING_PER_TASK = 16e-6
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

    Given a range of stations, it finds the most efficient line among them. On a two-sided line,
    positions count in place of stations. It returns as soon as the plan is proven optimal, or else
    with the best one found in `time_limit` seconds and `memory_limit` megabytes. Raises NoPlanError
    if a task is longer than the cycle time, or if the tasks' restrictions conflict.
    """
    if (stations is None) == (cycle_time is None):
        raise InputError("give either the number of stations or the cycle time, and not both.")
    counts = None if stations is None else arguments.checked_stations(stations)
    job = _Job(tasks, layout, method, time_limit, memory_limit)
    if counts is None:
        arguments.check_machines_named(tasks, Shape.numbered(job.layout, 1))
        return job.fewest_stations(arguments.checked_cycle_time(tasks, cycle_time))
    if not isinstance(stations, range):
        return job.shortest_cycle(Shape.numbered(job.layout, counts[0]), job.budget)
    if tasks.machines:
        raise InputError(
            "a range of stations can't be compared when times depend on the machine or worker. "
            "Ask for each number of stations in turn."
        )
    longest, sides = max(tasks.times.values()), len(Shape.numbered(job.layout, 1).stations)
    least_cycles = {count: max(longest, tasks.total_time / count / sides) for count in counts}

    def solve(count: int, budget: Budget) -> Plan | None:
        try:
            return job.shortest_cycle(Shape.numbered(job.layout, count), budget)
        except NoPlanError as error:
            # Restrictions may need more stations. What fails on the most fails on all.
            if count == max(counts) or isinstance(error, OutOfTimeError):
                raise
            return None

    plan = most_efficient(len(tasks), least_cycles, solve, job.budget)
    return plan.model_copy(update={"seconds": job.seconds})


def balance_on(
    tasks: TaskList, shape: Shape, method: str | None, time_limit: float, memory_limit: int
) -> Plan:
    """The shortest cycle on a line's own stations, with their sides and machines."""
    job = _Job(tasks, shape.layout, method, time_limit, memory_limit)
    return job.shortest_cycle(shape, job.budget)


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
    plan = arguments.checked_plan(plan)
    method = arguments.checked_method(method, plan.layout)
    arguments.check_method_takes(method, plan.layout, cycle_time, max_moves)
    job = _Job(tasks, plan.layout, method, time_limit, memory_limit, plan)
    old = arguments.checked_assignment(tasks, plan)
    if cycle_time is not None:
        cycle_time = arguments.checked_cycle_time(tasks, cycle_time)
    return job.nearest_plan(plan.shape, old, cycle_time, max_moves, None, job.budget)


def trade_off(
    tasks: TaskList,
    plan: Plan,
    *,
    max_moves: int = DEFAULT_TRADE_OFF_MOVES,
    time_limit: float = DEFAULT_TIME_LIMIT,
    memory_limit: int = DEFAULT_MEGABYTES,
) -> tuple[Plan, ...]:
    """The best plans for 0, 1, 2... moves, up to `max_moves` or where more gain nothing.

    Item `k` answers `rebalance` with `max_moves=k`. The time limit is for all of them together.
    If the plan breaks a restriction, the items begin with the fewest moves that mend it.
    """
    max_moves = arguments.checked_count("the move limit", max_moves, 0, _MOST_TRADE_OFF_MOVES)
    plan = arguments.checked_plan(plan)
    job = _Job(tasks, plan.layout, None, time_limit, memory_limit, plan)
    old = arguments.checked_assignment(tasks, plan)

    def solve(limit: int | None, known: Plan | None, budget: Budget) -> Plan:
        return job.nearest_plan(
            plan.shape, old, None, limit, known.assignment if known else None, budget
        )

    return best_by_limit(
        tasks, max_moves, solve, job.budget, job.mended(plan.shape, old, max_moves)
    )


class _Job:
    """One call's solver and budget. Its clock starts once the kernels are ready."""

    def __init__(
        self,
        tasks: TaskList,
        layout: str,
        method: str | None,
        time_limit: float,
        megabytes: int,
        plan: Plan | None = None,
    ) -> None:
        arguments.check_tasks(tasks)
        self._tasks, self.layout = tasks, arguments.checked_layout(layout)
        self._method = arguments.checked_method(method, self.layout)
        time_limit = arguments.checked_seconds("the time limit", time_limit)
        megabytes = arguments.checked_megabytes(megabytes)
        if tasks.is_restricted:
            # No published method keeps restrictions, so it hands over, and the plan says so.
            self._method = DEFAULT
        self._solver = solver_of(tasks, self.layout, self._method, plan)
        self._started = time.monotonic()
        # On a long line the search stops early, so that the checked plan is there in time.
        finishing = _FINISHING_PER_TASK * len(tasks) + _FINISHING_PER_ARC * tasks.arcs
        early = min(max(finishing - _FINISHING_GRACE, 0), time_limit / 2)
        self.budget = Budget(time_limit - early, megabytes=megabytes)

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self._started, 4)

    def fewest_stations(self, cycle_time: float) -> Plan:
        result = self._solver.fewest_stations(self._tasks, cycle_time, self.budget)
        minimised: Literal["positions", "stations"]
        minimised = "positions" if self.layout == "two_sided" else "stations"
        return self._signed(checked_plan(self._tasks, result, minimised))

    def shortest_cycle(self, shape: Shape, budget: Budget) -> Plan:
        arguments.check_machines_named(self._tasks, shape)
        result = self._solver.shortest_cycle(self._tasks, shape, budget)
        return self._signed(checked_plan(self._tasks, result, "cycle_time"))

    def nearest_plan(
        self,
        shape: Shape,
        old: Assignment,
        cycle_time: float | None,
        max_moves: int | None,
        known: Assignment | None,
        budget: Budget,
    ) -> Plan:
        tasks = self._tasks
        arguments.check_machines_named(tasks, shape)
        result = self._solver.nearest_plan(tasks, shape, old, cycle_time, max_moves, budget, known)
        return self._signed(with_moves(checked_plan(tasks, result, "cycle_time", old), old))

    def mended(self, shape: Shape, old: Assignment, max_moves: int) -> Plan | None:
        """On a restricted line, the plan that keeps the restrictions with the fewest moves."""
        if not self._tasks.is_restricted:
            return None
        from twin.balancing.restricted.solver import least_changed

        result = least_changed(self._tasks, shape, old, max_moves, self.budget.share(0.25))
        return with_moves(checked_plan(self._tasks, result, "cycle_time", old), old)

    def _signed(self, plan: Plan) -> Plan:
        return plan.model_copy(update={"method": self._method, "seconds": self.seconds})
