"""Stops, wear and demand through `twin run`, a real broker and HTTP."""

import json
import signal

import pytest

from tests.cell import PLAN, write_cell
from tests.rig import Tap, until

pytestmark = pytest.mark.usefixtures("kernels")

START = 1_790_000_000
LIMITS = {"preventive_at": 16, "failure_at": 30, "duration": 60}


def make_units(tap, numbers, stations=PLAN):
    for unit in numbers:
        for index, station in enumerate(stations):
            body = {"id": unit, "ts": START + 30 * unit + index, "unit": f"U{unit}"}
            tap.send(f"station/{station}/completed", body | {"revision": 1, "duration": 30})


def acknowledge(tap, *stations):
    for station in stations:
        seq = tap.latest(f"pad/{station}")["seq"]
        tap.send(f"station/{station}/ack", {"id": f"ack{seq}", "ts": START, "seq": seq})


def test_a_unit_is_taken_past_a_stop_although_the_twin_is_killed_halfway(
    broker, processes, tmp_path
):
    arguments = write_cell(tmp_path), "--broker", broker.url
    with Tap(broker.port) as tap:
        twin = processes.twin(*arguments)
        make_units(tap, range(5))
        make_units(tap, [5], ["S1"])
        tap.send("station/S2/state", {"id": 1, "ts": START + 160, "state": "down"})
        until(lambda: all("2" in tap.latest(f"pad/{s}").get("work", ()) for s in PLAN), "an offer")
        acknowledge(tap, "S1", "S3")
        tap.wait_for("pad/S3", units={"U5": list("defghi")})
        assert tap.wait_for("pad/S2", units={"U5": list("def")})["work"]["2"] == []

        twin.end(signal.SIGKILL)
        acknowledge(tap, "S3")
        twin = processes.twin(*arguments)
        tap.wait_for("pad/S2", units={"U5": []})
        station = twin.api.get("/api/lines/cell").json()["stations"][1]
        assert (station["state"], station["stop"]["worked_around"]) == ("down", True)

        tap.send("station/S2/state", {"id": 2, "ts": START + 900, "state": "running"})
        until(lambda: tap.latest("pad/S2")["work"].get("3") == list("def"), "the work's return")
    assert "Traceback" not in twin.log


@pytest.mark.parametrize("broker", ["nats"], indirect=True)
def test_a_stop_is_weighed_again_in_silence(broker, processes, tmp_path):
    tasks = [{"id": task, "time": 0.1} for tasks in PLAN.values() for task in tasks]
    with Tap(broker.port) as tap:
        processes.twin(write_cell(tmp_path, tasks=tasks), "--broker", broker.url)
        tap.send("station/S1/completed", {"id": 1, "ts": START, "unit": "U1"})
        tap.send("station/S2/state", {"id": 1, "ts": START, "state": "down", "expected": 0.3})
        until(lambda: tap.latest("pad/S2").get("work", {}).get("2") == [], "an offer")


def test_the_demand_changes_over_mqtt_and_http(broker, processes, tmp_path):
    arguments = write_cell(tmp_path), "--broker", broker.url
    route = "/api/lines/cell/demand"
    with Tap(broker.port) as tap:
        twin = processes.twin(*arguments)
        make_units(tap, range(5))
        order = {"id": "erp-1", "ts": START + 130, "units": 100, "within": 9000}
        tap.send("demand", order, retain=True)
        until(lambda: tap.latest("pad/S1").get("rate", 1) < 1, "a slower pace")

        answer = twin.api.put(route, json={"units": 1000, "within": 9000}).json()
        assert answer["short_by"] == pytest.approx(700, abs=10)
        tap.wait_for("pad/S1", rate=1)
        twin.end()
        twin = processes.twin(*arguments)
        tap.wait_for("status", online=True, duplicates=1)
        line = twin.api.get("/api/lines/cell").json()
        assert (line["demand"]["units"], line["alarms"][0]["kind"]) == (1000, "demand")

        # The twin can't know how long it was away, so a new demand waits for the floor's clock.
        assert twin.api.put(route, json={"units": 50, "within": 9000}).json() is None
        make_units(tap, [10])
        assert until(lambda: twin.api.get(route).json())["due"] == START + 300 + 9000

        assert "within" in twin.api.put(route, json={"units": 5, "due": 28800}).json()["detail"]
        for body, status in [(b'{"units": 5}', 422), (b"[" * 9999, 422), (b" " * 300_000, 413)]:
            assert twin.api.put(route, content=body).status_code == status
        assert twin.api.delete(route).status_code == 204
        assert twin.api.get(route).json() is None


@pytest.mark.parametrize("broker", ["mosquitto"], indirect=True)
def test_wear_readings_reach_the_pad_and_a_bad_one_raises_an_alarm(broker, processes, tmp_path):
    with Tap(broker.port) as tap:
        twin = processes.twin(write_cell(tmp_path, maintenance=LIMITS), "--broker", broker.url)

        def read(steps):
            for step in steps:
                body = {"id": step, "ts": START + 60 * step, "level": step / 2 + 0.1 * (-1) ** step}
                tap.send("station/S2/degradation", body)

        read(range(17))
        tap.wait_for("status", events=17)
        assert tap.latest("pad/S2")["maintenance"]["in"] == pytest.approx(16 * 60, rel=0.15)
        read(range(17, 36))
        until(lambda: tap.latest("pad/S2")["maintenance"]["in"] == 0, "maintenance to be due")
        tap.send("station/S3/degradation", {"id": 1, "ts": START, "level": "NaN"})
        tap.wait_for("status", rejected=1)
        line = twin.api.get("/api/lines/cell").json()
        twin.end()
    assert {(alarm["kind"], alarm["station"]) for alarm in line["alarms"]} == {
        ("maintenance", "S2"),
        ("sensor", "S3"),
    }
    replayed = json.loads(processes.finish("twin", "replay", "twin-data", "--json").output)
    assert replayed["stations"] == line["stations"]
