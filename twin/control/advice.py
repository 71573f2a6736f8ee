"""The work of one cycle: fit the readings, search for a better plan, and judge it."""

from collections.abc import Callable

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Graph, Ints
from twin.balancing.hedging.search import hedged_plan
from twin.control.commands import Outstanding, Solve
from twin.control.events import Advised, Candidate, Estimate, Estimates, Verdict
from twin.control.learning.belief import Belief, Floats, Memory
from twin.control.learning.fit import fit
from twin.fuzzy import type1

Believe = Callable[[Solve], tuple[Belief, Memory]]

# Each move must earn this share of the cycle time beyond its changeover: people pay for it too.
_MOVE_PRICE = 0.0005
# The gain that counts is this many deviations below the expected one.
_CAUTION = 0.5
# A move that turns out badly is soon mended, so only this share of the uncertainty is a cost.
_LASTING_RISK = 0.55
# On a settled line, noise is the likeliest cause of a small gain. It must last until waiting has
# cost this many units: a gain of 2% waits ten cycles, and one of 20% none. Less doubt, less wait.
_PATIENCE, _PATIENCE_PER_SD = 0.2, 50
# A standing proposal yields only to a plan that is this much better.
_LOYALTY = 0.01
# The search sees only these scenarios, so the rest can judge its answer without flattery.
_SEARCH_SCENARIOS = 64
# Most cycles need only a quick look. A deep search comes before any change, and now and then.
_DEPTH_OF_A_LOOK = 0.04
_UNITS_PER_DEEP_SEARCH = 20
# If the bottleneck has no readings by this unit, it never will.
_UNITS_TO_HEAR_ALL = 30


def learn(solve: Solve) -> tuple[Belief, Memory]:
    """The belief that the readings alone support. Tasks are in precedence order."""
    tasks = solve.line.tasks
    standard = np.array([tasks.times[task] for task in tasks.order])
    return fit(solve.rows, standard, len(solve.plan), solve.memory, solve.serial)


def advise(solve: Solve, believe: Believe = learn) -> Advised:
    """Slow, so hosts run it aside. Benchmarks pass another `believe` to compare estimators."""
    graph = Graph.of(solve.line.tasks)
    home = graph.places(solve.plan)
    belief, memory = believe(solve)
    loads = belief.loads(home)
    estimates = Estimates(_summaries(belief.times), _summaries(belief.slowdowns))
    bottleneck = loads.mean(0).argmax()
    searched = solve.search and (
        solve.serial > _UNITS_TO_HEAR_ALL or any(row.station == bottleneck for row in solve.rows)
    )
    candidate = _best_candidate(solve, graph, home, belief) if searched else None
    return Advised(solve.revision, memory, estimates, _summaries(loads), searched, candidate)


def _best_candidate(solve: Solve, graph: Graph, home: Ints, belief: Belief) -> Candidate | None:
    budget = Budget(solve.line.control.solve_seconds)
    changeovers = solve.line.changeovers
    seconds = np.array([changeovers[task] for task in graph.ids]) / _horizon(solve)
    cycle_time = belief.loads(home).max(1).mean()
    runner_up = graph.places(solve.runner_up) if solve.runner_up else None
    # Stations change over side by side, so the line loses only a part of the sum.
    prices = seconds / 2 + _MOVE_PRICE * cycle_time
    narrow = belief.narrowed(_LASTING_RISK)
    sample = narrow.times[:_SEARCH_SCENARIOS], narrow.slowdowns[:_SEARCH_SCENARIOS]
    jury = Belief(belief.times[_SEARCH_SCENARIOS:], belief.slowdowns[_SEARCH_SCENARIOS:])
    found = runner_up
    for depth in (_DEPTH_OF_A_LOOK, 1.0):
        found = hedged_plan(graph, *sample, home, found, prices, budget, solve.serial, depth)
        best = _judge(solve, graph, home, found, jury, seconds)
        promising = best is not None and best.verdict == "pays" and not solve.proposed
        if not promising and solve.serial % _UNITS_PER_DEEP_SEARCH:
            break
    if solve.proposed and runner_up is not None:
        standing = _judge(solve, graph, home, runner_up, jury, seconds)
        lead = (best.net_gain if best else 0) - (standing.net_gain if standing else 0)
        if standing and standing.verdict == "pays" and lead < _LOYALTY:
            return standing
    return best


def _judge(
    solve: Solve, graph: Graph, home: Ints, places: Ints, jury: Belief, changeover: Floats
) -> Candidate | None:
    """`changeover` is each task's, spread over the units that must repay it."""
    moved = places != home
    if not moved.any():
        return None
    plan = graph.assignment(places, solve.plan)
    if faults := violations(solve.line.tasks, plan):
        raise RuntimeError(f"the solver gave an invalid plan: {faults[0]}")
    gains = _gains(jury, home, places)
    if gains.mean() <= 0:
        return None
    loads = jury.loads(places)
    cycle_time = float(loads.max(1).mean())
    lasting = _gains(jury.narrowed(_LASTING_RISK), home, places)
    net_gain = float(
        lasting.mean() - np.bincount(places[moved], changeover[moved]).max() / cycle_time
    )
    founded = net_gain - _CAUTION * float(lasting.std())
    urgency = type1.urgency(_shortfall(solve.demand, float(jury.loads(home).mean(0).max())))
    verdict = _verdict(urgency, net_gain, founded)
    forgone = solve.forgone + founded * solve.new_units if verdict == "pays" else 0.0
    patience = min(_PATIENCE, _PATIENCE_PER_SD * float(gains.std()))
    if verdict == "pays" and solve.settled and not solve.proposed and forgone < patience:
        verdict = "early"
    return Candidate(
        plan=plan,
        loads=_summaries(loads),
        cycle_time=round(cycle_time, 3),
        gain=_summaries(gains[:, None])[0],
        net_gain=round(founded, 5),
        urgency=round(urgency, 3),
        necessity=round(type1.necessity(urgency, founded), 3),
        forgone=round(forgone, 5),
        verdict=verdict,
    )


def _gains(belief: Belief, home: Ints, places: Ints) -> Floats:
    """The rise in output in each scenario."""
    before, after = belief.loads(home).max(1), belief.loads(places).max(1)
    return np.asarray((before - after) / after.mean())


def _verdict(urgency: float, net_gain: float, founded: float) -> Verdict:
    if type1.necessity(urgency, founded) > type1.THRESHOLD:
        return "pays"
    if type1.necessity(1.0, founded) > type1.THRESHOLD:
        return "not_urgent"
    return "unsure" if type1.necessity(1.0, net_gain) > type1.THRESHOLD else "small"


def _horizon(solve: Solve) -> int:
    payback = solve.line.control.payback_units
    return min(payback, max(solve.demand.units, 1)) if solve.demand else payback


def _shortfall(demand: Outstanding | None, cycle_time: float) -> float | None:
    """The share of the outstanding demand that today's pace would miss."""
    if demand is None:
        return None
    return 1 - max(demand.seconds, 0) / cycle_time / demand.units if demand.units > 0 else -1.0


def _summaries(scenarios: Floats) -> tuple[Estimate, ...]:
    return tuple(map(Estimate, *np.round([scenarios.mean(0), scenarios.std(0)], 4).tolist()))
