"""The service, a real broker, and an AGV that others wrote."""

import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from tests.cell import PLAN, write_cell
from tests.rig import ROOT, Process, Tap, until
from tests.transport.depot import MORNING, STATIONS, agvs

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.fixture
def virtual_agv(broker, tmp_path):
    if not (shutil.which("node") and (ROOT / "node_modules/vda-5050-lib").is_dir()):
        pytest.skip("install Node.js, and run `npm install --no-package-lock`")
    command = ["node", Path(__file__).with_name("virtual_agv.js"), broker.url, "001"]
    with Process(command, tmp_path, "agv", stdin=subprocess.PIPE) as agv:
        until(lambda: agv.output or agv.poll() is not None, "the AGV")
        assert agv.poll() is None, agv.log
        yield agv


def test_parts_come_by_the_virtual_agv_before_the_launch_despite_a_kill(
    broker, virtual_agv, processes, tmp_path
):
    tasks = [{"id": task, "time": 10} for task in "abcdefghi"]
    for task in tasks[3:6]:
        task["parts"] = ["bolt"]
    line = write_cell(tmp_path, tasks=tasks, stations=STATIONS, agvs=agvs("001"))
    with (
        Tap(broker.port, topics=("launch", "pad/+", "transport", "status")) as floor,
        Tap(broker.port, "uagv/v2/acme/001", ("order", "state")) as air,
    ):

        def jobs():
            return floor.latest("transport").get("jobs", [])

        def launched():
            for station in PLAN:
                if (seq := floor.latest(f"pad/{station}")["seq"]) > acknowledged.get(station, 0):
                    floor.send(f"station/{station}/ack", {"id": seq, "ts": MORNING, "seq": seq})
                    acknowledged[station] = seq
            return floor.latest("launch")["revision"] == 2

        acknowledged = {}
        twin = processes.twin(line, "--broker", broker.url)
        for unit in range(6):
            for station in PLAN:
                body = {"id": unit, "ts": MORNING + 60 * unit, "unit": unit, "revision": 1}
                seconds = 60 if station == "S2" else 30
                floor.send(f"station/{station}/completed", body | {"duration": seconds})
        until(lambda: launched() or any(job["state"] != "waiting" for job in jobs()), "an order")
        until(lambda: air.latest("state").get("orderId"), "the AGV to take it")
        twin.end(signal.SIGKILL)
        actions = [action for state in air.heard["state"] for action in state["actionStates"]]
        done = {it["actionType"] for it in actions if it["actionStatus"] == "FINISHED"}
        assert floor.latest("launch")["revision"] == 1 or "drop" in done
        twin = processes.twin(line, "--broker", broker.url)
        until(launched, "the launch")
        until(lambda: {job["state"] for job in jobs()} == {"delivered"}, "the jobs to be published")

        assert {(job["from"], job["vehicle"]) for job in jobs()} == {("S2", "acme/001")}
        assert {order["orderId"] for order in air.heard["order"]} == {it["order"] for it in jobs()}
        last = until(lambda: not air.latest("state")["loads"] and air.latest("state"), "the drop")
        assert (last["lastNodeId"], last["nodeStates"]) == (jobs()[-1]["to"], [])
        assert not any(state["errors"] for state in air.heard["state"])
        assert floor.latest("status")["rejected"] == 0
    assert "Traceback" not in twin.log
