"""The promise on two-sided and U-shaped lines, on paced ones, and with times by machine."""

import random

import pytest

from tests.cell import cell_line
from tests.control.test_promise import REPORTS, TASKS
from tests.storm import CYCLE, random_plan, weather
from twin.control.detours import Detours
from twin.emulator.scenario import Scenario, Stop

KINDS = ["two_sided", "u", "straight machines", "u machines"]


def random_line(rng, kind, flow):
    layout = kind.split()[0]
    stations = [{"id": f"S{n}", "buffer": rng.choice([1, 2])} for n in range(4)]
    tasks = [
        {"id": t, "time": 10, "after": [p for p in TASKS[:i] if rng.random() < 0.4]}
        for i, t in enumerate(TASKS)
    ]
    if layout == "two_sided":
        seats = [(position, side) for position in (1, 2, 3, 4) for side in "LR"]
        # Out of order, and with one seat empty.
        seats = rng.sample(seats, 7)
        stations = [
            {"id": f"S{n}", "buffer": 2, "position": position, "side": side}
            for n, (position, side) in enumerate(seats)
        ]
        tasks = [task | {"side": rng.choice("LREE")} for task in tasks]
    if "machines" in kind:
        stations = [station | {"machine": f"M{n}"} for n, station in enumerate(stations)]
        pairs = (rng.sample(range(4), 2) for _ in tasks)
        tasks = [
            task | {"times": {f"M{unable}": "no", f"M{slow}": 14}}
            for task, (unable, slow) in zip(tasks, pairs, strict=True)
        ]
        tasks[0]["times"] = {f"M{n}": 10 for n in range(4)}
    described = {"layout": layout, "flow": flow, "tasks": tasks}
    bare = cell_line(**described, stations=stations)
    if (plan := random_plan(rng, bare.tasks, bare.shape)) is None:
        return random_line(rng, kind, flow)
    for station in stations:
        station["tasks"] = plan[station["id"]]
        station["return_tasks"] = plan.get(f"{station['id']}/return", ())
    return cell_line(**described, stations=stations)


def storm(seed, kind, reports=REPORTS[0], flow="buffered", stops=5, passes=True, reads_once=False):
    rng = random.Random(seed)
    line = random_line(rng, kind, flow)
    control = line.control.model_copy(update={"rereads": not reads_once})
    line = line.model_copy(update={"control": control})
    scenario = Scenario(
        reads_once=reads_once,
        units=45,
        seed=seed,
        reports=reports,
        stops=[
            Stop(station=rng.choice(line.stations).id, unit=unit, lasts=CYCLE * length)
            for unit in rng.choices(range(1, 40, 6), k=stops)
            for length in [rng.choice([1, 10, 40, 80])]
        ],
        set_aside=rng.choice([0, 20]) if "unit" in reports else 0,
        silent_when_stopped=rng.random() < 0.5,
    )
    return weather(line, scenario, passes)


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("seed", range(len(REPORTS)))
def test_no_unit_misses_or_repeats_a_task(seed, kind):
    storm(seed, kind, REPORTS[seed], "paced" if seed % 2 else "buffered")


@pytest.mark.parametrize("kind", KINDS)
def test_the_storm_changes_plans_and_takes_units_past_stops(kind):
    storms = [storm(seed, kind) for seed in range(10, 13 if kind == "u machines" else 12)]
    outcomes = [decision.outcome for one in storms for decision in one.decisions.values()]
    assert outcomes.count("launched") >= 4
    assert sum(len(one.rerouted) for one in storms) >= 5
    assert all(one.life for one in storms)


def test_nor_when_a_facing_station_that_sends_no_started_has_begun_its_old_list():
    storm(65, "two_sided", REPORTS[1], stops=5)


@pytest.mark.parametrize("seed", range(4))
def test_nor_when_a_waiting_station_never_reads_its_pad_again(seed):
    storm(seed, "two_sided", REPORTS[1], reads_once=True)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_nor_when_passes_go_unreported(kind):
    for seed in range(2):
        storm(seed, kind, passes=False)


@pytest.mark.parametrize(("kind", "first"), [("two_sided", 0), ("u", 5)])
def test_the_storm_catches_a_giver_that_is_relieved_too_soon(monkeypatch, kind, first):
    advance, everything = Detours.advance, {f"S{n}": 10**9 for n in range(7)}
    monkeypatch.setattr(Detours, "advance", lambda self, _, seq: advance(self, everything, seq))
    with pytest.raises((AssertionError, pytest.fail.Exception), match=r"got|stopped for good"):
        for seed in range(first, 40):
            storm(seed, kind)
