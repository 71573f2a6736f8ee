"""A schedule in the caller's terms: task ids, station ids and seconds."""

import math
import time

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.questions import check_answer, tidy
from twin.balancing.schedule.batch import Batch, UniformBatch
from twin.balancing.schedule.curves import Curves
from twin.balancing.schedule.induction import Induction
from twin.balancing.schedule.result import Schedule, Stage
from twin.balancing.schedule.stages import chained
from twin.balancing.tied.fitting import TiedFitting
from twin.balancing.tied.lengths import shortest_line
from twin.line.errors import InputError
from twin.line.plan import Assignment, Plan, PlanStation, moves_between
from twin.line.tasks import TaskList

# The part of the time that goes to freeing stations early, if it needs it. Moves get the rest.
_INDUCTION_SHARE = 0.6
# Under restrictions, a plan for the first unit may take this much, since nothing goes without one.
_OPENING_SHARE = 0.9
# Ordering, checking and writing out a stage takes about this long for each task.
_WRITING_SECONDS = 8e-6


def curves_of(tasks: TaskList, learning_rate: float, plateau_share: float) -> Curves:
    """In precedence order, as a Graph has them."""
    by_id = {task.id: task for task in tasks}
    ordered = [by_id[task] for task in tasks.order]
    first = np.array([task.time for task in ordered], np.float64)
    rates = [task.learning_rate or learning_rate for task in ordered]
    plateaus = [t.time * plateau_share if t.plateau is None else t.plateau for t in ordered]
    return Curves(first, np.log2(rates), np.minimum(plateaus, first))


def solve(
    tasks: TaskList,
    curves: Curves,
    cycle_time: float,
    units: int,
    start: Assignment,
    method: str | None,
    time_limit: float,
) -> Schedule:
    if method == "weak" and not curves.alike:
        raise InputError(
            "the weak form needs one learning rate for all tasks, and plateaus in proportion to "
            "their times. Use the method strong."
        )
    method = method or ("weak" if curves.alike else "strong")
    started, searching = time.monotonic(), Budget(_INDUCTION_SHARE * time_limit)
    form = UniformBatch if method == "weak" else Batch
    batch = form(Graph.of(tasks), curves, cycle_time, units)
    tied = valid = None
    if tasks.is_restricted:
        opening = Budget(_OPENING_SHARE * time_limit)
        asked = tasks, start, *batch.in_ticks(1), len(start)
        line, valid, _ = shortest_line(*asked, opening, patience=searching.share(0.3))
        tied = TiedFitting(line)
    induction = Induction(batch, searching, tied, valid)
    if any(start.values()):
        induction.offer(batch.graph.places(start))
    induction.run(searching)
    writing = _WRITING_SECONDS * len(tasks) * len(induction.turns)
    moving = Budget(time_limit - (time.monotonic() - started) - writing)
    stages = _stages(tasks, batch, induction, start, method, moving, tied)

    cycles = sum(stage.stations * (stage.last_unit - stage.first_unit + 1) for stage in stages)
    without, work = stages[0].stations * units, curves.work(units)
    return Schedule(
        cycle_time=cycle_time,
        units=units,
        method=method,
        optimal=induction.proven,
        station_cycles=cycles,
        station_cycles_without=without,
        lower_bound=induction.least_station_cycles,
        idle_time=round(max(cycles * cycle_time - work, 0), 6),
        idle_time_without=round(max(without * cycle_time - work, 0), 6),
        idle_time_saved=round((without - cycles) * cycle_time, 6),
        searches=induction.searches,
        seconds=round(time.monotonic() - started, 4),
        stages=tuple(stages),
    )


def _stages(
    tasks: TaskList,
    batch: Batch,
    induction: Induction,
    start: Assignment,
    method: str,
    budget: Budget,
    tied: TiedFitting | None,
) -> list[Stage]:
    turns = induction.turns
    ends = [*(turn.unit - 1 for turn in turns[1:]), batch.units]
    plans = list(chained(batch, turns, start, budget, tied))
    stages: list[Stage] = []
    before = start
    for turn, last_unit, (assignment, fewest) in zip(turns, ends, plans, strict=True):
        check_answer(tasks, assignment)
        times = dict(zip(batch.graph.ids, batch.curves.at(turn.unit).tolist(), strict=True))
        stations = tuple(
            PlanStation(id=station, tasks=work, load=tidy(math.fsum(times[t] for t in work)))
            for station, work in assignment.items()
        )
        bound = induction.fewest_on(turn.unit)
        plan = Plan(
            cycle_time=max(station.load for station in stations),
            lower_bound=bound,
            optimal=bound == turn.stations,
            minimised="stations",
            method=method,
            moves=moves_between(before, assignment),
            fewest_moves=fewest,
            stations=stations,
        )
        stages.append(
            Stage(
                first_unit=turn.unit,
                last_unit=last_unit,
                earliest_unit=turn.earliest,
                stations=turn.stations,
                freed=tuple(station for station in before if station not in assignment),
                reopened=tuple(one for one in assignment if stages and one not in before),
                plan=plan,
            )
        )
        before = assignment
    return stages
