"""The settings of `twin broker`, on real Mosquitto and real NATS, with TLS."""

import json
import os
import stat
import subprocess
from types import SimpleNamespace

import pytest

from benchmarks.plant.processes import Program
from edge_agents.broker_address import BrokerAddress
from tests.cell import write_cell
from tests.desk import START
from tests.rig import Broker, Processes, Tap, free_port, is_listening, mosquitto, self_signed, until
from tests.service.floor import make_units
from twin.line.errors import InputError
from twin.service.cluster.address import cluster_at

pytestmark = pytest.mark.usefixtures("kernels")

LINE = {
    "id": "cell.1",
    "workers": [{"id": "W1", "station": "S1"}],
    "agvs": [{"manufacturer": "acme", "serial": "A"}],
    "gateways": [{"topic": "twin/#", "signals": [{"counter": "{station}.Count"}]}],
}
ROOT = "twin/v1/cell.1"


@pytest.fixture(scope="module", params=["mosquitto", "embedded"])
def secured(request, kernels, tmp_path_factory):
    processes = Processes(folder := tmp_path_factory.mktemp("secured"))
    line, port, (ca, key) = write_cell(folder, **LINE), free_port(), self_signed(folder)
    flags = "--port", port, "--certificate", ca, "--key", key, "--emulator"
    assert processes.finish("twin", "broker", line, *flags).returncode == 0
    logins, url, broker = folder / "twin-broker/logins", f"mqtts://127.0.0.1:{port}", None
    if request.param == "embedded":
        twin = processes.twin(line, "--broker-settings", "twin-broker")
    else:
        with (settings := folder / "twin-broker/mosquitto.conf").open("a") as more:
            more.write("user root\n")
        broker = Program([mosquitto(), "-c", settings], folder / "mosquitto/log")
        until(lambda: is_listening(port), "the broker")
        twin = processes.twin(line, "--broker", url, "--ca", ca, "--login", logins / "twin.login")

    def tap(name, topics=("status",)):
        return Tap(port, ROOT, topics, logins / f"cell.1/{name}.login", ca)

    yield SimpleNamespace(**locals())
    processes.end_all()
    if broker:
        broker.kill()
    secrets = [file.read_text().strip().partition(":")[2] for file in logins.rglob("*.login")]
    said = "".join(file.read_text() for file in (*folder.glob("*.err"), *folder.glob("*.out")))
    assert not [secret for secret in secrets if secret in said] and "Traceback" not in said


def test_a_device_speaks_only_for_itself_and_only_the_twin_instructs(secured):
    forged = {"seq": 99, "work": {"1": []}, "revision": 9, "id": "forged", "ts": START, "units": 5}
    topics = "pad/S1", "pad/S2", "launch", "status", "station/S2/completed", "demand"
    with secured.tap("station-S1", ("status", "launch", "pad/S1", "pad/S2")) as own:
        own.wait_for("pad/S1", work={"1": ["a", "b", "c"]})
        before = own.wait_for("status", online=True)
        for name in ("station-S1", "worker-W1", "agv-acme.A", "fleet", "gateway-1"):
            with secured.tap(name) as device:
                for topic in topics[: 4 if name == "gateway-1" else None]:
                    device.forge(topic, forged)
        own.send("station/S1/started", {"id": "own", "ts": START})
        own.wait_for("status", events=before["events"] + 1, rejected=before["rejected"])
    with secured.tap("station-S2", ("pad/S2", "launch")) as other:
        other.wait_for("pad/S2", work={"1": ["d", "e", "f"]})
        other.wait_for("launch", revision=1)
    assert "forged" not in json.dumps([own.heard, other.heard]) and not own.heard["pad/S2"]
    assert secured.twin.api.get("/readyz").is_success


def test_an_agent_logs_in_from_a_file_or_the_environment(secured):
    def report(station, *flags, **variables):
        place = "--line", "cell.1", "--station", station, "--broker", secured.url, "--wait", 2
        agent = secured.processes.start(
            "edge-agent",
            "station",
            *place,
            *flags,
            stdin=subprocess.PIPE,
            env=os.environ | variables,
        )
        agent.communicate(b"degradation level=1\n", timeout=60)
        return agent

    login, trust = secured.logins / "cell.1/station-S3.login", ("--ca", secured.ca)
    user, password = login.read_text().strip().split(":")
    before = secured.twin.api.get("/api/lines").json()["cell.1"]["events"]
    refused = report("S3", *trust, TWIN_BROKER_USER=user, TWIN_BROKER_PASSWORD="wrong")
    assert refused.returncode == 1 and "refused by" in refused.log
    assert "certificate" in report("S3", "--login", login).log
    for other in (login, login.with_name("planner.login")):
        mixed_up = report("S2", *trust, "--login", other)
        assert mixed_up.returncode == 2 and "station S2" in mixed_up.log
    assert (
        report("S3", *trust, TWIN_BROKER_USER=user, TWIN_BROKER_PASSWORD=password).returncode == 0
    )
    # Those that were refused had waited in the spool.
    until(lambda: secured.twin.api.get("/api/lines").json()["cell.1"]["events"] == before + 3)


def test_the_emulator_may_play_the_whole_floor(secured):
    login = "--login", secured.logins / "cell.1/emulator.login", "--ca", secured.ca
    flags = "--broker", secured.url, "--units", 3, "--speed", 300
    assert secured.processes.finish("twin", "emulate", secured.line, *flags, *login).returncode == 0
    until(lambda: secured.twin.api.get("/api/lines").json()["cell.1"]["units"] == 3)


def test_a_refused_login_shows_in_the_log_and_in_readyz(secured):
    flags = "--broker", secured.url.replace("//", "//me:s3cret@"), "--ca", secured.ca, "--data", "2"
    twin = secured.processes.twin(secured.line, *flags, ready=False)
    until(lambda: "refused the connection" in twin.api.get("/readyz").text, "the refusal")
    assert twin.end() == 0 and "refused" in twin.log and "s3cret" not in twin.log


def test_writing_again_keeps_passwords_and_voids_those_of_a_station_that_left(processes, tmp_path):
    def write(**changes):
        written = processes.finish("twin", "broker", write_cell(tmp_path, **changes), "--json")
        return json.loads(written.output), (tmp_path / "twin-broker/logins/twin.login").read_text()

    (_, first), (written, second) = write(), write(stations=2)
    assert (first, written["new"]) == (second, [])
    assert written["void"] == ["twin-broker/logins/cell/station-S3.login"]
    for file in (tmp_path / name for name in (*written["settings"], *written["logins"])):
        assert "station/S3" not in file.read_text() and stat.S_IMODE(file.stat().st_mode) == 0o600


def test_an_acl_that_makes_the_twin_deaf_or_dumb_is_noticed(processes, tmp_path):
    everything = "topic readwrite twin/v1/{}/#\n"
    barred = {"deaf": "station/#", "dumb": "launch", "sound": "nothing"}
    rights = "".join(
        f"{everything.format(it)}topic deny twin/v1/{it}/{barred[it]}\n" for it in barred
    )
    strict = "topic read twin/v1/strict/station/#\n"
    strict += "".join(f"topic write twin/v1/strict/{it}\n" for it in ("pad/+", "launch", "status"))
    (tmp_path / "acl").write_text(f"topic readwrite #\nuser me\n{rights}{strict}")
    broker = Broker("mosquitto", tmp_path / "broker", f"acl_file {tmp_path}/acl\n")
    broker.start()
    try:
        files = [write_cell(tmp_path, id=name) for name in (*barred, "strict")]
        twin = processes.twin(*files, "--broker", broker.url.replace("//", "//me:x@"))
        with Tap(broker.port, "twin/v1/strict") as tap:
            tap.send("station/S1/ack", {"id": 1, "ts": START, "seq": 1})
            make_units(tap, [0])
        until(lambda: len(twin.api.get("/readyz").json()["troubles"]) > 1, "the troubles")
        troubles = twin.api.get("/readyz").json()["troubles"]
    finally:
        broker.stop()
    assert set(troubles) == {"deaf", "dumb"}
    assert "read twin/v1/deaf/station" in troubles["deaf"] and "dumb/launch" in troubles["dumb"]
    assert all(trouble in twin.log for trouble in troubles.values())


@pytest.mark.parametrize(
    ("content", "found"),
    [
        (b"\xef\xbb\xbfme:a:b\r\n\r\n", "a:b"),
        ("me:ä\r\n".encode("utf-16"), "ä"),
        (b"s3cret\n", None),
        (b"me:s3cret\nyou:x\n", None),
        (b"me:s3cret\xff", None),
    ],
)
def test_a_login_file_is_read_as_people_save_it_and_never_echoed(tmp_path, content, found):
    (file := tmp_path / "login").write_bytes(content)
    address = BrokerAddress.parse("mqtt://a:1,b")
    if found:
        assert (address.secured(file).password, address.others) == (found, (("b", 1883),))
        assert found not in repr(address.secured(file))
        return
    with pytest.raises(InputError, match="login") as refusal:
        cluster_at("nats://a", file, None)
    assert "s3cret" not in str(refusal.value)


def test_deep_nesting_and_great_size_are_rejected(desk):
    line = desk()
    nested = b'{"id": 1, "ts": 1790000000, "x": ' + b"[" * 100_000 + b"]" * 100_000 + b"}"
    assert "recursion limit" in line.ledger.receive("station/S1/completed", nested)
    assert "over the limit" in line.ledger.receive("station/S1/completed", b" " * 300_000)
    assert line.tally == (0, 0, 2)
