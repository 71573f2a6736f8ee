"""Reliability in the caller's terms: task ids, station ids, seconds and belief levels."""

import math
import time
from typing import Literal

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.questions import check_answer, tidy
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.exact import Bounds, exact_front, shortest_at
from twin.balancing.reliability.furthest import furthest_within
from twin.balancing.reliability.restart_search import LEVELS, restart_front
from twin.balancing.reliability.result import (
    Front,
    FrontPlan,
    Point,
    ReliablePlan,
    Segment,
    UncertainStation,
)
from twin.balancing.reliability.turning import even_reaches, turning_point
from twin.balancing.reliability.uncertain import UncertainLine
from twin.balancing.station_names import so_many
from twin.balancing.straight.solver import fewest_stations
from twin.balancing.tied.fitting import TiedFitting
from twin.balancing.tied.lengths import line_of, shortest_line
from twin.line.errors import InputError, NoPlanError
from twin.line.mistakes import listing
from twin.line.plan import Assignment
from twin.line.shares import belief_at, deviations_at
from twin.line.tasks import TaskList

# A front may have hundreds of plans. Writing one out takes about this long for each task.
_WRITING_SECONDS = 6e-6
_MOST_WRITING_SHARE = 0.4


class Question:
    """`start` names the stations. If they have tasks, that plan is weighed and none is sought."""

    def __init__(
        self, tasks: TaskList, deviations: dict[str, float], start: Assignment, time_limit: float
    ) -> None:
        self._started, self._budget = time.monotonic(), Budget(time_limit)
        self._time_limit = time_limit
        self._tasks, self._deviations, self._start = tasks, deviations, start
        graph = Graph.of(tasks)
        self._given = graph.places(start) if any(start.values()) else None
        # Stations beyond one a task can't help.
        stations = min(len(start), len(tasks)) if self._given is None else len(start)
        self._tied = line_of(tasks, start, len(start)) if tasks.is_restricted and start else None
        stations = self._tied.stations if self._tied else stations
        means, spreads = (
            np.array([seconds[task] for task in graph.ids], np.float64)
            for seconds in (tasks.times, deviations)
        )
        tied = TiedFitting(self._tied) if self._tied else None
        self._line = UncertainLine(graph, means, spreads, stations, tied)

    def front(self, lowest: float, highest: float, count: int, method: str) -> Front:
        self._check_possible()
        front, bounds = self._search(deviations_at(lowest), deviations_at(highest), method)
        plans = {piece.places.tobytes(): piece.places for piece in front.pieces}
        numbers = {key: number for number, key in enumerate(plans)}

        def point_at(reach: float) -> Point:
            piece = front.piece_at(reach)
            cycle_time = piece.at(reach)
            return Point(
                reliability=tidy(belief_at(reach)),
                cycle_time=tidy(cycle_time),
                lower_bound=tidy(cycle_time if piece.proven else min(bounds.at(reach), cycle_time)),
                plan=numbers[piece.places.tobytes()],
            )

        points = tuple(map(point_at, even_reaches(front, count)))
        return Front(
            method=method,
            optimal=all(piece.proven for piece in front.pieces),
            turning_point=turning_point(points),
            points=points,
            segments=tuple(
                Segment(
                    lowest=tidy(belief_at(piece.low)),
                    highest=tidy(belief_at(piece.high)),
                    load=tidy(piece.mean),
                    deviation=tidy(piece.deviation),
                    plan=numbers[piece.places.tobytes()],
                    optimal=piece.proven,
                )
                for piece in front.pieces
            ),
            plans=tuple(FrontPlan(stations=self._stations(places)) for places in plans.values()),
            seconds=self._seconds,
        )

    def shortest(self, belief: float) -> ReliablePlan:
        self._check_possible()
        line, reach = self._line, deviations_at(belief)
        places, bound, optimal = self._given, 0.0, True
        if places is None:
            places, bound, optimal = shortest_at(line, reach, self._budget)
        cycle_time = line.cycle_time(places, reach)
        return self._plan(places, cycle_time, "cycle_time", None if optimal else bound)

    def most_reliable(self, cycle_time: float) -> ReliablePlan:
        self._check_possible()
        places, bound, optimal = self._given, 0.0, True
        if places is None:
            line = self._line
            places, bound, optimal = furthest_within(line, cycle_time, self._budget)
            if max(bound, line.reaches(places, cycle_time).min() + 1e-9) <= line.lowest_reach:
                raise NoPlanError(
                    f"no plan for these stations meets the cycle time of {cycle_time:.12g} s, even "
                    f"at a belief of {belief_at(bound):.3g}. Below that, some task would take less "
                    "than no time. Allow a longer cycle, or more stations."
                )
        return self._plan(places, cycle_time, "reliability", None if optimal else belief_at(bound))

    def fewest(self, belief: float, cycle_time: float) -> ReliablePlan:
        line, reach = self._line, deviations_at(belief)
        times = line.times(reach)
        if times.max() > cycle_time * (1 + 1e-15):
            raise NoPlanError(
                f"at a belief of {belief:g}, task {line.graph.ids[times.argmax()]} takes "
                f"{times.max():.6g} s, which is longer than the cycle time of {cycle_time:.12g} s. "
                "Split the work, or allow a longer cycle or a lower belief."
            )
        problem, ticks = line.problem(reach)
        asked = problem, ticks.within(cycle_time)
        if self._tasks.is_restricted:
            self._tied, places, bound = shortest_line(
                self._tasks, self._start, *asked, 1, self._budget
            )
        else:
            places, bound, _, _ = fewest_stations(*asked, self._budget)
        self._start = so_many(self._start, int(places.max()) + 1)
        return self._plan(
            places, cycle_time, "stations", bound if bound < len(self._start) else None
        )

    @property
    def _seconds(self) -> float:
        return round(time.monotonic() - self._started, 4)

    def _check_possible(self) -> None:
        if (tied := self._tied) is None:
            return
        if self._given is None:
            tied.some_plan(self._budget)
        elif faults := tied.breaches(tied.graph.assignment(self._given, self._start)):
            raise InputError(
                f"the plan breaks a restriction: {listing(faults, '; ')}. Mend it with `twin "
                "rebalance`, or remove the restriction."
            )

    def _search(self, low: float, high: float, method: str) -> tuple[Envelope, Bounds]:
        line = self._line
        if self._given is not None:
            return Envelope(line, low, high, self._given), Bounds(line)
        if method == "rns":
            return restart_front(line, low, high, self._budget_with(LEVELS)), Bounds(line)
        return exact_front(line, low, high, self._budget_with)

    def _budget_with(self, plans: int) -> Budget:
        writing = plans * len(self._tasks) * _WRITING_SECONDS
        writing = min(writing, _MOST_WRITING_SHARE * self._time_limit)
        return Budget(self._time_limit - self._seconds - writing)

    def _plan(
        self,
        places: Ints,
        cycle_time: float,
        sought: Literal["cycle_time", "reliability", "stations"],
        bound: float | None,
    ) -> ReliablePlan:
        """No `bound` is needed where the plan is proven best."""
        stations, searched = self._stations(places), self._given is None
        reaches = self._line.reaches(places, cycle_time).tolist()
        beliefs = [tidy(belief_at(reach)) for reach in reaches[: len(stations)]]
        beliefs += [1.0] * (len(stations) - len(beliefs))
        reached = {"cycle_time": cycle_time, "reliability": min(beliefs), "stations": len(stations)}
        return ReliablePlan(
            cycle_time=tidy(cycle_time),
            reliability=min(beliefs),
            sought=sought,
            bound=tidy(reached[sought] if bound is None else bound) if searched else None,
            optimal=searched and bound is None,
            seconds=self._seconds,
            stations=stations,
            station_reliabilities=tuple(beliefs),
        )

    def _stations(self, places: Ints) -> tuple[UncertainStation, ...]:
        assignment = self._line.graph.assignment(places, self._start)
        check_answer(self._tasks, assignment)
        if self._tied:
            self._tied.check(assignment)
        return tuple(
            UncertainStation(
                id=station,
                position=position,
                tasks=work,
                load=tidy(math.fsum(self._tasks.times[task] for task in work)),
                deviation=tidy(math.fsum(self._deviations[task] for task in work)),
            )
            for position, (station, work) in enumerate(assignment.items(), start=1)
        )
