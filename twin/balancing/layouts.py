"""What a layout's solver offers, and the one place that picks it."""

from typing import NamedTuple, Protocol

from twin.balancing import methods
from twin.balancing.budget import Budget
from twin.balancing.warmup import warm_up
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment, Plan
from twin.line.shape import Shape
from twin.line.stations import Layout
from twin.line.tasks import TaskList


class OutOfTimeError(NoPlanError):
    """No plan was found, but one may exist."""

    def __init__(self, wish: str) -> None:
        super().__init__(
            f"time ran out before any plan was found that {wish}. "
            "One may exist: raise the time limit."
        )


class Result(NamedTuple):
    shape: Shape
    assignment: Assignment
    lower_bound: float
    optimal: bool
    fewest_moves: bool = False


class Solver(Protocol):
    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result: ...

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result: ...

    def nearest_plan(
        self,
        tasks: TaskList,
        shape: Shape,
        old: Assignment,
        cycle_time: float | None,
        max_moves: int | None,
        budget: Budget,
        known: Assignment | None = None,
    ) -> Result:
        """`known` is a plan within `max_moves` that the answer must be no worse than."""


def solver_of(tasks: TaskList, layout: Layout, method: str, plan: Plan | None = None) -> Solver:
    """The one that keeps these tasks' restrictions, ready to run. `plan` is the one in force."""
    if not tasks.is_restricted:
        return solver_for(layout, method, bool(tasks.machines))
    from twin.balancing.restricted.solver import restricted_solver

    return restricted_solver(tasks, layout, plan)


def solver_for(layout: Layout, method: str = methods.DEFAULT, by_machine: bool = False) -> Solver:
    """The layout's solver, which heeds no restrictions, with this method's kernels ready to run.

    `by_machine` says that the tasks' times depend on the machine or worker.
    """
    # Imported here so that `import twin` loads neither numpy nor numba.
    if layout == "two_sided":
        from twin.balancing.two_sided.plans import two_sided_solver

        return two_sided_solver(method)
    if by_machine:
        from twin.balancing.machines.plans import machine_solver

        return machine_solver(layout, method)
    if layout == "u":
        from twin.balancing.u_line.plans import u_line_solver

        return u_line_solver()
    if method in methods.MINDING_MOVES:
        warm_up()
    from twin.balancing.straight.plans import DEFAULT_SEARCHES, StraightSolver

    if method == methods.DEFAULT:
        return StraightSolver(DEFAULT_SEARCHES)
    from twin.balancing.straight.classic.methods import compiled_searches

    return StraightSolver(compiled_searches(method))
