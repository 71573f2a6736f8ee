"""Does a plan pay? Measures its gain over the scenarios, and asks the type 1 controllers."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from twin.balancing.checker import violations
from twin.control.beats import mean_beat, scatter_of
from twin.control.commands import Solve
from twin.control.course import Course
from twin.control.crews import Crew
from twin.control.events import Candidate, Cost, Estimate, Estimates, Strategy, Verdict
from twin.control.learning.belief import Belief, Floats
from twin.control.margins import margins_of
from twin.fuzzy.system import fuzzy_system
from twin.line.plan import Assignment

# A move that turns out badly is soon mended, so only this share of the uncertainty is a cost.
LASTING_RISK = 0.55
# Each move must earn this share of the cycle time beyond its changeover: people pay for it too.
_MOVE_PRICE = 0.0005
# The same around a stop, in units of output.
_MOVE_UNITS = 0.05
# The gain that counts is this many deviations below the expected one.
_CAUTION = 0.5
# On a settled line, noise is the likeliest cause of a small gain. It must last until waiting has
# cost this many units: a gain of 2% waits ten cycles, and one of 20% none. Less doubt, less wait.
_PATIENCE, _PATIENCE_PER_SD = 0.2, 50
# A bottleneck this slow is presumed worn, so relief for it must pay before its maintenance.
_WORN = 1.03
# Maintenance may be put off, so it never shortens the payback to less than this.
_SHORTEST_PAYBACK = 20
# A plan that frees a position must leave this share of the demand's time to spare, even if its
# cycle time is this many deviations longer than expected.
_SPARE_TO_FREE, _DOUBT_TO_FREE = 0.04, 1.0
_LOSS_TO_REINSTATE = 0.02


class Judge:
    """`stop_seconds` is set where the plan in force needs a stopped station, or a lost skill.

    Plans are judged at the line's belief level, if it has one. What is shown of them, and all that
    turns seconds into units, stays with the times that are expected. Another plan is worked by
    `crew`, which by default is whoever is there now.
    """

    def __init__(
        self, solve: Solve, course: Course, jury: Belief, crew: Crew | None = None
    ) -> None:
        self._solve, self._jury = solve, jury
        self._crew = crew or Crew(solve, course)
        self._before, self._course = course, self._crew.course
        self._fuzzy = fuzzy_system(solve.line.control.fuzzy)
        self._loads = course.loads(solve.plan, jury).mean(0)
        self._cycle_time = float(self._loads.max())
        self._wary = jury.padded(margins_of(solve.line))
        self._wary_cycle_time = float(course.loads(solve.plan, self._wary).mean(0).max())
        self._scatter = scatter_of(solve.rows) if course.paced else 0.0
        self._changeovers = solve.line.changeovers
        self._stops = solve.stops | solve.unskilled
        self._blocking = [station for station in self._stops if course.work_at(station, solve.plan)]
        # The first return changes everything, so nothing is planned beyond it.
        lasting = self._stops if self._blocking else self._crew.stops
        first_return = min((stop.seconds for stop in lasting.values()), default=np.inf)
        self._stopped_cycles = max(first_return / self._cycle_time, 1e-3)
        self.stop_seconds = round(first_return, 1) if self._blocking else None
        self._urgency = 1.0 if solve.returned or solve.unskilled else self._demand_urgency()

    def __call__(self, plan: Assignment | None, strategy: Strategy | None) -> Candidate | None:
        """None for a plan that gains nothing, or that can't be worked."""
        if plan is None or (plan == self._solve.plan and strategy != "call"):
            return None
        if (costs := self._crew.costs(plan)) is None:
            return None
        loads = self._checked_loads(plan)
        cycle_time = float(loads.max(1).mean())
        changeover = (self._changeover(plan, loads.mean(0)) + self._lost(costs)) / cycle_time
        if self._blocking:
            gains = self._cycle_time / loads.max(1) - self._share_kept_by_waiting()
            kept = self._wary_cycle_time / self._course.loads(plan, self._wary).max(1)
            wary_gain = float(kept.mean()) - self._share_kept_by_waiting()
            # Tasks, tools and workers go back. Parts and skills stay where they were.
            back = self._changeover(plan, loads.mean(0))
            back += self._lost([cost for cost in costs if cost.step.kind in ("tool", "move")])
            lost = changeover + back / cycle_time + _MOVE_UNITS * self._moves(plan)
            lost += 0.0 if strategy == "call" else self._transition(cycle_time)
            net_gain = founded = float(wary_gain - lost / self._stopped_cycles)
        else:
            gains = self._gains(self._jury, plan)
            wary_gain = float(self._gains(self._wary, plan).mean())
            if wary_gain <= 0:
                return None
            lasting = self._gains(self._wary.narrowed(LASTING_RISK), plan)
            net_gain = float(lasting.mean() - changeover / self._payback_units())
            founded = net_gain - _CAUTION * float(lasting.std())
        judgement = self._fuzzy.type1(self._urgency, founded)
        verdict = "pays" if judgement.passes else self._why_not(net_gain, founded)
        forgone = self._solve.forgone + founded * self._solve.new_units if judgement.passes else 0.0
        patience = min(_PATIENCE, _PATIENCE_PER_SD * float(gains.std()))
        return Candidate(
            plan=plan,
            loads=summaries(loads),
            cycle_time=round(cycle_time, 3),
            gain=summaries(gains[:, None])[0],
            net_gain=round(founded, 5),
            urgency=round(self._urgency, 3),
            necessity=round(judgement.value, 3),
            forgone=0.0 if self._blocking else round(forgone, 5),
            verdict="early" if judgement.passes and self._can_wait(forgone, patience) else verdict,
            strategy=strategy,
            rules=judgement.rules,
            stop_seconds=self.stop_seconds,
            belief_gain=round(wary_gain, 4) if self._solve.line.control.belief else None,
            posts=self._crew.posts,
            idle=self._idle,
            costs=costs,
        )

    def reinstating(self, plan: Assignment) -> Candidate | None:
        """A worker who is back gets their work again even for no gain, if little is lost."""
        if plan == self._solve.plan or (costs := self._crew.costs(plan)) is None:
            return None
        loads = self._checked_loads(plan)
        lost = (self._changeover(plan, loads.mean(0)) + self._lost(costs)) / self._cycle_time
        gain = float(self._gains(self._wary, plan).mean()) - lost / self._payback_units()
        return self._granted(plan, "restore", costs) if gain > -_LOSS_TO_REINSTATE else None

    def freeing(self, plan: Assignment) -> Candidate | None:
        """A slower plan on fewer positions, if the demand is still safe with it."""
        costs = self._crew.costs(plan)
        if costs is None or self.spare(plan, _DOUBT_TO_FREE) < _SPARE_TO_FREE:
            return None
        return self._granted(plan, "free", costs)

    def spare(self, plan: Assignment, deviations: float = 0.0) -> float:
        """The share of the demand's time that a plan would leave over, with its changeover."""
        solve = self._solve
        if solve.to_enter is None or solve.demand is None:
            return math.inf
        loads = self._course.loads(plan, self._wary)
        # The time allows for the losses seen so far, which hold some of a paced line's scatter.
        efficiency = solve.demand.speed / solve.line.control.pace.max
        cycles = np.maximum(loads.max(1), self._cycles(loads) * efficiency)
        seconds = solve.to_enter.units * float(cycles.mean() + deviations * cycles.std())
        seconds += self._changeover(plan, loads.mean(0)) + self._lost(self._crew.costs(plan) or ())
        return solve.to_enter.seconds / seconds - 1

    def could_meet_demand(self, idle: Collection[str]) -> bool:
        """Given a perfect balance on the other stations."""
        left = self._solve.to_enter
        assert left
        return left.units * self._ideal(self._wary, idle) * (1 + _SPARE_TO_FREE) <= left.seconds

    def choose(self, sequence: Candidate | None, full: Candidate | None) -> Candidate | None:
        """Where both strategies pay, type 1' says whether the second's lead is worth having."""
        if sequence is None or full is None:
            return full or sequence
        if "pays" not in (sequence.verdict, full.verdict):
            return sequence if self._blocking and sequence.net_gain > full.net_gain else full
        if sequence.verdict != full.verdict:
            return sequence if sequence.verdict == "pays" else full
        lead = full.net_gain - sequence.net_gain
        if not self._blocking:
            lead += _MOVE_PRICE * (self._moves(sequence.plan) - self._moves(full.plan))
        judgement = self._fuzzy.type1_prime(self._urgency, lead)
        fewer_moves = lead > 0 and self._moves(full.plan) < self._moves(sequence.plan)
        chosen = full if judgement.passes or fewer_moves else sequence
        return replace(chosen, rules=chosen.rules + judgement.rules)

    def prices(self) -> Floats:
        """What moving each task costs, in seconds of cycle time."""
        changeovers = np.array([self._changeovers[task] for task in self._solve.line.tasks.order])
        # Where buffers let stations change over side by side, the line loses a part of the sum.
        if not self._blocking:
            spread = changeovers / self._payback_units() / (1 if self._course.paced else 2)
            return np.asarray(spread + _MOVE_PRICE * self._cycle_time)
        # Here the moves spread over the whole line, and are made there and back.
        lost = 2 * (1 if self._course.paced else min(2 / len(self._loads), 1)) * changeovers
        return np.asarray((lost + _MOVE_UNITS * self._cycle_time) / self._stopped_cycles)

    @cached_property
    def surcharges(self) -> Floats | None:
        """What each task's tools, parts and skills cost at each station, in the same seconds."""
        seconds = self._crew.surcharges(trips=2 if self._blocking else 1)
        units = self._stopped_cycles if self._blocking else self._payback_units()
        return None if seconds is None else seconds / units

    def any_plan_could_pay(self) -> bool:
        """Around a stop, given a perfect balance and no changeovers."""
        ideal, wary = (self._ideal(it, self._crew.stops) for it in (self._jury, self._wary))
        gain = self._wary_cycle_time / wary - self._share_kept_by_waiting()
        gain -= self._transition(ideal) / self._stopped_cycles
        return self._fuzzy.type1(self._urgency, gain).passes

    @property
    def _idle(self) -> tuple[str, ...] | None:
        stations = (station for station in self._course.stations if station in self._crew.stops)
        return tuple(stations) if self._crew.posts else None

    def _granted(self, plan: Assignment, strategy: Strategy, costs: tuple[Cost, ...]) -> Candidate:
        """One that is wanted for something other than its gain."""
        loads = self._checked_loads(plan)
        gain = summaries(self._gains(self._jury, plan)[:, None])[0]
        cycle_time, urgency = round(float(loads.max(1).mean()), 3), round(self._urgency, 3)
        figures = summaries(loads), cycle_time, gain, gain.mean, urgency, 1.0, 0.0
        return Candidate(
            plan, *figures, "pays", strategy, posts=self._crew.posts, idle=self._idle, costs=costs
        )

    def _lost(self, costs: Collection[Cost]) -> float:
        return self._crew.tariff.lost(costs) if costs else 0.0

    def _ideal(self, belief: Belief, idle: Collection[str]) -> float:
        """No plan on the other stations has a shorter cycle time."""
        tasks, running = self._solve.line.tasks, [s not in idle for s in self._course.stations]
        best = [tasks.least_times[task] / (tasks.times[task] or 1) or 1 for task in tasks.order]
        work = belief.times.mean(0) * best
        return float(work.sum() / (1 / self._jury.slowdowns.mean(0)[running]).sum())

    def _checked_loads(self, plan: Assignment) -> Floats:
        if faults := violations(self._solve.line.tasks, plan, self._course.shape):
            raise RuntimeError(f"the solver gave an invalid plan: {faults[0]}")
        return self._course.loads(plan, self._jury)

    def _moves(self, plan: Assignment) -> int:
        return len(self._course.change(self._solve.plan, plan).moves)

    def _changeover(self, plan: Assignment, loads: Floats) -> float:
        """The seconds that the line loses. A station loses its own for any task new to it."""
        course, lost = self._course, np.zeros(len(loads))
        moves, swaps = course.change(self._solve.plan, plan)
        for move in (*moves, *swaps):
            lost[course.number[move.target]] += self._changeovers[move.task]
        if not course.paced:
            return float(lost.max())
        # The change reaches one position a beat, and the whole line waits for each.
        overrun = np.maximum(loads + lost - loads.max(), 0)
        stages = [stage for stage in course.stages if not stage[0].returning]
        return float(sum(max(overrun[course.number[s.key]] for s in stage) for stage in stages))

    def _cycles(self, loads: Floats) -> Floats:
        return mean_beat(loads, self._scatter) if self._scatter else np.asarray(loads.max(1))

    def _gains(self, belief: Belief, plan: Assignment) -> Floats:
        """The rise in output in each scenario."""
        before = self._cycles(self._before.loads(self._solve.plan, belief))
        after = self._cycles(self._course.loads(plan, belief))
        return np.asarray((before - after) / after.mean())

    def _share_kept_by_waiting(self) -> float:
        """The other stations work on into half-full buffers, and out of them."""
        cushions = [np.mean(self._course.buffers_around(s) or [0]) / 2 for s in self._blocking]
        return min(float(min(cushions)) / self._stopped_cycles, 1.0)

    def _transition(self, cycle_time: float) -> float:
        """Units of output lost because units on the line keep their work, however soon it ends."""
        course, stops, solve = self._course, self._crew.stops, self._solve
        unskilled = self._crew.inventory.unskilled_in(solve.plan)
        shunned = stops | {s: stop for s, stop in self._stops.items() if s in unskilled}
        crowding = 0.0
        for station in (s for s in shunned if course.work_at(s, solve.plan)):
            stage, stop = course.legs[station][0].stage, shunned[station]
            # Its work can only be shared among the stations after it.
            later = {station} | {slot.station for slot in course.slots if slot.stage > stage}
            work = sum(self._loads[course.number[each]] for each in sorted(later))
            crowded = max(work / max(len(later - stops.keys()), 1) - cycle_time, 0)
            rerouted = (stop.in_need - stop.stranded) * crowded / self._cycle_time
            # Each unit that people must lift off the line is charged as one.
            crowding = max(crowding, rerouted + stop.stranded)
        # After the return, about a unit a stage still follows the slower plan. So do all that
        # passed a stopped first station at once, and filled the buffer behind it.
        idle = takewhile(lambda stage: all(slot.station in stops for slot in stage), course.stages)
        flood = sum(course.buffers[1 : len(list(idle)) + 1])
        return crowding + (len(course.stages) + flood) * max(cycle_time / self._cycle_time - 1, 0)

    def _can_wait(self, forgone: float, patience: float) -> bool:
        solve = self._solve
        pressed = solve.proposed or solve.returned or self._blocking
        return solve.settled and not pressed and forgone < patience

    def _why_not(self, net_gain: float, founded: float) -> Verdict:
        if self._fuzzy.type1(1.0, founded).passes:
            return "not_urgent"
        return "unsure" if self._fuzzy.type1(1.0, net_gain).passes else "small"

    def _payback_units(self) -> float:
        solve, slowest = self._solve, int(self._loads.argmax())
        limits = [solve.line.control.payback_units, self._stopped_cycles]
        if solve.demand and not solve.returned:
            limits.append(max(solve.demand.units, 1))
        seconds = solve.to_maintenance.get(self._course.stations[slowest])
        if seconds is not None and self._jury.slowdowns[:, slowest].mean() > _WORN:
            limits.append(max(seconds / self._cycle_time, _SHORTEST_PAYBACK))
        return min(limits)

    def _demand_urgency(self) -> float:
        """From the share of the outstanding demand that the plan in force would miss."""
        if (demand := self._solve.demand) is None:
            return self._fuzzy.urgency(None, None)
        wait = max((self._stops[station].seconds for station in self._blocking), default=0)
        possible = max(demand.seconds - wait, 0) * demand.speed / self._cycle_time
        return self._fuzzy.urgency(1 - possible / demand.units if demand.units else -1, demand.lag)


def judge_standby(solve: Solve, estimates: Estimates, standby: Candidate) -> Candidate | None:
    """The stop has begun. Its plan, if it pays for the length that is now expected."""
    times, slowdowns = (
        np.array([[estimate.mean for estimate in part]])
        for part in (estimates.times, estimates.slowdowns)
    )
    judge = Judge(solve, Course(solve.line, solve.inventory.stand_ins), Belief(times, slowdowns))
    candidate = None if solve.keeps_plan else judge(standby.plan, standby.strategy)
    if candidate is None or candidate.verdict != "pays":
        return None
    return replace(candidate, loads=standby.loads, gain=replace(candidate.gain, sd=standby.gain.sd))


def summaries(scenarios: Floats) -> tuple[Estimate, ...]:
    return tuple(map(Estimate, *np.round([scenarios.mean(0), scenarios.std(0)], 4).tolist()))
