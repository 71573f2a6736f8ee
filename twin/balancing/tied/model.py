"""The valid plans of a straight line, as a CP-SAT model to which each question adds its own."""

from collections.abc import Iterable

import numpy as np
from ortools.sat.python import cp_model

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.graph import Flags, Ints, unpacked
from twin.balancing.hedging.ties import APART
from twin.balancing.straight.problem import Outcome
from twin.balancing.tied.line import TiedLine

# With more pairs of a task and a station, Python takes longer to write the model than it is worth.
_MOST_CHOICES = 20_000
_STEPS_PER_CHOICE = 2000


def within_reach(line: TiedLine, times: Ints, capacity: int) -> Flags:
    """By task and station: allowed, and with room for all that must come before and after."""
    leads_to, at = line.graph.leads_to, np.arange(line.stations)
    head = times + np.einsum("ij,i->j", leads_to, times)
    tail = times + np.einsum("ij,j->i", leads_to, times)
    fits = (head[:, None] <= (at + 1) * capacity) & (tail[:, None] <= (at[::-1] + 1) * capacity)
    return np.asarray(line.ties.allowed & fits)


class Placement:
    """No station's load passes `capacity`."""

    @classmethod
    def of(cls, line: TiedLine, times: Ints, capacity: int, budget: Budget) -> "Placement | None":
        """None if the line is too large, or the budget has ended."""
        allowed = within_reach(line, times, capacity)
        if budget.expired or allowed.sum() > _MOST_CHOICES:
            return None
        return cls(line, allowed, times, capacity)

    def __init__(self, line: TiedLine, allowed: Flags, times: Ints, capacity: int) -> None:
        model = self.model = cp_model.CpModel()
        self.stations, self.is_best = range(line.stations), False
        self.at = [
            {station: model.new_bool_var("") for station in np.flatnonzero(row).tolist()}
            for row in allowed
        ]
        self._places = [model.new_int_var(0, line.stations - 1, "") for _ in self.at]
        for task, choices in enumerate(self.at):
            model.add_exactly_one(choices.values())
            model.add(self._places[task] == sum(at * chosen for at, chosen in choices.items()))
            for earlier in line.graph.predecessors[task]:
                model.add(self._places[earlier] <= self._places[task])
        ties = line.ties
        for group, members in enumerate(unpacked(ties.members_start, ties.members)):
            self._tie(members, int(ties.most[group]), ties.exempt[group])
        for station in self.stations:
            model.add(self.load(times, station) <= capacity)

    def load(self, times: Ints, station: int) -> cp_model.LinearExpr:
        here = [task for task, choices in enumerate(self.at) if station in choices]
        chosen = [self.at[task][station] for task in here]
        return cp_model.LinearExpr.weighted_sum(chosen, times[here].tolist())

    def in_use(self, times: Ints, capacity: int) -> list[cp_model.IntVar]:
        """For each station, whether it has any task."""
        used = [self._any_at(range(len(self.at)), station) for station in self.stations]
        for station, is_used in enumerate(used):
            self.model.add(self.load(times, station) <= capacity * is_used)
        return used

    def solve(self, budget: Budget, hint: Ints | None = None) -> Outcome:
        """Sets `is_best` if the plan is proven best by the model's objective."""
        for choices, station in zip(self.at, () if hint is None else hint.tolist(), strict=False):
            for other, chosen in choices.items():
                self.model.add_hint(chosen, other == station)
        solver = cp_model.CpSolver()
        # One worker and a limit on work give the same answer on every run.
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.parameters.max_time_in_seconds = budget.seconds_left
        solver.parameters.max_deterministic_time = budget.steps_left / STEPS_PER_SECOND
        status = solver.solve(self.model)
        writing = _STEPS_PER_CHOICE * sum(map(len, self.at))
        budget.spend(writing + int(solver.deterministic_time * STEPS_PER_SECOND))
        self.is_best = status == cp_model.OPTIMAL
        if self.is_best or status == cp_model.FEASIBLE:
            return Outcome(np.array([solver.value(place) for place in self._places], np.int64))
        return Outcome(refuted=status == cp_model.INFEASIBLE)

    def _tie(self, members: list[int], most: int, exempt: Flags) -> None:
        counted = [station for station in self.stations if not exempt[station]]
        if most == APART:
            for station in counted:
                self.model.add_at_most_one(self._choices(members, station))
        elif most == 1 and not exempt.any():
            first = self.at[members[0]]
            for other in (self.at[task] for task in members[1:]):
                for station in first.keys() | other.keys():
                    self.model.add(first.get(station, 0) == other.get(station, 0))
        else:
            self.model.add(sum(self._any_at(members, station) for station in counted) <= most)

    def _choices(self, tasks: Iterable[int], station: int) -> list[cp_model.IntVar]:
        return [self.at[task][station] for task in tasks if station in self.at[task]]

    def _any_at(self, tasks: Iterable[int], station: int) -> cp_model.IntVar:
        is_any = self.model.new_bool_var("")
        self.model.add_max_equality(is_any, [0, *self._choices(tasks, station)])
        return is_any
