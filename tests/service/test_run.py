"""`twin run` as a plant meets it: a process, a broker, MQTT and HTTP."""

import json
import os
import random
import resource
import signal
import socket
import subprocess
import time

import pytest

from tests.cell import PLAN, cell_line, write_cell
from tests.layouts import LAYOUTS
from tests.rig import Broker, Tap, free_port, is_listening, until
from twin.control.start import warm_up_for

pytestmark = pytest.mark.usefixtures("kernels")

START = 1_790_000_000


def make_units(tap, numbers, slow=60):
    """S2 takes twice its standard time."""
    for unit in numbers:
        for index, station in enumerate(PLAN):
            body = {"id": unit, "ts": START + 60 * unit + index, "unit": f"U{unit}", "revision": 1}
            seconds = slow if station == "S2" else 30
            tap.send(f"station/{station}/completed", body | {"duration": seconds})


def make_fast_units(tap, cycle):
    """S2 takes the cycle, and the others half of it."""
    for unit in range(6):
        for station in PLAN:
            body = {"id": unit, "ts": START + unit * cycle, "unit": unit}
            seconds = cycle if station == "S2" else cycle / 2
            tap.send(f"station/{station}/completed", body | {"duration": seconds})


def acknowledge(tap, stations=PLAN):
    for station in stations:
        seq = tap.latest(f"pad/{station}")["seq"]
        tap.send(f"station/{station}/ack", {"id": f"ack{seq}", "ts": START, "seq": seq})


def wait_for_offer(tap, revision="2"):
    until(lambda: all(revision in tap.latest(f"pad/{s}").get("work", ()) for s in PLAN), "an offer")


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


def test_kills_at_random_moments_lose_and_repeat_nothing(broker, processes, tmp_path):
    line = write_cell(tmp_path)
    changes = [{"unit": 25 * n, "station": f"S{n % 3 + 1}", "factor": 1.6} for n in range(1, 6)]
    (tmp_path / "floor.yaml").write_text(json.dumps({"units": 160, "changes": changes}))
    twin = processes.twin(line, "--broker", broker.url)
    floor = processes.start(
        "twin", "emulate", line, "--broker", broker.url, "--scenario", "floor.yaml",
        "--speed", 400, "--json",
    )  # fmt: skip
    rng = random.Random(broker.kind)
    for _ in range(4):
        time.sleep(rng.uniform(1, 3))
        twin.end(signal.SIGKILL)
        twin = processes.twin(line, "--broker", broker.url)
    assert floor.wait(120) == 0, floor.log
    assert json.loads(floor.output)["faults"] == []
    with Tap(broker.port) as tap:
        assert tap.wait_for("status", online=True, units=160, events=960)["revision"] > 1

    def replay_matches():
        replayed = json.loads(processes.finish("twin", "replay", "twin-data", "--json").output)
        return twin.api.get("/api/lines/cell").json().items() <= replayed.items()

    until(replay_matches, "the replay to give the live state")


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


def test_tls_and_a_refused_login(processes, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    subprocess.run(
        [*request.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    (tmp_path / "passwords").touch()
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {tmp_path}/passwords\n"
    broker = Broker("mosquitto", tmp_path / "broker", settings)
    broker.start()
    try:
        trusting = os.environ | {"SSL_CERT_FILE": str(certificate)}
        line, place = write_cell(tmp_path), f"127.0.0.1:{broker.port}"
        assert processes.twin(line, "--broker", f"mqtts://{place}", env=trusting).end() == 0
        twin = processes.twin(
            line, "--broker", f"mqtts://me:s3cret@{place}", env=trusting, ready=False
        )
        until(lambda: "refused" in twin.api.get("/readyz").text, "the refusal")
        assert "refused" in twin.log
        assert "s3cret" not in twin.log
    finally:
        broker.stop()


def test_a_port_in_use_is_explained(processes, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        twin = processes.finish("twin", "run", write_cell(tmp_path), "--http", address)
    assert twin.returncode == 1
    assert address in twin.log
    assert "--http" in twin.log
