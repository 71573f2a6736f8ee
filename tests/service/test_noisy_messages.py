"""Repeats, mixed spellings and junk: in the closed loop, and through real brokers."""

import random
import signal
from datetime import UTC, datetime

import pytest

from benchmarks.noisy_messages import NoisyRun
from tests.cell import PLAN, cell_line, write_cell
from tests.desk import START
from tests.rig import Tap, until
from twin.emulator.scenario import Change, Scenario

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize("reports", [Scenario().reports, ()], ids=["full", "pulses"])
def test_the_counts_are_the_floors_and_the_loop_still_gains(tmp_path, reports):
    scenario = Scenario(units=70, changes=[Change(station="S2", factor=2)], reports=reports)
    run = NoisyRun(cell_line(control={"mode": "auto", "solve_seconds": 0.05}), scenario, tmp_path)
    outcome, wrong = run.finish()
    assert wrong == []
    assert run.sent["duplicates"] > run.sent["events"] / 10
    assert run.sent["rejected"] > 5
    assert outcome.gain > 0.2


def test_stations_and_gateways_through_a_broker_and_a_kill(broker, processes, tmp_path):
    """S1 speaks the twin's own messages by a wrong clock, S2 has a counter, and S3 a pulse."""
    gateways = [
        {"topic": "plant/#", "signals": [{"counter": "L1.{station}.Count"}]},
        {"topic": "plant/{station}/done", "signals": [{"pulse": "value"}]},
    ]
    arguments = write_cell(tmp_path, "observe", gateways=gateways), "--broker", broker.url
    rng, sent = random.Random(0), []

    def spelled(ts):
        return rng.choice([ts, ts * 1000, str(ts), datetime.fromtimestamp(ts, UTC).isoformat()])

    def send(tap, topic, ts, body, retain=False):
        sent.append((tap, topic, ts, body))
        tap.send(topic, body(spelled(ts)), retain)
        if rng.random() < 0.2:
            tap, topic, ts, body = rng.choice(sent)
            tap.send(topic, body(spelled(ts)))

    def count(value, good=True):
        return lambda t: {"values": [{"id": "L1.S2.Count", "v": value, "q": good, "t": t}]}

    def make(units):
        for unit in units:
            ts = START + 45 * unit
            send(own, "station/S1/completed", ts + 7200, lambda t, n=unit: {"id": n % 7, "ts": t})
            send(plant, "plc", ts + 2, count(0, good=False))
            send(plant, "plc", ts + 9, count((65520 + unit) % 65536), retain=True)
            send(plant, "S3/done", ts + 39, lambda t: {"timestamp_ms": t, "value": 1}, retain=True)
            if unit % 10 == 0:
                plant.send("plc", b"{oops %d" % unit)
                own.send("station/S1/completed", {"id": "x", "ts": ts, "duration": "NaN"})

    with Tap(broker.port) as own, Tap(broker.port, "plant", ["none"]) as plant:
        twin = processes.twin(*arguments)
        send(plant, "plc", START, count(65520))
        make(range(1, 15))
        twin.end(signal.SIGKILL)
        make(range(15, 25))
        twin = processes.twin(*arguments)
        make(range(25, 41))
        own.wait_for("status", events=120, units=40, rejected=8)
        # With S1's clock wrong, nothing tells whether S1 or S2 sets this pace.
        until(lambda: abs(twin.api.get("/api/lines/cell").json()["cycle_time"] - 45) < 2, "45 s")
        line = twin.api.get("/api/lines/cell").json()
        assert twin.end() == 0
    assert [station["completed"] for station in line["stations"]] == [40] * len(PLAN)
    assert line["clock"] == START + 45 * 40 + 39
    assert [(alarm["kind"], alarm["station"]) for alarm in line["alarms"]] == [("clock", "S1")]
    assert "Traceback" not in twin.log
