from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twin.control.pace import Flow, StationFlow, pace_interval, set_pace
from twin.emulator.floor import Floor
from twin.emulator.scenario import Scenario, Stop
from twin.line.line import Control, Line

DEFAULT = Control.model_validate({"pace": {"min": 0.1}})
PAPER = Control.model_validate({"pace": {"min": 0.1}, "fuzzy": {"preset": "paper"}})


def halfway(units=1000, waiting=(0, 0, 0), rate=1.0, **changes):
    """Three 10 s stations that are on schedule, where the demand needs half of their output."""
    made = [units // 2 + sum(waiting[index + 1 :]) + 2 - index for index in range(3)]
    stations = tuple(
        StationFlow(count, units - count, 10.0, queue, 20, False, rate)
        for count, queue in zip(made, waiting, strict=True)
    )
    return replace(Flow(stations, units, units * 10.0, units * 10.0, 1.0, 0.0), **changes)


def rates(flow, control=DEFAULT):
    return [pace.rate for pace in set_pace(flow, control)]


@pytest.mark.parametrize("units", [1000, 1_000_000])
def test_spare_time_slows_the_line_but_keeps_a_reserve(units):
    first, second, third = rates(halfway(units))
    assert 0.52 < first < 0.8
    assert first < second == pytest.approx(third, abs=0.02)


@pytest.mark.parametrize(
    "trouble", [{"seconds_left": 5000}, {"seconds_left": -1}, {"delay": 6000}, {"efficiency": 0.5}]
)
def test_a_line_that_is_behind_gets_the_full_pace_despite_its_queues(trouble):
    assert rates(halfway(waiting=(0, 20, 20), rate=0.5, **trouble)) == [1, 1, 1]


def test_a_queue_slows_its_feeder_and_hurries_its_taker():
    free, queued = (
        rates(halfway(rate=0.1)),
        set_pace(halfway(waiting=(0, 11, 0), rate=0.1), DEFAULT),
    )
    assert queued[0].rate < 0.7 * free[0]
    assert queued[1].rate > free[1]
    assert "downstream is ME, so adjustment is VS" in queued[0].rules[0].rule


def test_more_than_normal_is_asked_only_when_the_demand_needs_it():
    control = Control.model_validate({"pace": {"max": 1.3}})
    assert max(rates(halfway(waiting=(0, 20, 0), rate=0.5), control)) == 1
    assert rates(halfway(seconds_left=3000), control) == [1.3] * 3


def test_the_paper_adds_the_adjustment_to_the_pace_in_force():
    def stepped(made, waiting):
        station = StationFlow(made, 100 - made, 10, waiting, 20, False, 0.7)
        return rates(Flow((station,) * 3, 100, 400, 600, 1, 0), PAPER)

    # Table 2 gives ME for a surplus of 0 between buffers that are S, and S for a surplus of 0.5.
    assert stepped(40, 5) == [0.7, 0.7, 1]
    assert stepped(60, 5) == [0.2, 0.2, 0.7]
    assert pace_interval(138, PAPER) == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_plants_own_table_sets_the_pace(preset):
    terms = ["VS", "S", "ME", "L", "VL"]
    slow = dict.fromkeys(terms, dict.fromkeys(terms, "S S S S S"))
    usual, own = (
        Control.model_validate({"pace": {"min": 0.1}, "fuzzy": {"preset": preset, "type2": type2}})
        for type2 in ({}, {"rules": slow})
    )
    assert all(a < b for a, b in zip(rates(halfway(), own), rates(halfway(), usual), strict=True))


COUNTS = st.integers(0, 10**6)
SECONDS = st.integers(0, 10**7).map(float)
STATIONS = st.builds(
    StationFlow,
    made=COUNTS,
    to_make=st.integers(-50, 10**6),
    load=st.sampled_from([0.0, 0.5, 80.0]),
    waiting=st.integers(0, 60),
    buffer=st.integers(0, 50),
    stopped=st.booleans(),
    rate=st.floats(0.01, 2),
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    flow=st.builds(
        Flow,
        stations=st.lists(STATIONS, min_size=1, max_size=4).map(tuple),
        units=st.integers(1, 10**6),
        elapsed=SECONDS,
        seconds_left=st.integers(-(10**5), 10**7).map(float),
        efficiency=st.floats(0, 1),
        delay=SECONDS,
    ),
    preset=st.sampled_from(["default", "paper"]),
    limits=st.sampled_from([(0.333, 0.777), (0.5, 1), (1, 1), (1.1, 1.2)]),
)
def test_every_pace_is_within_the_limits(flow, preset, limits):
    low, high = limits
    control = {"pace": {"min": low, "max": high}, "fuzzy": {"preset": preset}}
    paced = rates(flow, Control.model_validate(control))
    assert len(paced) == len(flow.stations)
    assert all(low <= rate <= high for rate in paced)


def run(stations, buffer, units, need, paced=True):
    """A noisy line with a stop, of which the pace law is told nothing but the counts."""
    within = (units + stations) * 10 / need
    ids = [f"S{index}" for index in range(stations)]
    line = Line.model_validate(
        {
            "id": "x",
            "tasks": [{"id": name, "time": 10} for name in ids],
            "stations": [{"id": name, "buffer": buffer, "tasks": [name]} for name in ids],
        }
    )
    stop = Stop(station=ids[-1], unit=units // 2, lasts=units * 0.5)
    floor = Floor(line, Scenario(units=units, stops=(stop,)), fixed_plan=line.first_plan)
    paces, changes = dict.fromkeys(ids, 1.0), 0
    while paced and not floor.all_finished.triggered:
        made, waiting, now = floor.completed_counts(), floor.buffer_levels(), floor.env.now
        flows = tuple(
            StationFlow(made[s], units - made[s], 10, waiting[s], buffer, False, paces[s])
            for s in ids
        )
        for name, rate in zip(ids, rates(Flow(flows, units, now, within - now, 1, 0)), strict=True):
            if rate != paces[name]:
                floor.set_pace(name, rate)
                paces[name], changes = rate, changes + 1
        floor.env.run(now + pace_interval(10, DEFAULT))
    if not paced:
        floor.env.run(floor.all_finished)
    return floor.finish_times[-1] / within, floor.statistics().buffer_level, changes / stations


@pytest.mark.parametrize(
    ("stations", "buffer", "units", "need"),
    [(1, 0, 20, 0.4), (5, 0, 300, 0.8), (5, 3, 300, 0.6), (4, 50, 500, 0.9), (200, 1, 20, 0.6)],
)
def test_the_demand_is_met_calmly_and_not_much_too_soon(stations, buffer, units, need):
    share_of_time, _, changes = run(stations, buffer, units, need)
    assert 0.75 < share_of_time < 1
    assert changes <= 8


def test_pacing_cuts_the_work_in_progress():
    assert run(4, 50, 400, 0.6)[1] < 0.2 * run(4, 50, 400, 0.6, paced=False)[1]
