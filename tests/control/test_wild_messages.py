"""Well-formed messages with wild values, in any order, never break the controller or its view."""

import json
import random

import pytest
from pydantic_core import to_jsonable_python

from tests.cell import Bench
from tests.layouts import LAYOUTS
from twin.control.events import TimePassed
from twin.control.intake import read_report
from twin.control.start import warm_up_for
from twin.control.state import LineState
from twin.service.codec import from_text, to_text

pytestmark = pytest.mark.usefixtures("kernels")


def wild_event(rng, bench):
    station = rng.choice(bench.state.station_ids)
    unit = f"U{int(bench.now // 40) + rng.randrange(3)}"
    ts = rng.choice([bench.now] * 30 + [0, bench.now - 500, 1e10])
    seconds = rng.choice([None, 0, 1e-9, 30, 30, 30, 3000, 2e6])
    kind, body = rng.choice(
        [("completed", {"unit": unit, "duration": seconds})] * 6
        + [("ack", {"seq": bench.state.changeover.seq})] * 6
        + [("degradation", {"level": bench.now / 200 + rng.gauss(0, 0.3)})] * 5
        + [
            ("started", {"unit": unit}),
            ("degradation", {"level": rng.choice([-1e308, -1, 0, 5e-324, 29, 89, 1e308])}),
            ("state", {"state": rng.choice(["down", "maintenance"]), "expected": seconds}),
            ("state", {"state": "running"}),
            ("demand", {"units": rng.choice([0, 1, 50, 10**9]), "within": seconds or 5e-324}),
            ("demand", {"units": rng.choice([1, 50]), "due": rng.choice([0, ts, 1e10])}),
        ]
    )
    if bench.state.line.layout == "u" and rng.random() < 0.5:
        body["leg"] = "return"
    topic = kind if kind == "demand" else f"station/{station}/{kind}"
    return read_report(topic, json.dumps({"id": 1, "ts": ts} | body).encode())


@pytest.mark.parametrize(
    ("seed", "layout"),
    [
        *((seed, {}) for seed in range(8)),
        (0, LAYOUTS["u"]),
        (1, LAYOUTS["two_sided"] | {"flow": "paced"}),
    ],
)
def test_the_state_and_its_view_stay_sound(seed, layout):
    rng = random.Random(seed)
    control = {
        "mode": rng.choice(["auto", "auto", "observe"]),
        "fuzzy": {"preset": rng.choice(["default", "paper"])},
        "solve_seconds": 0.01,
    }
    limits = {"preventive_at": 16, "failure_at": 30, "duration": rng.choice([0, 3000])}
    bench = Bench(control=control, maintenance=rng.choice([limits, limits, None]), **layout)
    warm_up_for(bench.state.line)
    for step in range(400):
        bench.now += rng.choice([0, 5, 20])
        if not bench.controller.objection(event := wild_event(rng, bench)):
            bench.handle(event)
        if step % 10 == 0:
            bench.handle(TimePassed(bench.state.clock.now + rng.choice([0, 30, 1e5])))
            bench.solve()
        json.dumps(to_jsonable_python(bench.view), allow_nan=False)
        assert all(0.5 <= station.pace.rate <= 1 for station in bench.view.stations)
    assert from_text(LineState, to_text(bench.state)) == bench.state
