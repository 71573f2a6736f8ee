"""The work of one cycle: fit the readings, search for a better plan, and have it judged."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twin.balancing.budget import Budget
from twin.control.commands import Solve
from twin.control.course import Course
from twin.control.crews import Crew
from twin.control.events import Advised, Estimates, Standby
from twin.control.freeing import scheduled
from twin.control.judging import summaries
from twin.control.learning.belief import Belief, Memory
from twin.control.learning.fit import fit
from twin.control.learning.products import Blend
from twin.control.mixture import ratios_of
from twin.control.searching import best_candidate

Believe = Callable[[Solve], tuple[Belief, Memory]]

# If the bottleneck has no readings by this unit, it never will.
_UNITS_TO_HEAR_ALL = 30


def learn(solve: Solve) -> tuple[Belief, Memory]:
    """The belief that the readings alone support. Tasks are in precedence order."""
    tasks = solve.line.tasks
    standard, blend = np.array([tasks.times[task] for task in tasks.order]), None
    if solve.flow:
        standard, ratios = ratios_of(tasks)
        blend = Blend.of(ratios, solve.flow)
    return fit(
        solve.rows,
        standard,
        len(solve.line.stations),
        solve.memory,
        solve.serial,
        solve.strains,
        solve.renewed,
        blend,
    )


def advise(solve: Solve, believe: Believe = learn) -> Advised:
    """Slow, so hosts run it aside. Benchmarks pass another `believe` to compare estimators."""
    course = Course(solve.line, solve.inventory.stand_ins)
    belief, memory = believe(solve)
    loads = course.loads(solve.plan, belief)
    bottleneck = loads.mean(0).argmax()
    informed = solve.serial > _UNITS_TO_HEAR_ALL or any(r.station == bottleneck for r in solve.rows)
    searched = solve.search and bool(informed or solve.stops or solve.returned or solve.unskilled)
    candidate = best_candidate(solve, course, belief) if searched else None
    crew = Crew(solve, course)
    return Advised(
        revision=solve.revision,
        memory=memory,
        estimates=Estimates(summaries(belief.times), summaries(belief.slowdowns), belief.mix),
        loads=summaries(loads),
        searched=searched,
        candidate=candidate,
        stopped=tuple(solve.stops),
        standby=_standby(solve, course, belief),
        scheduled=scheduled(solve, course, belief, crew.restrictions if solve.horizon else ()),
        conflict=_conflict(solve, crew) if searched and candidate is None else (),
    )


def _conflict(solve: Solve, crew: Crew) -> tuple[str, ...]:
    is_blocked = solve.unskilled or any(crew.course.work_at(s, solve.plan) for s in solve.stops)
    if not (is_blocked and crew.restrictions) or len(solve.stops) == len(crew.course.stations):
        return ()
    budget = Budget(solve.line.control.solve_seconds)
    return crew.course.planner.conflict(crew.restrictions, solve.stops, budget)


def _standby(solve: Solve, course: Course, belief: Belief) -> Standby | None:
    if solve.foreseen is None:
        return None
    station, stop = solve.foreseen
    # How urgent the demand will be is judged when the stop begins.
    then = replace(solve, stops={station: stop}, demand=None, runner_up=None, proposed=False)
    candidate = best_candidate(then, course, belief)
    return Standby(station, solve.serial, candidate) if candidate else None
