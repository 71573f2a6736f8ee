"""The default method's rebalance: first the cycle time, then the moves, and last the swaps."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.two_sided.beam import beam_search
from twin.balancing.two_sided.bounds import least_cycle
from twin.balancing.two_sided.exact import Exact
from twin.balancing.two_sided.first_plan import reseated
from twin.balancing.two_sided.fitting import shortest_fit
from twin.balancing.two_sided.pr_bdp import pr_bdp
from twin.balancing.two_sided.problem import Homes, Problem, Seating, Solution
from twin.balancing.two_sided.search import Turns, speed_up
from twin.balancing.two_sided.tidying import with_old_positions
from twin.balancing.two_sided.walk import Walk

# Steps for each task.
_EFFORT_IN_PLACE = 100_000
_EFFORT_ON_SWAPS = 40_000
# Its work grows with the square of the tasks, and is lost if it doesn't end.
_MOST_TASKS_FOR_BEAM = 250
_GENTLE_PULL = (2.0, 6.0)
_POLISHING = (0.05, 0.6)


def nearest_plan(
    problem: Problem, homes: Homes, old: Seating, start: Seating, goal: int | None, budget: Budget
) -> Solution:
    """`start` keeps to the limit on moves, and the answer is no worse."""
    if goal is not None and problem.cycle(old) <= goal:
        return Solution(old, least_cycle(problem, problem.cycle(old), budget), True)
    bound = least_cycle(problem, problem.cycle(start), budget.share(0.2))
    if goal is not None and bound > goal:
        return Solution(start, bound)
    search = budget.share(0.95)
    if not homes.most_moves:
        best, bound, _ = _in_place(problem, Solution(start, bound), goal, search)
    else:
        if goal is not None:
            start = _by_beam(problem, homes, start, goal, search)
        if homes.most_moves >= len(problem) and problem.cycle(start) > (goal or 0):
            start = shortest_fit(pr_bdp, problem, start, max(bound, goal or 0), search.share(0.1))
        share = search.share(0.5 if goal is None else 0.75)
        best, bound, _ = speed_up(problem, homes, Solution(start, bound), share, goal)
    cycle = max(problem.cycle(best), goal or 0)
    if problem.cycle(old) <= cycle:
        return Solution(old, bound, True)
    if goal is not None and bound > goal:
        return Solution(best, bound)
    if cycle != goal:
        best = _by_beam(problem, homes, best, cycle, search)
    best, fewest = _fewest_moves(problem, homes, old, best, cycle, search)
    best = _fewest_swaps(problem, homes, best, cycle, budget.share(0.7))
    best = with_old_positions(best, old, lambda plan: problem.cycle(plan) <= cycle, budget)
    return Solution(best, bound, fewest)


def _by_beam(problem: Problem, homes: Homes, best: Seating, cycle: int, budget: Budget) -> Seating:
    """The beam search's plan if it is better. On very tight cycles it often beats annealing."""
    meets = problem.cycle(best) <= cycle
    if len(problem) > _MOST_TASKS_FOR_BEAM or (meets and not len(homes.moved(best))):
        return best
    found = beam_search(problem, cycle, budget.share(0.5), homes)
    return found if found and (not meets or homes.price(found) < homes.price(best)) else best


def _in_place(problem: Problem, start: Solution, goal: int | None, budget: Budget) -> Solution:
    """With no moves each position is a small problem of its own, and the slowest come first."""
    best, bound = Seating(start.seating.seats.copy(), start.seating.order.copy()), start.bound
    finishes = np.reshape(problem.finishes(best), (-1, 2)).max(1)
    places, reached = best.seats[best.order] >> 1, goal or 0
    for turn, position in enumerate((-finishes).argsort(kind="stable")):
        if finishes[position] <= max(bound, reached) or budget.expired:
            break
        order = best.order[places == position]
        tasks = np.sort(order)
        alone = problem.alone(position, tasks)
        own = Seating(best.seats[tasks] & 1, tasks.searchsorted(order))
        low = max(bound, least_cycle(alone, int(finishes[position]), budget))
        share = budget.share(2 / (len(finishes) - turn + 1))
        effort = share.at_most(_EFFORT_IN_PLACE * len(problem))
        found = speed_up(alone, Homes.nowhere(len(tasks)), Solution(own, max(low, reached)), effort)
        best.seats[tasks] = 2 * position + found.seating.seats
        best.order[places == position] = tasks[found.seating.order]
        bound = found.bound if found.bound > max(low, reached) else low
        reached = max(reached, alone.cycle(found.seating))
    return Solution(best, bound)


def _fewest_moves(
    problem: Problem, homes: Homes, old: Seating, best: Seating, cycle: int, budget: Budget
) -> tuple[Seating, bool]:
    """Also says whether no plan is cheaper."""
    if budget.expired or not len(homes.moved(best)):
        return best, not len(homes.moved(best))
    homes = homes._replace(swap_prices=np.zeros_like(homes.seats))
    walk, turns = Walk(problem, cycle, homes, 0), Turns(problem, budget)
    walk.go_to(best)
    exact, typical = Exact(problem, cycle, homes, walk.price), float(homes.move_prices.mean())
    for annealing, proving in turns:
        # A pull that suits the mean price lets the cheapest tasks stray, so some turns suit those.
        unit = typical if turns.rng.random() < 0.8 else int(homes.move_prices.min())
        # Cooling polishes the best plan and keeps its structure. Pressing looks further afield.
        hot, cold = (heat * turns.between(*_POLISHING) for heat in turns.heats())
        polishing = annealing.at_most(annealing.steps_left / 3)
        walk.go_to(walk.best)
        walk.cool(max(hot, cold), cold, turns.between(*_GENTLE_PULL) / unit, 0, polishing)
        walk.go_to(_restart(problem, old, walk.best, turns.rng))
        walk.press(turns.pull() / unit, turns.relief(), 0, annealing)
        exact.must_beat(walk.price)
        while found := exact.next_seating(proving):
            walk.go_to(found)
        if exact.exhausted or not walk.price:
            return walk.best, True
    return walk.best, False


def _restart(problem: Problem, old: Seating, best: Seating, rng: np.random.Generator) -> Seating:
    """The old plan, the best, or the best up to a position or from one, with the old for the rest.

    Where a few positions need a new structure, small steps from the old plan don't find it.
    """
    kind, cut = rng.integers(5), 2 * int(rng.integers(1, max(problem.positions, 2)))
    if kind < 3 or problem.positions == 1:
        return best if kind else old
    sides = old.seats & 1
    if kind == 3:
        seats = np.where(best.seats < cut, best.seats, np.maximum(old.seats, cut + sides))
    else:
        seats = np.where(best.seats >= cut, best.seats, np.minimum(old.seats, cut - 2 + sides))
    from_best = (best.seats < cut) == (kind == 3)
    turns = np.where(from_best, best.order.argsort(), old.order.argsort())
    return reseated(problem, Seating(seats, np.lexsort((turns, seats >> 1)))) or best


def _fewest_swaps(
    problem: Problem, homes: Homes, best: Seating, cycle: int, budget: Budget
) -> Seating:
    """Any change in the price of the moves outweighs all swaps."""
    effort = budget.at_most(_EFFORT_ON_SWAPS * len(problem))
    homes = homes._replace(move_prices=homes.move_prices * (len(problem) + 1))
    no_swaps = int(homes.move_prices[homes.moved(best)].sum())
    if effort.expired or homes.price(best) == no_swaps:
        return best
    walk, turns = Walk(problem, cycle, homes, 0), Turns(problem, effort)
    walk.go_to(best)
    exact = Exact(problem, cycle, homes, walk.price)
    for annealing, proving in turns:
        walk.go_to(walk.best)
        walk.cool(*turns.heats(), turns.between(*_GENTLE_PULL), no_swaps, annealing)
        exact.must_beat(walk.price)
        while found := exact.next_seating(proving):
            walk.go_to(found)
        if exact.exhausted or walk.price <= no_swaps:
            break
    return walk.best
