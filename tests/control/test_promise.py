"""Every unit gets every task once, in order, whatever is late, repeated, withheld or restarted."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cell import cell_line
from tests.storm import CYCLE, weather
from twin.control.changeover import Changeover
from twin.control.detours import Detours
from twin.emulator.scenario import Scenario, Stop

TASKS = "abcdefghi"
REPORTS = [
    ("started", "unit", "revision", "duration", "tasks"),
    ("unit", "tasks"),
    ("unit",),
    ("revision",),
    (),
]


def changes(seed, reports, mode="auto"):
    chain = [{"id": t, "time": 10, "after": list(TASKS[:i][-1:])} for i, t in enumerate(TASKS)]
    return weather(cell_line(mode, tasks=chain), Scenario(units=50, seed=seed, reports=reports))


def breakdowns(seed, reports, mode="auto"):
    """Five stations, any of which may stop at any time, on a random precedence graph."""
    rng = random.Random(seed)
    tasks = [
        {"id": t, "time": 10, "after": [p for p in TASKS[:i] if rng.random() < 0.4]}
        for i, t in enumerate(TASKS)
    ]
    stations = [{"id": f"S{n}", "buffer": 2, "tasks": list(TASKS[2 * n :][:2])} for n in range(5)]
    stops = [
        Stop(station=f"S{rng.randrange(5)}", unit=unit, lasts=CYCLE * rng.choice([1, 10, 40, 80]))
        for unit in rng.choices(range(1, 40, 6), k=7)
    ]
    scenario = Scenario(
        units=45,
        seed=seed,
        reports=reports,
        stops=stops,
        set_aside=rng.choice([0, 20]) if "unit" in reports else 0,
        silent_when_stopped=rng.random() < 0.5,
    )
    return weather(cell_line(mode, tasks=tasks, stations=stations), scenario)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(REPORTS), st.sampled_from(["auto", "approve"]))
def test_no_unit_misses_or_repeats_a_task(seed, reports, mode):
    changes(seed, reports, mode)


@pytest.mark.parametrize("reports", [REPORTS[0], ()])
def test_the_storm_has_launches_withdrawals_and_restarts(reports):
    storms = [changes(seed, reports) for seed in range(3)]
    outcomes = [decision.outcome for storm in storms for decision in storm.decisions.values()]
    assert outcomes.count("launched") >= 6
    assert "withdrawn" in outcomes
    assert all(storm.life for storm in storms)


def test_the_storm_catches_a_twin_that_does_not_wait_for_acknowledgements(monkeypatch):
    monkeypatch.setattr(Changeover, "awaited", lambda *_: [])
    with pytest.raises(AssertionError, match="got"):
        for seed in range(20):
            changes(seed, ())


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(REPORTS), st.sampled_from(["auto", "approve"]))
def test_nor_when_stations_stop(seed, reports, mode):
    breakdowns(seed, reports, mode)


def test_the_storm_takes_units_past_stopped_stations():
    assert sum(len(breakdowns(seed, REPORTS[0]).rerouted) for seed in range(3)) >= 15


def test_the_storm_catches_a_giver_that_is_relieved_too_soon(monkeypatch):
    advance, everything = Detours.advance, {f"S{n}": 10**9 for n in range(5)}
    monkeypatch.setattr(Detours, "advance", lambda self, _, seq: advance(self, everything, seq))
    with pytest.raises(AssertionError, match="got"):
        for seed in range(30):
            breakdowns(seed, REPORTS[0])
