"""A change with a tool and a part, from outside: a process, a broker, MQTT and HTTP."""

import signal

import pytest

from tests.cell import PLAN, cell, write_cell
from tests.outside_floor import OutsideFloor
from tests.rig import Tap, until
from tests.transport.depot import MORNING, agvs

pytestmark = pytest.mark.usefixtures("kernels")


def pressing_line(by_agv):
    """Precedence leaves one move that pays once S2 is slow: f, with its press, goes to S3."""
    order, times = "abcdefghi", dict.fromkeys("abc", 15) | dict.fromkeys("ghi", 5)
    tasks = [
        {"id": task, "time": times.get(task, 15), "after": list(order[:at][-1:])}
        for at, task in enumerate(order)
    ]
    tasks[5] |= {"tools": ["press"], "parts": ["bearing"]}
    return {
        "tasks": tasks,
        "workers": [{"id": f"W{at}", "tag": f"04:{at}", "station": at} for at in PLAN],
        "tools": [{"id": "press", "tag": "E2801160", "station": "S2"}],
        "agvs": agvs("001") if by_agv else [],
    }


@pytest.mark.parametrize(
    ("broker", "by_agv"), [("nats", True), ("mosquitto", False)], indirect=["broker"]
)
def test_a_task_moves_with_its_tool_and_part(broker, by_agv, processes, tmp_path):
    line = pressing_line(by_agv)
    arguments = write_cell(tmp_path, **line), "--broker", broker.url
    with (
        Tap(broker.port, topics=("status", "launch", "pad/+", "bong/+")) as tap,
        Tap(broker.port, "uagv/v2/acme/001", ("order",)) as air,
    ):
        twin = processes.twin(*arguments)
        until(lambda: all(map(tap.latest, ("launch", "pad/S1", "pad/S2", "pad/S3"))))
        floor = OutsideFloor(tap, cell(**line), dict.fromkeys("def", 25), MORNING)

        def run_until(condition, *chores):
            def turn():
                for chore in chores:
                    chore()
                return condition()

            until(turn)

        def drive():
            floor.drive(air, "acme", "001")

        if by_agv:
            air.send("connection", {"connectionState": "ONLINE"}, retain=True)
            drive()
        run_until(lambda: air.latest("order") or tap.latest("bong/WS3"), floor.cycle)
        floor.cycle()
        assert (floor.launch, floor.pad("S3")["work"]["2"]) == (1, ["f", "g", "h", "i"])
        assert bool(air.latest("order")) == by_agv != bool(tap.latest("bong/WS3"))
        run_until(
            lambda: floor.launch == 2, drive if by_agv else floor.read_bongs, floor.acknowledge
        )
        run_until(lambda: (floor.benches["S3"] or {}).get("revision") == 2, floor.cycle)
        if not by_agv:
            twin.end(signal.SIGKILL)
            twin = processes.twin(*arguments)
        finished = len(floor.finished)
        for _ in range(3):
            floor.cycle()
        assert (len(floor.finished), floor.pad("S3")["hold"]) == (finished, [2])

        def stalled():
            floor.now += 60
            for station in PLAN:
                floor.send(f"station/{station}/rfid", tag=f"04:{station}", event="enter")
            alarms = twin.api.get("/api/lines/cell").json()["alarms"]
            return [it for it in alarms if "bring the tool press from S2 to S3" in it["text"]]

        (alarm,) = until(stalled, "the alarm")
        if by_agv:
            floor.tools["press"] = "S3"
            assert twin.api.post(f"/api/lines/cell/steps/{alarm['step']}/confirm").is_success
        else:
            floor.carry("press", "S3")
        run_until(lambda: len(floor.finished) > finished + 2, floor.read_bongs, floor.cycle)

        def progress():
            return twin.api.get("/api/lines/cell").json()["checklist"]["changes"][0]["progress"]

        run_until(lambda: progress() == "completed", floor.read_bongs)
        assert tap.latest("status")["rejected"] == 0
    assert "Traceback" not in twin.log
