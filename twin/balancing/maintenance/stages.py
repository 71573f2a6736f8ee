"""Each stage solved alone, which bounds the front and gives it its two ends."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.machines.problem import OPEN, Problem, Roster
from twin.balancing.machines.solver import cycle_descent
from twin.balancing.maintenance.question import Question
from twin.balancing.u_line.legs import slots_of


class Stage(NamedTuple):
    slots: Ints | None
    machines: Ints
    bound: float
    """Infinite if it is proven that there is no plan."""


def solved_stage(question: Question, machines: Ints, maintained: bool, budget: Budget) -> Stage:
    """The shortest cycle with these stations' machines, of which some may be OPEN."""
    cell, roster = question.cell, question.roster
    is_stopped = cell.stopped_station | (machines != OPEN) & cell.stopped_machine[machines]
    working = np.flatnonzero(~is_stopped | (not maintained))
    placed = machines[cell.is_open & (machines != OPEN)]
    stock = roster.stock - np.bincount(placed, minlength=len(roster.stock))
    crew = Roster(roster.names, machines[working], stock)
    seconds = np.where(crew.copies > 0, cell.seconds, np.inf)
    if np.isinf(seconds).all(1).any():
        return Stage(None, machines, np.inf)
    problem = Problem.of(question.graph, seconds, crew, question.u_shaped)
    descent = cycle_descent(problem, budget)
    descent.minimise(budget)
    bound = problem.ticks.at_least(descent.bound)
    if descent.best is None:
        return Stage(None, machines, np.inf if descent.is_proven else bound)
    chosen = machines.copy()
    chosen[working] = descent.best.machines
    places = working[descent.best.places]
    slots = slots_of(question.graph, places, question.stations) if question.u_shaped else places
    return Stage(slots, question.with_spares(chosen), bound)


def plain_bounds(question: Question) -> list[float]:
    """For each stage: every task on its fastest machine, and the work shared evenly."""
    cell = question.cell
    working = question.stations - int(cell.stopped_station.sum()) - len(question.roaming)
    stages = ((cell.seconds, question.stations), (cell.seconds[:, ~cell.stopped_machine], working))
    return [float(max(times.min(1).max(), times.min(1).sum() / count)) for times, count in stages]
