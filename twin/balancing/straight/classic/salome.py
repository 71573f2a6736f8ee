"""SALOME-1 and SALOME-2, each starting from a priority rule's plan as its upper bound."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.straight.classic.cycles import cycle_of, mcnaughton_bound
from twin.balancing.straight.classic.filling import fill_stations
from twin.balancing.straight.classic.relations import relations_of
from twin.balancing.straight.classic.rules import longest_first_plan
from twin.balancing.straight.classic.search import LocalBoundSearch, Question
from twin.balancing.straight.classic.station_bounds import stations_needed, tails_of
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution


def fewest_stations(problem: Problem, capacity: int, budget: Budget) -> Solution:
    """No task may be longer than `capacity`."""
    start = fill_stations(problem, problem.times, capacity, budget)
    stations, bound = int(start.max()) + 1, max(-(-problem.total // max(capacity, 1)), 1)
    relations = relations_of(problem, budget) if stations > bound else None
    tails = relations and tails_of(relations, capacity, budget)
    if relations is None or tails is None:
        return Solution(start, bound, stations == bound)
    bound = stations_needed(problem.times, tails, np.zeros_like(start), capacity)
    question = Question(stations, capacity, tails)
    search = LocalBoundSearch(relations, question, start, stations, bound)
    search.run(budget)
    return Solution(search.best, search.bound, search.settled)


def shortest_cycle(problem: Problem, stations: int, budget: Budget) -> Solution:
    # Stations beyond one a task can't help.
    stations = min(stations, len(problem.times))
    start = longest_first_plan(problem, stations, budget)
    cycle, bound = cycle_of(problem, start, stations), mcnaughton_bound(problem, stations)
    optimal = cycle <= bound + problem.rounding
    relations = None if optimal else relations_of(problem, budget)
    if relations is None:
        return Solution(start, bound, optimal)
    question = Question(stations, margin=problem.rounding)
    search = LocalBoundSearch(relations, question, start, cycle, bound)
    search.run(budget)
    return Solution(search.best, search.bound, search.settled)
