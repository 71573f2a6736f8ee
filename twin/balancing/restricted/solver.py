"""The solver for restricted lines in the caller's terms: task ids and seconds."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from twin.balancing.budget import Budget
from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.layouts import OutOfTimeError, Result, solver_for
from twin.balancing.restricted import search
from twin.balancing.restricted.blame import refusal
from twin.balancing.restricted.feasibility import GRACE, first_draft
from twin.balancing.restricted.question import Brief, Question
from twin.balancing.restricted.search import Search
from twin.balancing.restricted.standing import Standing
from twin.line.errors import NoPlanError
from twin.line.limits import MAX_STATIONS
from twin.line.placing import last_named, restrictions_on, stations_of
from twin.line.plan import Assignment, Plan
from twin.line.restrictions import Confined, Together, breach
from twin.line.shape import Shape
from twin.line.stations import Layout
from twin.line.tasks import TaskList

_KEEPS = "keeps the restrictions"


def restricted_solver(tasks: TaskList, layout: Layout, plan: Plan | None) -> "RestrictedSolver":
    """With all that these tasks need loaded. `plan` is the one in force."""
    rules, homes = tasks.site.needs if tasks.site else (), {}
    if plan:
        rules = restrictions_on(tasks, plan.shape, plan.assignment)
        homes = stations_of(plan.shape, plan.assignment)
    is_simple = not any(
        breach(one, homes) or (isinstance(one, Together) and (one.most_stations > 1 or one.besides))
        for one in rules
    )
    search.prepare(tasks, layout, is_simple)
    return RestrictedSolver(layout)


class RestrictedSolver:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        brief = Brief(tasks, shape, restrictions_on(tasks, shape), may_allocate=True)
        standing = _begun(brief, None, budget)
        Search(standing).settle(budget)
        return _result(standing)

    def nearest_plan(
        self,
        tasks: TaskList,
        shape: Shape,
        old: Assignment,
        cycle_time: float | None,
        max_moves: int | None,
        budget: Budget,
        known: Assignment | None = None,
    ) -> Result:
        brief = Brief(tasks, shape, restrictions_on(tasks, shape, old), old, max_moves)
        standing = _begun(brief, cycle_time, budget, known)
        Search(standing).settle(budget)
        if standing.is_hopeless:
            limit = "" if max_moves is None else f" within the move limit of {max_moves}"
            least = standing.question.ticks.at_least(standing.bound)
            raise refusal(
                brief if max_moves is not None else brief._replace(old=None),
                partial(_is_impossible, cycle_time),
                f"no plan for these stations meets the cycle time of {cycle_time:.12g} s{limit}",
                f"allow a longer cycle: it would be at least {least:.12g} s",
                budget.at_least(GRACE),
            )
        return _result(standing)

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        """One more station never does harm, so it asks of one count after another."""

        def brief_for(count: int) -> Brief:
            shape = Shape.numbered(self._layout, count)
            return Brief(tasks, shape, restrictions_on(tasks, shape), may_allocate=True)

        low, most = _counts(brief_for(MAX_STATIONS), cycle_time, budget.share(0.1))
        best, low = _on_enough_positions(brief_for, low, most, cycle_time, budget.at_least(GRACE))
        untried = low
        while low < (count := _positions_used(best)) and not budget.expired:
            trial = min((untried + count) // 2, count - 1)
            try:
                part = budget.share(1 if trial == count - 1 else 0.3)
                if fewer := _meeting(brief_for(trial), cycle_time, part):
                    best = fewer
                else:
                    low = untried = trial + 1
            except UndecidedError:
                untried = trial + 1
        shape, lists = best.question.written(best.best)
        shape = Shape.numbered(self._layout, count).with_machines(shape.machines)
        return Result(shape, {key: lists[key] for key in shape.slot}, low, low >= count)


def least_changed(
    tasks: TaskList, shape: Shape, old: Assignment, max_moves: int, budget: Budget
) -> Result:
    """A plan that keeps the restrictions with the fewest moves, whatever its cycle time."""
    brief = Brief(tasks, shape, restrictions_on(tasks, shape, old), old, max_moves)
    standing = _begun(brief, None, budget)
    question, best = standing.question, standing.best
    if question.moved(best).any():
        from twin.balancing.restricted.model import any_draft

        with suppress(UndecidedError):
            found = any_draft(question, best, budget, fewest=True) or best
            best = min(found, best, key=lambda draft: question.moved(draft).sum())
    return _result(Standing(question, best, None))


def _begun(
    brief: Brief, cycle_time: float | None, budget: Budget, known: Assignment | None = None
) -> Standing:
    question = Question(brief)
    try:
        start = question.draft(known) if known else first_draft(question, budget.at_least(GRACE))
    except UndecidedError:
        raise OutOfTimeError(_KEEPS) from None
    if start is None:
        raise _refusal_of_any_cycle(brief, budget.at_least(GRACE))
    return Standing(question, start, cycle_time)


def _on_enough_positions(
    brief_for: Callable[[int], Brief], low: int, most: int, cycle_time: float, budget: Budget
) -> tuple[Standing, int]:
    """Any plan that meets the cycle time, and a count of positions that no plan goes below."""
    trial, nearest = min(low + low // 8 + (low > 4), most), None
    while True:
        brief = brief_for(trial)
        # Past this, it is the search that falls short and not the line, so it gets all the time.
        is_roomy = trial >= min(last_named(brief.shape, brief.restrictions) + 2 * low, most)
        with suppress(UndecidedError):
            standing = _tried(brief, cycle_time, budget.share(1 if is_roomy else 0.4), nearest)
            if standing is None or standing.is_hopeless:
                low = trial + 1
            elif standing.is_cycle_settled:
                return standing, low
            elif not standing.question.roster:
                nearest = standing.question.written(standing.best)[1]
        if low > most:
            raise _refusal_of_any_length(brief_for(most), cycle_time, budget)
        if budget.expired or trial == most:
            raise OutOfTimeError(f"{_KEEPS} and meets the cycle time")
        trial = min(trial + trial // 2 + 1, most)


def _tried(
    brief: Brief, cycle_time: float | None, budget: Budget, shorter: Assignment | None = None
) -> Standing | None:
    """None is proof that there is no plan at all. It may raise UndecidedError.

    `shorter` is a valid plan of the same line with fewer positions, to start from.
    """
    try:
        question = Question(brief)
        whole = shorter and dict.fromkeys(brief.shape.slot, ()) | shorter
        if (start := question.draft(whole) if whole else first_draft(question, budget)) is None:
            return None
        standing = Standing(question, start, cycle_time)
        if cycle_time is not None:
            Search(standing).shorten(budget)
    except NoPlanError:
        return None
    return standing


def _meeting(brief: Brief, cycle_time: float | None, budget: Budget) -> Standing | None:
    """None is proof that no plan meets the cycle time. It may raise UndecidedError."""
    if (standing := _tried(brief, cycle_time, budget)) is None:
        return None
    if cycle_time is not None and not standing.is_cycle_settled:
        raise UndecidedError
    return None if standing.is_hopeless else standing


def _is_impossible(cycle_time: float | None, brief: Brief, budget: Budget) -> bool:
    return _meeting(brief, cycle_time, budget) is None


def _refusal_of_any_cycle(brief: Brief, budget: Budget) -> NoPlanError:
    test: Callable[[Brief, Budget], bool] = partial(_is_impossible, None)
    unlimited = brief._replace(old=None, max_moves=None)
    with suppress(UndecidedError):
        if brief.max_moves is None or test(unlimited, budget.share(0.5)):
            count, word = brief.shape.positions, _word(brief.shape)
            failure = f"no plan on {count:,} {word}{'s' * (count > 1)} exists"
            return refusal(unlimited, test, failure, "change the line", budget)
    failure = f"no plan within the move limit of {brief.max_moves} exists"
    return refusal(brief, test, failure, "allow more moves", budget)


def _refusal_of_any_length(brief: Brief, cycle_time: float, budget: Budget) -> NoPlanError:
    failure, budget = f"no plan on any number of {_word(brief.shape)}s", budget.at_least(GRACE)
    with suppress(UndecidedError):
        if _is_impossible(None, brief, budget.share(0.5)):
            test = partial(_is_impossible, None)
            return refusal(brief, test, f"{failure} exists", "change the line", budget)
    failure += f" meets the cycle time of {cycle_time:.12g} s"
    test = partial(_is_impossible, cycle_time)
    return refusal(brief, test, failure, "allow a longer cycle", budget)


def _word(shape: Shape) -> str:
    return "position" if shape.layout == "two_sided" else "station"


def _counts(longest: Brief, cycle_time: float, budget: Budget) -> tuple[int, int]:
    """No plan has fewer positions than the first, and none needs more than the second."""
    tasks, shape = longest.tasks, longest.shape
    sides = len(shape.stations) // shape.positions
    low = math.ceil(math.fsum(tasks.least_times.values()) / cycle_time / sides * (1 - 1e-9))
    named = max(len(tasks.machines), last_named(shape, longest.restrictions))
    for one in longest.restrictions:
        if isinstance(one, Confined):
            low = max(low, min((shape.slot[name].position for name in one.stations), default=0))
    if not search.is_for_prover_alone(tasks):
        with suppress(OutOfTimeError):
            solver = solver_for(shape.layout, by_machine=bool(tasks.machines))
            low = max(low, int(solver.fewest_stations(tasks, cycle_time, budget).lower_bound))
    most = min(named + len(tasks), MAX_STATIONS)
    return min(max(low, 1), most), most


def _positions_used(standing: Standing) -> int:
    """Those at the far end that have no work can go, unless machines were chosen for them."""
    question, shape = standing.question, standing.question.brief.shape
    if question.roster:
        return shape.positions
    return max(shape.slots[int(slot)].position for slot in set(standing.best.slots))


def _result(standing: Standing) -> Result:
    question = standing.question
    moves, least = (cost // question.move_price for cost in (standing.cost, standing.least_cost))
    return Result(
        *question.written(standing.best),
        question.ticks.at_least(standing.bound),
        standing.is_optimal,
        question.home is not None and moves <= least,
    )
