"""`twin run` as a plant meets it: a process, a broker, MQTT and HTTP."""

import json
import os
import resource
import signal
import socket
import time

import pytest

from benchmarks.plant.kills import kill_at_random
from tests.cell import cell_line, write_cell
from tests.desk import START
from tests.layouts import LAYOUTS
from tests.rig import Tap, free_port, is_listening, mosquitto, until
from tests.service.floor import acknowledge, make_fast_units, make_units, wait_for_offer
from twin.control.start import warm_up_for

pytestmark = pytest.mark.usefixtures("kernels")


def test_counts_repeats_and_rejects_and_says_goodbye(broker, processes, tmp_path):
    with Tap(broker.port) as tap:
        twin = processes.twin(write_cell(tmp_path), "--broker", broker.url)
        tap.wait_for("pad/S1", seq=1, work={"1": ["a", "b", "c"]})
        tap.wait_for("launch", revision=1)
        until(lambda: min(len(tap.heard[t]) for t in ("launch", "pad/S1")) > 1, "the echo")
        acknowledge(tap)
        make_units(tap, [0, 1, 1], slow=30)
        tap.send("station/S1/completed", b"{oops")
        tap.send("station/S7/started", {"id": 1, "ts": START})
        tap.wait_for("status", online=True, events=6, duplicates=3, rejected=2, units=2, revision=1)
        reasons = [kept["reason"] for kept in twin.api.get("/api/lines/cell/rejected").json()]
        assert "S7" in reasons[0]
        assert "JSON" in reasons[1]
        assert twin.end() == 0
        tap.wait_for("status", online=False, events=6)
    assert "Traceback" not in twin.log


def test_a_half_sent_change_is_completed_after_a_kill(broker, processes, tmp_path):
    arguments = write_cell(tmp_path), "--broker", broker.url
    with Tap(broker.port) as tap:
        twin = processes.twin(*arguments)
        make_units(tap, range(6))
        wait_for_offer(tap)
        offer = tap.latest("pad/S2")
        acknowledge(tap, ["S1"])
        twin.end(signal.SIGKILL)
        tap.wait_for("status", online=False)
        acknowledge(tap, ["S2", "S3"])
        make_units(tap, [6])
        processes.twin(*arguments)
        tap.wait_for("status", online=True, events=21, units=7, revision=2)
        tap.wait_for("launch", revision=2)
        assert tap.latest("pad/S2")["work"]["2"] == offer["work"]["2"]
        assert tap.latest("pad/S2")["seq"] >= offer["seq"]


@pytest.mark.parametrize(
    ("kind", "victims"),
    [("nats", ["twin", "agent", "broker", "agent"]), ("mosquitto", ["twin", "agent", "twin"])],
)
def test_kills_during_changes_lose_and_repeat_nothing(processes, tmp_path, kind, victims):
    if kind == "mosquitto":
        mosquitto()
    crew, faults = kill_at_random(tmp_path, kind, victims, seed=1)
    assert faults == [] and len({piece.revision for piece in crew.floor.finished}) > 2
    replayed = json.loads(processes.finish("twin", "replay", "twin-data", "--json").output)
    assert (replayed["events"], replayed["revision"]) == (crew.floor.reports, crew.floor.launch)


@pytest.mark.parametrize(("layout", "slow"), [("two_sided", "L2"), ("u", "S2")])
@pytest.mark.parametrize("broker", ["nats"], indirect=True)
def test_each_layout_runs_through_a_stop_and_a_kill(broker, processes, tmp_path, layout, slow):
    line = write_cell(tmp_path, **LAYOUTS[layout])
    warm_up_for(cell_line(**LAYOUTS[layout]))
    scenario = {
        "units": 80,
        "changes": [{"unit": 5, "station": slow, "factor": 2}],
        "stops": [{"unit": 50, "station": LAYOUTS[layout]["stations"][1]["id"], "lasts": 900}],
    }
    (tmp_path / "floor.yaml").write_text(json.dumps(scenario))
    with Tap(broker.port) as tap:
        twin = processes.twin(line, "--broker", broker.url)
        until(lambda: twin.api.get("/readyz").json()["solver"] == "ready", "the solver")
        floor = processes.start(
            "twin", "emulate", line, "--broker", broker.url, "--scenario", "floor.yaml",
            "--speed", 400, "--json",
        )  # fmt: skip
        until(lambda: tap.latest("launch").get("revision", 1) > 1, "a change of plan")
        twin.end(signal.SIGKILL)
        twin = processes.twin(line, "--broker", broker.url)
        assert floor.wait(120) == 0, floor.log
        tap.wait_for("status", online=True, units=80, rejected=0)
    assert json.loads(floor.output)["faults"] == []
    assert twin.api.get("/api/lines/cell").json()["layout"] == layout


def test_a_broker_that_lost_its_store_gets_everything_again(broker, processes, tmp_path):
    twin = processes.twin(write_cell(tmp_path), "--broker", broker.url)
    broker.stop(lose_store=True)
    until(lambda: twin.api.get("/readyz").status_code == 503, "the twin to notice")
    broker.start()
    with Tap(broker.port) as tap:
        tap.wait_for("pad/S3", seq=1)
        tap.wait_for("launch", revision=1)
        make_units(tap, [0])
        tap.wait_for("status", online=True, units=1)


def test_a_full_disk_stops_the_twin_and_loses_nothing(broker, processes, tmp_path):
    arguments = write_cell(tmp_path, "observe"), "--broker", broker.url
    limit = resource.RLIMIT_FSIZE, (300_000, 300_000)
    twin = processes.twin(*arguments, preexec_fn=lambda: resource.setrlimit(*limit))
    with Tap(broker.port) as tap:
        make_units(tap, range(600))
        assert twin.wait(60) == 1
        assert "can't be written" in twin.log
        assert "Traceback" not in twin.log
        processes.twin(*arguments)
        tap.wait_for("status", online=True, events=1800, units=600)


def test_the_embedded_broker_serves_many_lines_and_never_outlives_the_twin(processes, tmp_path):
    port = free_port()
    files = write_cell(tmp_path), write_cell(tmp_path, "observe", id="Zelle.2:ü", stations=4)
    arguments = *files, "--broker-port", port, "--prefix", "plant/7", "--data", "my data"
    twin = processes.twin(*arguments)
    with Tap(port, "plant/7/cell") as first, Tap(port, "plant/7/Zelle.2:ü") as second:
        make_units(first, range(2))
        second.send("station/S4/completed", {"id": 1, "ts": START})
        first.wait_for("status", events=6, units=2)
        second.wait_for("status", events=1, units=1)
        assert list(second.heard) == ["status"]
    twin.end(signal.SIGKILL)
    until(lambda: not is_listening(port), "the broker to follow the twin")

    twin = processes.twin(*arguments)
    assert twin.api.get("/api/lines").json()["cell"]["units"] == 2
    assert twin.end(signal.SIGTERM) == 0
    assert not is_listening(port)


def test_a_supervisor_approves_over_http(processes, tmp_path):
    port = free_port()
    api = processes.twin(write_cell(tmp_path, "approve"), "--broker-port", port).api
    with Tap(port) as tap:
        make_units(tap, range(8))
        until(lambda: api.get("/api/lines/cell").json()["bottleneck"] == "S2", "an estimate")
        time.sleep(1)
        proposal = until(lambda: api.get("/api/lines/cell").json()["pending"], "a proposal")
        assert {"task", "from", "to"} == set(proposal["moves"][0])
        assert list(tap.latest("pad/S2")["work"]) == ["1"]

        approve = f"/api/lines/cell/decisions/{proposal['number']}/approve"
        assert api.post(approve, headers={"Origin": "http://other.example"}).status_code == 403
        assert api.post(approve, headers={"Host": "other.example"}).status_code == 403
        assert api.post(approve).status_code == 200
        assert api.post(approve).status_code == 409
        wait_for_offer(tap)
        acknowledge(tap)
        tap.wait_for("launch", revision=2)
    assert api.get("/api/lines/cell/decisions?changes=true").json()[0]["outcome"] == "launched"
    assert api.get("/api/lines/other").status_code == 404


def test_in_silence_the_clock_runs_on_and_the_alarm_fires(processes, tmp_path):
    port = free_port()
    tasks = [{"id": task, "time": 0.05} for task in "abcdefghi"]
    twin = processes.twin(write_cell(tmp_path, tasks=tasks), "--broker-port", port)
    with Tap(port) as tap:
        make_fast_units(tap, cycle=0.3)
        wait_for_offer(tap)
        acknowledge(tap, ["S1", "S2"])
        alarms = until(lambda: twin.api.get("/api/lines/cell").json()["alarms"], "the alarm")
        assert [alarm["station"] for alarm in alarms] == ["S3"]
        assert tap.latest("launch")["revision"] == 1


def test_an_approval_after_a_silence_gets_the_whole_wait(processes, tmp_path):
    port = free_port()
    tasks = [{"id": task, "time": 0.1} for task in "abcdefghi"]
    line = write_cell(tmp_path, "approve", tasks=tasks)
    api = processes.twin(line, "--broker-port", port).api
    with Tap(port) as tap:
        make_fast_units(tap, cycle=0.6)
    until(lambda: api.get("/api/lines/cell").json()["pending"], "a proposal")
    time.sleep(3)
    number = api.get("/api/lines/cell").json()["pending"]["number"]
    assert api.post(f"/api/lines/cell/decisions/{number}/approve").is_success
    until(lambda: api.get("/api/lines/cell").json()["alarms"], "the alarm")
    last_event = START + 5 * 0.6
    assert api.get("/api/lines/cell").json()["clock"] > last_event + 3 + 5 * 0.6


def test_instructions_go_out_while_the_kernels_compile(processes, tmp_path):
    port = free_port()
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    twin = processes.twin(write_cell(tmp_path, stations=3), "--broker-port", port, env=cold)
    with Tap(port) as tap:
        assert len(tap.wait_for("pad/S1", seq=1)["work"]["1"]) == 3
        assert twin.api.get("/readyz").json()["solver"] == "compiling"
    assert twin.end() == 0


def test_a_port_in_use_is_explained(processes, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        twin = processes.finish("twin", "run", write_cell(tmp_path), "--http", address)
    assert twin.returncode == 1
    assert address in twin.log
    assert "--http" in twin.log
