"""The work of one cycle: fit the readings, search for a better plan, and have it judged."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.hedging.search import hedged_plan
from twin.balancing.straight.sequence import keep_sequence
from twin.control.commands import Solve
from twin.control.events import Advised, Candidate, Estimates, Standby
from twin.control.freeing import scheduled
from twin.control.judging import LASTING_RISK, Judge, summaries
from twin.control.learning.belief import Belief, Memory
from twin.control.learning.fit import fit
from twin.control.margins import margins_of
from twin.line.plan import Assignment

Believe = Callable[[Solve], tuple[Belief, Memory]]

# A plan that people know, or are looking at, yields only to one that is this much better.
_LOYALTY = 0.01
# The search sees only these scenarios, so the rest can judge its answer without flattery.
_SEARCH_SCENARIOS = 64
# Most cycles need only a quick look. A deep search comes before any change, and now and then.
_DEPTH_OF_A_LOOK = 0.04
_UNITS_PER_DEEP_SEARCH = 20
# A stop shifts work along the whole line, so the best plan lies far from the one in force.
_DEPTH_AROUND_A_STOP = 3.0
# If the bottleneck has no readings by this unit, it never will.
_UNITS_TO_HEAR_ALL = 30


def learn(solve: Solve) -> tuple[Belief, Memory]:
    """The belief that the readings alone support. Tasks are in precedence order."""
    tasks = solve.line.tasks
    standard = np.array([tasks.times[task] for task in tasks.order])
    return fit(
        solve.rows,
        standard,
        len(solve.plan),
        solve.memory,
        solve.serial,
        solve.strains,
        solve.renewed,
    )


def advise(solve: Solve, believe: Believe = learn) -> Advised:
    """Slow, so hosts run it aside. Benchmarks pass another `believe` to compare estimators."""
    graph = Graph.of(solve.line.tasks)
    belief, memory = believe(solve)
    loads = belief.loads(graph.places(solve.plan))
    bottleneck = loads.mean(0).argmax()
    informed = solve.serial > _UNITS_TO_HEAR_ALL or any(r.station == bottleneck for r in solve.rows)
    searched = solve.search and bool(informed or solve.stops or solve.returned)
    return Advised(
        revision=solve.revision,
        memory=memory,
        estimates=Estimates(summaries(belief.times), summaries(belief.slowdowns)),
        loads=summaries(loads),
        searched=searched,
        candidate=_Search(solve, graph, belief).best() if searched else None,
        stopped=tuple(solve.stops),
        standby=_standby(solve, graph, belief),
        scheduled=scheduled(solve, graph, belief),
    )


def _standby(solve: Solve, graph: Graph, belief: Belief) -> Standby | None:
    if solve.foreseen is None:
        return None
    station, stop = solve.foreseen
    # How urgent the demand will be is judged when the stop begins.
    then = replace(solve, stops={station: stop}, demand=None, runner_up=None, proposed=False)
    candidate = _Search(then, graph, belief).best()
    return Standby(station, solve.serial, candidate) if candidate else None


class _Search:
    """Both strategies, over the stations that run."""

    def __init__(self, solve: Solve, graph: Graph, belief: Belief) -> None:
        self._solve, self._graph, self._belief = solve, graph, belief.padded(margins_of(solve.line))
        self._budget = Budget(solve.line.control.solve_seconds)
        self._running = [i for i, station in enumerate(solve.plan) if station not in solve.stops]
        jury = Belief(belief.times[_SEARCH_SCENARIOS:], belief.slowdowns[_SEARCH_SCENARIOS:])
        self._judge = Judge(solve, graph, jury)

    def best(self) -> Candidate | None:
        if not self._running:
            return None
        solve = self._solve
        best = self._rebalanced() if self._judge.stop_seconds is None else self._around_stop()
        if solve.returned and (usual := self._usable(solve.usual_plan)) is not None:
            best = _unless_beaten(self._judge(usual, "restore"), best)
        if solve.proposed and (standing := self._usable(solve.runner_up)) is not None:
            best = _unless_beaten(self._judge(standing, "full"), best)
        return best

    def _rebalanced(self) -> Candidate | None:
        solve, judge = self._solve, self._judge
        found = self._optimised(self._usable(solve.runner_up), _DEPTH_OF_A_LOOK)
        full = judge(found, "full")
        promising = full is not None and full.verdict == "pays" and not solve.proposed
        if not promising and solve.serial % _UNITS_PER_DEEP_SEARCH:
            return full
        full = judge(self._optimised(found, 1.0), "full")
        return judge.choose(judge(self._in_sequence(), "sequence"), full)

    def _around_stop(self) -> Candidate | None:
        judge, in_sequence = self._judge, self._in_sequence()
        sequence = judge(in_sequence, "sequence")
        if not judge.any_plan_could_pay(self._running):
            return sequence
        depth = _DEPTH_OF_A_LOOK if self._solve.proposed else _DEPTH_AROUND_A_STOP
        return judge.choose(sequence, judge(self._optimised(in_sequence, depth), "full"))

    def _usable(self, plan: Assignment | None) -> Ints | None:
        if plan is None or any(plan[station] for station in self._solve.stops):
            return None
        return self._graph.places(plan)

    def _in_sequence(self) -> Ints:
        index = {task: number for number, task in enumerate(self._graph.ids)}
        order = [index[task] for task in chain.from_iterable(self._solve.plan.values())]
        slowdowns = self._belief.slowdowns.mean(0).tolist()
        places = self._judge.home.copy()
        places[order] = keep_sequence(
            self._belief.times.mean(0)[order].tolist(),
            places[order].tolist(),
            {station: slowdowns[station] for station in self._running},
        )
        return places

    def _optimised(self, start: Ints | None, depth: float) -> Ints:
        """The search sees a line of only the running stations."""
        running, home = np.array(self._running), self._judge.home
        nearest = np.abs(home[:, None] - running).argmin(1)
        narrow = self._belief.narrowed(LASTING_RISK)
        found = hedged_plan(
            self._graph,
            narrow.times[:_SEARCH_SCENARIOS],
            narrow.slowdowns[:_SEARCH_SCENARIOS, running],
            nearest,
            None if start is None else np.searchsorted(running, start),
            # A stopped station's tasks must move anyway.
            self._judge.prices() * (running[nearest] == home),
            self._budget,
            self._solve.serial,
            depth,
        )
        return np.asarray(running[found])


def _unless_beaten(known: Candidate | None, best: Candidate | None) -> Candidate | None:
    if known is None or known.verdict != "pays":
        return best
    return (
        best
        if best and best.verdict == "pays" and best.net_gain - known.net_gain >= _LOYALTY
        else known
    )
