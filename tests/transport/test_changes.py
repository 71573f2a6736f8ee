"""Transport jobs as a change's checklist opens and ends them."""

from tests.cell import PLAN, SHIFTED, Bench, advice_for
from tests.transport.depot import STATIONS, Depot, agvs
from twin.control.events import Withdrawn


def offered(serials):
    """Task c, which needs a bolt, is to move from S1 to S2, and every PAD has acknowledged."""
    tasks = [{"id": task, "time": 10, "parts": ["bolt"] * (task == "c")} for task in "abcdefghi"]
    workers = [{"id": f"W{station[1]}", "station": station} for station in PLAN]
    bench = Bench(tasks=tasks, stations=STATIONS, workers=workers, agvs=agvs(*serials))
    bench.make("U1")
    bench.handle(advice_for(SHIFTED))
    bench.acknowledge()
    assert bench.retained["launch"]["revision"] == 1
    return bench, Depot(bench=bench)


def test_a_line_with_no_agv_asks_a_worker():
    bench, _ = offered("")
    bong = bench.retained["bong/W2"]
    assert (bong["kind"], bong["item"], bong["from"], bong["to"]) == ("part", "bolt", "S1", "S2")
    bench.report("S2", "confirmed", step=bong["step"])
    bench.acknowledge()
    assert bench.state.transport.job(bong["step"]).phase == "delivered"
    assert bench.retained["launch"]["revision"] == 2


def test_a_worker_stands_in_only_while_no_agv_works():
    bench, depot = offered("A")
    assert "bong/W2" not in bench.retained
    depot.tell("A", "connection", connectionState="OFFLINE")
    assert bench.retained["bong/W2"]["item"] == "bolt"
    depot.park("A")
    assert "item" not in bench.retained["bong/W2"]
    depot.progress("A", "FINISHED")
    bench.acknowledge()
    assert bench.retained["launch"]["revision"] == 1
    depot.progress("A", "FINISHED", "FINISHED")
    bench.acknowledge()
    assert bench.retained["launch"]["revision"] == 2


def test_withdrawing_a_change_cancels_its_order():
    bench, depot = offered("A")
    depot.park("A")
    depot.progress("A")
    bench.handle(Withdrawn(bench.state.pending.number))
    depot.look()
    assert ([job.phase for job in bench.state.transport.jobs], depot.cancellations("A")) == (
        ["cancelled"],
        1,
    )
