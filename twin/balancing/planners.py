"""What a running line asks of its layout, and the one place that picks who answers.

Arrays have a row for each scenario. The columns of `times` and `prices` are the tasks in
`tasks.order`, and those of `slowdowns` and of loads are `shape.stations`. At a station, a task
takes its time, times the station's slowdown, times `shape.seconds(task, station) / task.time`.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats
from twin.line.plan import Assignment
from twin.line.restrictions import Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class Search(NamedTuple):
    times: Floats
    slowdowns: Floats
    home: Assignment
    """The plan in force."""
    prices: Floats
    """What it costs, in seconds of cycle time, to take each task from its station in `home`."""
    idle: frozenset[str]
    """Stations that must get no work. The tasks that `home` gives them move for nothing."""
    start: Assignment | None
    """An earlier answer, which gives the idle stations no work."""
    seed: int
    depth: float
    """Scales the effort: 1 is thorough, about a millisecond a task. It is counted in steps."""
    restrictions: tuple[Restriction, ...] = ()
    """All that the answer must keep. `home` and `start` may break some."""
    surcharges: Floats | None = None
    """By task and station: what it costs, beside `prices`, to have the task there."""


class LayoutPlanner(Protocol):
    """It heeds no restrictions or surcharges."""

    def quick_plan(self) -> Assignment:
        """A good plan at once. It needs no kernel."""

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        """How long each station needs for a unit, with any wait for the one that faces it.

        The highest is the cycle time. It needs no kernel.
        """

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        """The least expected cycle time plus prices, or None if the other stations can't cope."""

    def warm_up(self) -> None:
        """Compile the kernels that `hedged_plan` runs."""


class Planner(LayoutPlanner, Protocol):
    """Its `hedged_plan` keeps the restrictions, or is None, and counts the surcharges."""

    def mended_plan(self, search: Search, budget: Budget, compiled: bool) -> Assignment | None:
        """The same, from `home` alone and with no surcharges.

        Unless `compiled`, it needs no kernel.
        """

    def conflict(
        self, restrictions: Sequence[Restriction], idle: Collection[str], budget: Budget
    ) -> tuple[str, ...]:
        """A few of the restrictions, in words, that no plan keeps. Empty unless that is proven."""

    def warm_up(self, restricted: bool = False) -> None:
        """If `restricted`, also the kernel that only restrictions and surcharges need."""


def planner_for(tasks: TaskList, shape: Shape) -> Planner:
    """Loads no kernel, so a service can start while they compile."""
    from twin.balancing.hedging.restricted import RestrictedPlanner

    return RestrictedPlanner(tasks, shape, _for_layout(tasks, shape))


def _for_layout(tasks: TaskList, shape: Shape) -> LayoutPlanner:
    if shape.layout == "two_sided":
        from twin.balancing.two_sided.planner import TwoSidedPlanner

        return TwoSidedPlanner(tasks, shape)
    if shape.layout == "u":
        from twin.balancing.u_line.planner import ULinePlanner

        return ULinePlanner(tasks, shape)
    from twin.balancing.straight.planner import StraightPlanner

    return StraightPlanner(tasks, shape)
