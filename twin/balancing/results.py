"""From a solver's result to the plan that people see."""

import math
from typing import Literal

from twin.balancing.checker import violations
from twin.balancing.layouts import Result
from twin.balancing.products import product_loads
from twin.line.placing import restrictions_on
from twin.line.plan import Assignment, Plan, PlanProduct, PlanStation, moves_between
from twin.line.shape import Shape, Slot
from twin.line.tasks import TaskList


def checked_plan(
    tasks: TaskList,
    result: Result,
    minimised: Literal["cycle_time", "stations", "positions"],
    old: Assignment | None = None,
) -> Plan:
    """`old` is the plan in force, which says where pinned tasks must be."""
    shape, lists = result.shape, result.assignment
    if faults := violations(tasks, lists, shape, restrictions=restrictions_on(tasks, shape, old)):
        raise RuntimeError(f"the solver's plan is faulty, a bug: {'; '.join(faults)}")
    return described_plan(tasks, result, minimised)


def described_plan(
    tasks: TaskList, result: Result, minimised: Literal["cycle_time", "stations", "positions"]
) -> Plan:
    """With each station's load. The result must keep precedence."""
    shape, lists = result.shape, result.assignment
    times = shape.durations(tasks, lists) if tasks.machines else tasks.times
    starts = shape.starts(tasks, lists, times) if shape.layout == "two_sided" else None
    way_back = {slot.station: lists[slot.key] for slot in shape.slots if slot.returning}

    def station(slot: Slot) -> PlanStation:
        work, back = lists[slot.key], way_back.get(slot.station)
        return PlanStation(
            id=slot.station,
            position=slot.position,
            tasks=work,
            load=_tidy(math.fsum(times[task] for task in work + (back or ()))),
            side=slot.side,
            starts={task: _tidy(starts[task]) for task in work} if starts else None,
            finish=_tidy(max((starts[t] + times[t] for t in work), default=0)) if starts else None,
            return_tasks=back,
            machine=slot.machine,
        )

    stations = tuple(station(slot) for slot in shape.slots if not slot.returning)
    cycle_time = max(one.load if one.finish is None else one.finish for one in stations)
    reached = cycle_time if minimised == "cycle_time" else shape.positions
    return Plan(
        layout=shape.layout,
        cycle_time=cycle_time,
        lower_bound=reached if result.optimal else _tidy(result.lower_bound),
        optimal=result.optimal,
        minimised=minimised,
        fewest_moves=result.fewest_moves,
        stations=stations,
        products=plan_products(tasks, shape, lists),
    )


def plan_products(
    tasks: TaskList, shape: Shape, lists: Assignment
) -> tuple[PlanProduct, ...] | None:
    products = []
    for product, exact in product_loads(tasks, shape, lists).items():
        loads = {station: _tidy(load) for station, load in exact.items()}
        worst, share = max(loads, key=loads.__getitem__), _tidy(tasks.mix[product])
        products.append(
            PlanProduct(
                id=product, share=share, worst_station=worst, worst_load=loads[worst], loads=loads
            )
        )
    return tuple(products) or None


def with_moves(plan: Plan, old: Assignment) -> Plan:
    """A task that only changes leg at its station, or side at its position, makes no move."""
    slots = plan.shape.slot
    changes = [
        move.model_copy(
            update={"source": slots[move.source].station, "target": slots[move.target].station}
        )
        for move in moves_between(old, plan.assignment)
        if slots[move.source].station != slots[move.target].station
    ]
    if plan.layout != "two_sided":
        return plan.model_copy(update={"moves": tuple(changes)})
    across = {move for move in changes if slots[move.source].stage == slots[move.target].stage}
    moves = tuple(move for move in changes if move not in across)
    swaps = tuple(move for move in changes if move in across)
    return plan.model_copy(update={"moves": moves, "swaps": swaps})


def _tidy(number: float) -> float:
    """Without the dust of float sums, so that 0.1 and 0.2 make 0.3, and whole if it is whole."""
    rounded = float(f"{number:.15g}")
    return int(rounded) if rounded.is_integer() else rounded
