"""Looks for a better plan with both strategies, over the stations that may work."""

from dataclasses import replace
from itertools import chain

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.planners import Search
from twin.balancing.straight.sequence import keep_sequence
from twin.control.beats import luck, scatter_of
from twin.control.commands import Solve
from twin.control.course import Course
from twin.control.crews import Crew, other_crews
from twin.control.events import Candidate
from twin.control.judging import LASTING_RISK, Judge
from twin.control.learning.belief import Belief
from twin.control.margins import margins_of
from twin.control.positions import empty_positions, last_positions
from twin.line.plan import Assignment

# A plan that people know, or are looking at, yields only to one that is this much better.
_LOYALTY = 0.01
# The search sees only these scenarios, so the rest can judge its answer without flattery.
_SEARCH_SCENARIOS = 64
# Most cycles need only a quick look. A deep search comes before any change, and now and then.
_DEPTH_OF_A_LOOK = 0.04
_UNITS_PER_DEEP_SEARCH = 20
# A stop shifts work along the whole line, so the best plan lies far from the one in force.
_DEPTH_AROUND_A_STOP = 3.0
# Freeing a position is tried this often, once so many units have been timed and while as many
# are left. It is worth far more than the moves that it takes.
_UNITS_PER_FREEING, _UNITS_TO_FREE, _PRICE_WHEN_FREEING = 5, 20, 0.2
# Positions are taken back before the demand has less than this share of its time to spare.
_LEAST_SPARE = 0.02


def best_candidate(solve: Solve, course: Course, belief: Belief) -> Candidate | None:
    """Workers stay where they are, unless moving some is clearly better."""
    others = list(other_crews(solve, course))
    seconds = solve.line.control.solve_seconds / (2 if others else 1)
    found = [Searcher(solve, course, belief, Crew(solve, course), seconds).best()]
    found += [Searcher(solve, course, belief, it, seconds / len(others)).best() for it in others]
    paying = [candidate for candidate in found if candidate and _pays(candidate)]
    if not paying:
        return next(filter(None, found), None)
    favoured = solve.runner_up_posts if solve.proposed else {}
    known = next((candidate for candidate in paying if candidate.posts == favoured), None)
    return _unless_beaten(known, max(paying, key=lambda candidate: candidate.net_gain))


class Searcher:
    def __init__(
        self, solve: Solve, course: Course, belief: Belief, crew: Crew, seconds: float
    ) -> None:
        # A station that a worker is called back to is as good as running again.
        reopened = (
            s for s in solve.stops if not (s in crew.stops or course.work_at(s, solve.plan))
        )
        solve = replace(solve, returned=(*solve.returned, *reopened))
        self._solve, self._course, self._crew = solve, crew.course, crew
        self._belief = belief.padded(margins_of(solve.line))
        self._budget = Budget(seconds, solve.effort)
        jury = Belief(belief.times[_SEARCH_SCENARIOS:], belief.slowdowns[_SEARCH_SCENARIOS:])
        self._judge = Judge(solve, course, jury, crew)
        self._stopped = frozenset(crew.stops)

    def best(self) -> Candidate | None:
        solve, judge, stopped = self._solve, self._judge, self._stopped
        if len(stopped) == len(self._course.stations):
            return None
        call = judge(solve.plan, "call") if judge.stop_seconds is not None else None
        if solve.keeps_plan or (call and _pays(call) and self._is_as_before(call)):
            return call
        may_free = self._course.has_facing and solve.line.control.free_positions
        if judge.stop_seconds is not None:
            best = self._around_stop()
        elif not (may_free and solve.demand) or solve.returned:
            best = self._rebalanced(stopped)
        elif freeing := self._freeing():
            return freeing
        else:
            best = self._on_fewest_positions()
        if solve.former_plan and not solve.returned:
            best = _unless_beaten(judge(solve.former_plan, "restore"), best)
        if solve.returned and (usual := self._usable(solve.usual_plan, stopped)):
            best = _unless_beaten(judge(usual, "restore"), best)
            is_back = self._crew.is_homecoming if self._crew.posts else solve.is_worker_back
            if is_back and not _pays(best):
                best = judge.reinstating(usual) or best
        if solve.proposed and (standing := self._usable(solve.runner_up, stopped)):
            best = _unless_beaten(judge(standing, "full"), best)
        return _unless_beaten(call, best) or call

    def _is_as_before(self, call: Candidate) -> bool:
        """Workers alone set it right, and at the same times. Any better plan can follow later."""
        is_alike = self._course.stand_ins == self._solve.inventory.stand_ins
        return is_alike and all(cost.step.kind == "move" for cost in call.costs)

    def _rebalanced(self, idle: frozenset[str]) -> Candidate | None:
        solve, judge = self._solve, self._judge
        found = self._optimised(idle, self._usable(solve.runner_up, idle), _DEPTH_OF_A_LOOK)
        full = judge(found, "full")
        promising = full is not None and full.verdict == "pays" and not solve.proposed
        if not promising and solve.serial % _UNITS_PER_DEEP_SEARCH:
            return full
        full = judge(self._optimised(idle, found, 1.0), "full")
        return judge.choose(judge(self._in_sequence(), "sequence"), full)

    def _around_stop(self) -> Candidate | None:
        judge, idle, start = self._judge, self._stopped, self._in_sequence()
        sequence = judge(start, "sequence")
        if not judge.any_plan_could_pay():
            return sequence or judge(self._optimised(idle, None, _DEPTH_OF_A_LOOK), "full")
        depth = _DEPTH_OF_A_LOOK if self._solve.proposed else _DEPTH_AROUND_A_STOP
        return judge.choose(sequence, judge(self._optimised(idle, start, depth), "full"))

    def _freeing(self) -> Candidate | None:
        """The plan with the most empty positions that still safely meets the demand."""
        solve, course, judge = self._solve, self._course, self._judge
        if solve.stops or solve.to_enter is None:
            return None
        empty, best = empty_positions(course, solve.plan), None
        if solve.proposed and solve.runner_up and empty_positions(course, solve.runner_up) > empty:
            return judge.freeing(solve.runner_up)
        is_due = solve.serial % _UNITS_PER_FREEING < solve.new_units
        if not is_due or min(solve.serial, solve.to_enter.units) < _UNITS_TO_FREE:
            return None
        for count in range(empty + 1, len(course.stages)):
            idle = frozenset(last_positions(course, count))
            if not judge.could_meet_demand(idle):
                break
            found = self._optimised(idle, None, 1.0, _PRICE_WHEN_FREEING)
            if (candidate := judge.freeing(found) if found else None) is None:
                break
            best = candidate
        return best

    def _on_fewest_positions(self) -> Candidate | None:
        """Empty positions are taken back one by one, as far as the demand needs them."""
        solve, course, judge = self._solve, self._course, self._judge
        best = None
        for count in reversed(range(empty_positions(course, solve.plan) + 1)):
            best = self._rebalanced(self._stopped.union(last_positions(course, count)))
            plan = best.plan if best and best.verdict == "pays" else solve.plan
            if judge.spare(plan) >= _LEAST_SPARE:
                break
        return best

    def _usable(self, plan: Assignment | None, idle: frozenset[str]) -> Assignment | None:
        return None if plan is None or any(self._course.work_at(s, plan) for s in idle) else plan

    def _in_sequence(self) -> Assignment | None:
        """Only a line of like stations in single file has a sequence to cut anywhere."""
        if not self._course.plain:
            return None
        plan, graph = self._solve.plan, Graph.of(self._solve.line.tasks)
        index = {task: number for number, task in enumerate(graph.ids)}
        order = [index[task] for task in chain.from_iterable(plan.values())]
        slowdowns = zip(plan, self._belief.slowdowns.mean(0).tolist(), strict=True)
        places = graph.places(plan)
        places[order] = keep_sequence(
            self._belief.times.mean(0)[order].tolist(),
            places[order].tolist(),
            {at: slow for at, (name, slow) in enumerate(slowdowns) if name not in self._stopped},
        )
        return graph.assignment(places, plan)

    def _optimised(
        self, idle: frozenset[str], start: Assignment | None, depth: float, price: float = 1.0
    ) -> Assignment | None:
        solve, narrow = self._solve, self._belief.narrowed(LASTING_RISK)
        times, slowdowns = narrow.times[:_SEARCH_SCENARIOS], narrow.slowdowns[:_SEARCH_SCENARIOS]
        if self._course.paced:
            slowdowns = slowdowns * luck(scatter_of(solve.rows), *slowdowns.shape)
        prices, surcharges = price * self._judge.prices(), self._judge.surcharges
        crew, planner = self._crew, self._course.planner
        search = Search(times, slowdowns, solve.plan, prices, idle, start, solve.serial, depth)
        search = search._replace(
            restrictions=crew.restrictions,
            surcharges=None if surcharges is None else price * surcharges,
        )
        found = planner.hedged_plan(search, self._budget)
        if found and solve.line.tools and crew.costs(found) is None:
            # Restrictions can't say which copy of a tool goes where, and these would lock the line.
            search = search._replace(restrictions=crew.with_tools_in_place)
            return planner.hedged_plan(search, self._budget)
        return found


def _pays(candidate: Candidate | None) -> bool:
    return candidate is not None and candidate.verdict == "pays"


def _unless_beaten(known: Candidate | None, best: Candidate | None) -> Candidate | None:
    if known is None or known.verdict != "pays":
        return best
    return (
        best
        if best and best.verdict == "pays" and best.net_gain - known.net_gain >= _LOYALTY
        else known
    )
