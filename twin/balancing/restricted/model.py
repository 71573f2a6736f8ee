"""The whole question as a CP-SAT model: times, machines and moves. Slow to import."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Ints
from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.machines.problem import CANNOT, OPEN
from twin.balancing.restricted.placement import (
    MOST_LITERALS,
    Answer,
    Placement,
    Term,
    affordable,
    solve,
    weighted,
    within_reach,
)
from twin.balancing.restricted.question import Draft, Question
from twin.balancing.restricted.standing import Standing


def any_draft(
    question: Question, near: Draft, budget: Budget, fewest: bool = False
) -> Draft | None:
    """None on proof that there is none. With `fewest`, it moves as few tasks as it can."""
    allowed = question.ties.allowed
    if allowed.sum() > min(5 * MOST_LITERALS, affordable(budget)):
        raise UndecidedError
    model = _Model(question, allowed)
    model.hint(near.slots)
    if fewest:
        model.model.minimize(sum(model.moves))
    answer = solve(model.model, budget)
    if not (answer.found or answer.proven):
        raise UndecidedError
    return model.draft(answer, near.order) if answer.found else None


class Prover:
    def __init__(self, standing: Standing) -> None:
        self._standing = standing

    def shorten(self, budget: Budget) -> None:
        """With a goal, it asks only whether that can be met."""
        standing = self._standing
        goal, error = standing.goal, standing.question.ticks.error
        ceiling = standing.cycle - 1 - error if goal is None else goal
        if (
            model := _timed(standing, standing.bound if goal is None else goal, ceiling, budget)
        ) is None:
            return
        if goal is None:
            model.model.minimize(model.cycle)
        answer = solve(model.model, budget, error)
        if answer.found:
            standing.offer(model.draft(answer, standing.best.order))
        if answer.proven and not answer.found:
            standing.bound_cycle(ceiling + 1)
        elif goal is None:
            standing.bound_cycle(min(answer.bound, ceiling + 1))

    def spare_moves(self, budget: Budget) -> None:
        standing, target = self._standing, self._standing.target
        if (model := _timed(standing, target, target, budget)) is None:
            return
        model.model.minimize(model.cost())
        answer = solve(model.model, budget)
        if answer.found:
            standing.offer(model.draft(answer, standing.best.order))
            standing.bound_cost(target, answer.bound)


def _timed(standing: Standing, floor: int, ceiling: int, budget: Budget) -> "_Model | None":
    question = standing.question
    if budget.expired:
        return None
    room = ceiling * (1 + question.facing)
    allowed = within_reach(question.graph, question.ties, question.least_times, room)
    size = allowed.sum() * (len(question.roster.names) if question.roster else 1 + question.facing)
    if size > min(MOST_LITERALS, affordable(budget) / 2):
        return None
    model = _Model(question, allowed)
    model.add_times(min(floor, ceiling), ceiling)
    model.hint(standing.best.slots)
    return model


class _Model(Placement):
    def __init__(self, question: Question, allowed: Flags) -> None:
        super().__init__(question.graph, question.ties._replace(allowed=allowed))
        self._question = question
        self._times: list[list[int]] = question.times.tolist()
        self._starts: list[Term] = []
        self._guests: list[list[tuple[int, Term]]] = [[] for _ in question.given]
        for task, row in enumerate(self.at_station):
            for station, there in row.items():
                self._guests[station].append((task, there))
        self._kinds = [self._kinds_of(station) for station in range(len(question.given))]
        if question.roster:
            for kind, stock in enumerate(question.roster.stock.tolist()):
                taken = (
                    self._kinds[at].get(kind, 0) for at in np.flatnonzero(question.given == OPEN)
                )
                self.model.add(sum(taken) <= stock)
        self.moves: list[Term] = []
        if question.home:
            place = question.place.tolist()
            for row, home in zip(self.at, question.home.slots.tolist(), strict=True):
                self.moves.append(1 - sum(row[slot] for slot in row if place[slot] == place[home]))
            if question.brief.max_moves is not None:
                self.model.add(sum(self.moves) <= min(question.brief.max_moves, len(self.at)))

    def add_times(self, floor: int, ceiling: int) -> None:
        self.cycle = self.model.new_int_var(floor, ceiling, "")
        for kinds, guests in zip(self._kinds, self._guests, strict=True):
            for kind, is_there in kinds.items():
                able = [(task, there) for task, there in guests if self._times[task][kind] < CANNOT]
                load = weighted([one for _, one in able], [self._times[t][kind] for t, _ in able])
                self.model.add(load <= self.cycle).only_enforce_if(is_there)
            if len(kinds) > 1:
                least = self._question.least_times[[task for task, _ in guests]].tolist()
                self.model.add(weighted([there for _, there in guests], least) <= self.cycle)
        if self._question.facing:
            self._add_schedule(ceiling)

    def cost(self) -> Term:
        question = self._question
        if not (question.facing and question.home):
            return weighted(self.moves, question.prices.tolist())
        away = (
            1 - row.get(home, 0) for row, home in zip(self.at, question.home.slots, strict=True)
        )
        return weighted(self.moves, (question.prices - 1).tolist()) + sum(away)

    def draft(self, answer: Answer, order: Ints) -> Draft:
        """`order` stays, unless the model has a schedule."""
        is_set = answer.solver.boolean_value
        kinds = [next(kind for kind in row if is_set(row[kind])) for row in self._kinds]
        draft = Draft(self.slots(answer), order, np.array(kinds, np.int64))
        if not self._starts:
            return draft
        starts = np.array([answer.solver.value(start) for start in self._starts], np.int64)
        keys = (
            starts + self._question.durations(draft),
            starts,
            self._question.ties.stage[draft.slots],
        )
        return draft._replace(order=np.lexsort(keys))

    def _kinds_of(self, station: int) -> dict[int, Term]:
        """A literal for each machine that the station may have."""
        question, model = self._question, self.model
        if question.roster is None or question.given[station] != OPEN:
            return {int(question.given[station]): True}
        stocked = np.flatnonzero(question.roster.stock).tolist()
        kinds = {kind: model.new_bool_var("") for kind in stocked}
        model.add_exactly_one(kinds.values())
        for task, there in self._guests[station]:
            if unable := [one for kind, one in kinds.items() if self._times[task][kind] == CANNOT]:
                model.add(there + sum(unable) <= 1)
        return kinds

    def _add_schedule(self, ceiling: int) -> None:
        """A station does one task at a time, and waits for predecessors at the facing one."""
        model, kinds = self.model, self._question.given.tolist()
        work: list[list[Term]] = [[] for _ in kinds]
        ends = []
        for task, row in enumerate(self.at):
            start, sizes = (
                model.new_int_var(0, ceiling, ""),
                [self._times[task][kinds[s]] for s in row],
            )
            for (slot, there), size in zip(row.items(), sizes, strict=True):
                work[slot].append(
                    model.new_optional_fixed_size_interval_var(start, size, there, "")
                )
            size = sizes[0] if len(set(sizes)) == 1 else weighted(list(row.values()), sizes)
            self._starts.append(start)
            ends.append(start + size)
            model.add(ends[task] <= self.cycle)
        for intervals in work:
            model.add_no_overlap(intervals)
        for task, before in enumerate(self._question.graph.predecessors):
            for earlier in before:
                meet = model.new_bool_var("")
                model.add(ends[earlier] <= self._starts[task]).only_enforce_if(meet)
                model.add(self.stages[earlier] < self.stages[task]).only_enforce_if(~meet)
