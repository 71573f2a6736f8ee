import math
import random
from itertools import pairwise

import numpy as np
import pytest

import twin
from tests.rig import ROOT
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Graph
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.restart_search import restart_front
from twin.balancing.reliability.sweep import Sweep
from twin.balancing.reliability.uncertain import UncertainLine
from twin.line.tasks import Task

pytestmark = pytest.mark.usefixtures("kernels")

THESIS = twin.read_tasks(ROOT / "config/thesis10.csv")


def reach(belief):
    return math.sqrt(3) / math.pi * np.log(belief / (1 - belief))


class DoubtfulLine:
    """A few uncertain tasks, and the loads of every plan."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        count, self.stations = draw.randint(4, 9), draw.randint(2, 3)
        number = draw.randint if seed % 2 else draw.uniform
        means = np.array([number(4, 20) for _ in range(count)], float)
        deviations = np.array([number(0, 4) * (draw.random() < 0.8) for _ in means], float)
        deviations[0] = 3
        if seed % 10 == 9:
            deviations = means / 5
        before = [[i for i in range(j) if draw.random() < 0.15] for j in range(count)]
        self.tasks = twin.TaskList(
            Task(
                id=str(j), time=means[j], deviation=deviations[j], after=tuple(map(str, before[j]))
            )
            for j in range(count)
        )
        self.line = UncertainLine(Graph.of(self.tasks), means, deviations, self.stations)
        plans = np.indices((self.stations,) * count).reshape(count, -1).T
        for later, earlier in enumerate(before):
            plans = plans[(plans[:, earlier] <= plans[:, [later]]).all(axis=1)]
        self.plans = plans
        held = np.stack([plans == at for at in range(self.stations)], 1)
        self.means, self.deviations = held @ means, held @ deviations

    def shortest(self, belief):
        return (self.means + reach(belief) * self.deviations).max(1).min()


def cycle_of(stations, belief):
    return max(station.load + reach(belief) * station.deviation for station in stations)


@pytest.mark.parametrize("seed", range(60))
def test_the_front_equals_trying_every_plan_at_and_between_its_breakpoints(seed):
    line = DoubtfulLine(seed)
    front = twin.reliability(line.tasks, stations=line.stations, lowest=0.15, highest=0.999)
    assert front.optimal
    assert (front.segments[0].lowest, front.segments[-1].highest) == (0.15, 0.999)
    assert all(a.highest == b.lowest for a, b in pairwise(front.segments))
    for segment in front.segments:
        stations = front.plans[segment.plan].stations
        assert violations(line.tasks, {station.id: station.tasks for station in stations}) == []
        for belief in np.linspace(segment.lowest, segment.highest, 12):
            best = pytest.approx(line.shortest(belief), rel=1e-8)
            assert segment.load + reach(belief) * segment.deviation == best
            assert cycle_of(stations, belief) == best
    for point in front.points:
        assert point.cycle_time == pytest.approx(line.shortest(point.reliability), rel=1e-8)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_the_sweep_alone_finds_the_front_from_the_worst_plan(seed, backward):
    line = DoubtfulLine(seed)
    front, sweep = Envelope(line.line, -0.9, 4, line.plans[0]), Sweep(line.line, backward)
    while piece := next((piece for piece in front.pieces if not piece.proven), None):
        outcome = sweep.beat(piece, Budget(math.inf, effort=0.01))
        if outcome.refuted:
            front.mark_proven(piece.low, piece.high)
        else:
            assert (line.plans == outcome.places).all(1).any()
            front.offer(outcome.places)
    for belief in np.linspace(0.17, 0.999, 100):
        assert front.at(reach(belief)) == pytest.approx(line.shortest(belief), rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_one_plan_is_best_in_whichever_figure_is_left_open(seed):
    line = DoubtfulLine(seed)
    belief = line.draw.uniform(0.2, 0.99)
    cycle_time = line.shortest(belief)
    shortest = twin.reliable_plan(line.tasks, stations=line.stations, belief=belief)
    assert (shortest.cycle_time, shortest.optimal) == (pytest.approx(cycle_time), True)
    assert cycle_of(shortest.stations, belief) == pytest.approx(cycle_time)

    cycle_time *= 1.01
    surest = twin.reliable_plan(line.tasks, stations=line.stations, cycle_time=cycle_time)
    with np.errstate(divide="ignore"):
        furthest = ((cycle_time - line.means) / line.deviations).min(1).max()
    best = 1 / (1 + math.exp(-furthest * math.pi / math.sqrt(3)))
    assert (surest.reliability, surest.optimal) == (pytest.approx(best, abs=2e-6), True)
    given = twin.Plan.from_json(surest.to_json())
    weighed = twin.reliable_plan(line.tasks, plan=given, cycle_time=cycle_time)
    assert (weighed.reliability, weighed.bound) == (surest.reliability, None)

    fewest = twin.reliable_plan(line.tasks, belief=belief, cycle_time=cycle_time)
    fits = (line.means + reach(belief) * line.deviations).max(1) <= cycle_time
    assert len(fewest.stations) == (line.plans[fits].max(1) + 1).min()
    assert fewest.reliability >= belief


@pytest.mark.parametrize("seed", range(6))
def test_the_papers_search_comes_near_on_a_small_line_and_never_below(seed):
    line = DoubtfulLine(seed)
    front = restart_front(line.line, 0, reach(0.99), Budget(math.inf, effort=0.02))
    assert all((line.plans == piece.places).all(1).any() for piece in front.pieces)
    gaps = [front.at(reach(belief)) / line.shortest(belief) - 1 for belief in (0.5, 0.8, 0.99)]
    assert -1e-9 < min(gaps) <= max(gaps) < 0.03


def test_a_smooth_front_turns_where_the_logistic_curve_bends_most():
    front = twin.reliability(THESIS, stations=3, deviation=0.1, points=500)
    assert (len(front.plans), front.optimal, front.points[0].cycle_time) == (1, True, 17)
    assert front.turning_point.reliability == pytest.approx((3 + math.sqrt(3)) / 6, abs=0.002)


def test_a_front_turns_where_an_uncertain_station_takes_over():
    tasks = twin.TaskList([Task(id="a", time=10, deviation=1), Task(id="b", time=7, deviation=4)])
    front = twin.reliability(tasks, stations=2, points=500)
    kink = 1 / (1 + math.exp(-math.pi / math.sqrt(3)))
    assert front.segments[0].highest == pytest.approx(kink)
    assert front.turning_point.reliability == pytest.approx(kink, abs=0.003)


def test_where_reliability_costs_nothing_the_front_is_one_point():
    tasks = twin.TaskList([Task(id="a", time=10), Task(id="b", time=2, deviation=1)])
    front = twin.reliability(tasks, stations=5)
    assert [(p.reliability, p.cycle_time) for p in front.points] == [(0.99, 10)]
    assert (front.turning_point, len(front.plans[0].stations)) == (None, 5)
    with pytest.raises(twin.NoPlanError, match=r"even at a belief of 0\.0259"):
        twin.reliable_plan(tasks, stations=2, cycle_time=9)


@pytest.mark.parametrize("method", ["exact", "rns"])
def test_with_no_time_the_front_is_sound_and_claims_nothing_false(method):
    line = DoubtfulLine(4)
    front = twin.reliability(line.tasks, stations=line.stations, method=method, time_limit=1e-9)
    assert not front.optimal
    for point in front.points:
        assert (
            point.lower_bound - 1e-8 <= line.shortest(point.reliability) <= point.cycle_time + 1e-8
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deviation": None}, "no task has a deviation"),
        ({"deviation": 10}, "the deviation: 10 is not a share from 0% to 100%"),
        ({"highest": 1}, "the highest belief: 1 is not a share from 0.0001% to 99.9999%"),
        ({"lowest": 0.99}, "must be below the highest"),
        ({"lowest": 0.01, "deviation": 0.5}, "less than no time. Ask for 0.025892 or more"),
        ({"stations": None}, "either the number of stations or a plan"),
        ({"method": "encore"}, "Use exact or rns"),
        ({"points": 2}, "the number of points"),
    ],
)
def test_a_bad_question_is_named(change, message):
    with pytest.raises(twin.InputError, match=message):
        twin.reliability(THESIS, **{"stations": 3, "deviation": 0.1} | change)


def test_a_task_that_is_too_long_at_the_belief_is_named():
    with pytest.raises(twin.NoPlanError, match=r"task 9 takes 10\.09"):
        twin.reliable_plan(THESIS, belief=0.9, cycle_time=10, deviation=0.1)
