"""Tasks at stations as a CP-SAT model, and running one under a budget. Slow to import."""

import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.graph import Flags, Graph, Ints, unpacked
from twin.balancing.hedging.ties import APART, Ties

Term: TypeAlias = Any
"""A variable, or a sum of them."""

MOST_LITERALS = 20_000
"""Past this many, a model with times takes more time and memory than it can repay."""

_LITERALS_PER_SECOND = 20_000
_MOST_TASKS_FOR_WINDOWS = 2_000


class Answer(NamedTuple):
    solver: Any
    """For the variables' values."""
    found: bool
    proven: bool
    """That what was found is the best, or else that there is nothing to find."""

    @property
    def bound(self) -> int:
        """On a whole-numbered objective."""
        return math.floor(float(self.solver.best_objective_bound) + 0.5)


class Placement:
    """Keeps precedence and the ties. It has no times and no objective."""

    def __init__(self, graph: Graph, ties: Ties) -> None:
        self.model: Any = cp_model.CpModel()
        self._stage: list[int] = ties.stage.tolist()
        self.at: list[dict[int, Term]] = []
        """For each task, a literal for each slot that it may have."""
        self.stages: list[Term] = []
        self.at_station: list[dict[int, Term]] = []
        """The same by station, on whichever leg."""
        station = ties.station.tolist()
        for row in ties.allowed:
            self._add_task(np.flatnonzero(row).tolist(), station)
        for task, before in enumerate(graph.predecessors):
            for earlier in before:
                self.model.add(self.stages[earlier] <= self.stages[task])
        for group, members in enumerate(unpacked(ties.members_start, ties.members)):
            self._add_group(members, int(ties.most[group]), set(ties.station[ties.exempt[group]]))

    def hint(self, slots: Ints) -> None:
        for task, wanted in enumerate(slots.tolist()):
            if wanted in self.at[task]:
                self.model.add_hint(self.stages[task], self._stage[wanted])
                for slot, literal in self.at[task].items():
                    self.model.add_hint(literal, slot == wanted)

    def slots(self, answer: Answer) -> Ints:
        is_set = answer.solver.boolean_value
        return np.array([next(s for s in row if is_set(row[s])) for row in self.at], np.int64)

    def _add_task(self, slots: list[int], station: list[int]) -> None:
        model, stages = self.model, [self._stage[slot] for slot in slots]
        row = {slot: model.new_bool_var("") for slot in slots}
        model.add_exactly_one(row.values())
        stage = model.new_int_var_from_domain(cp_model.Domain.from_values(stages or [0]), "")
        model.add(stage == weighted(list(row.values()), stages))
        by_station: dict[int, Term] = {}
        for slot, literal in row.items():
            other = by_station.get(station[slot])
            by_station[station[slot]] = literal if other is None else other + literal
        self.at.append(row)
        self.stages.append(stage)
        self.at_station.append(by_station)

    def _add_group(self, members: list[int], most: int, exempt: set[int]) -> None:
        present: dict[int, list[Term]] = defaultdict(list)
        for task in members:
            for station, there in self.at_station[task].items():
                if station not in exempt:
                    present[station].append(there)
        if most == APART:
            for pair in present.values():
                self.model.add(sum(pair) <= 1)
            return
        used = {station: self.model.new_bool_var("") for station in present}
        self.model.add(sum(used.values()) <= most)
        is_whole = most == 1 and not exempt
        for station, group in present.items():
            for there in group:
                self.model.add(there == used[station] if is_whole else there <= used[station])


def within_reach(graph: Graph, ties: Ties, times: Ints, room: int) -> Flags:
    """`Ties.allowed`, where the stages on both hands can hold what comes before and after.

    `room` is the work that one stage can hold.
    """
    heads = tails = times
    if len(times) <= _MOST_TASKS_FOR_WINDOWS:
        heads = times + np.einsum("ij,i->j", graph.leads_to, times)
        tails = times + np.einsum("ij,j->i", graph.leads_to, times)
    before, after = room * (ties.stage + 1), room * (ties.stage[-1] + 1 - ties.stage)
    return np.asarray(ties.allowed & (heads[:, None] <= before) & (tails[:, None] <= after))


def affordable(budget: Budget) -> float:
    """How many literals there is time for. Building a model can't be interrupted."""
    return 0 if budget.expired else 500 + budget.seconds_left * _LITERALS_PER_SECOND


def weighted(terms: list[Term], weights: list[int]) -> Term:
    return cp_model.LinearExpr.weighted_sum(terms, weights)


def solve(model: Any, budget: Budget, gap: int = 0) -> Answer:
    """It stops within `gap` of its bound. With one worker, equal effort gives equal answers."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    # With coefficients past 32 bits, each of these has cut off the best plan in OR-Tools 9.15.
    solver.parameters.cp_model_presolve = False
    solver.parameters.auto_detect_greater_than_at_least_one_of = False
    solver.parameters.absolute_gap_limit = gap
    solver.parameters.max_time_in_seconds = budget.seconds_left
    solver.parameters.max_deterministic_time = budget.steps_left / STEPS_PER_SECOND
    # In a thread of its own, so that this one can hear a Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            status = running.result()
        finally:
            while not running.done():
                solver.stop_search()
                wait([running], 0.01)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"the model is faulty, a bug: {model.validate()}")
    budget.spend(math.ceil(solver.deterministic_time * STEPS_PER_SECOND) + 1)
    is_found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(solver, is_found, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))
