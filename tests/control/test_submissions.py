"""Plans that a supervisor sends."""

import pytest

from tests.cell import PLAN, SHIFTED, Bench, advice_for
from twin.control.events import Pinned, Submitted
from twin.service.codec import decode_event, encode_event

CHAINED = [{"id": task, "time": 10, "after": ["c"] * (task == "d")} for task in "abcdefghi"]


def running(**changes):
    bench = Bench(**changes)
    bench.make("U1")
    return bench


def test_it_waits_for_every_pad_like_any_change_and_then_pins():
    bench = running(mode="approve")
    bench.handle(advice_for(PLAN | {"S2": ("d", "e"), "S3": tuple("fghi")}))
    sent = Submitted(SHIFTED, 1, pins=("c",))
    bench.handle(decode_event(*encode_event(sent)))
    assert [it.outcome for it in bench.decisions.values()][-2:] == ["lapsed", "offered"]
    bench.acknowledge("S1", "S2")
    assert (bench.view.revision, bench.state.pins) == (1, {})
    bench.acknowledge("S3")
    assert (bench.state.changeover.plan, bench.state.pins) == (SHIFTED, {"c": "S2"})


def test_the_twin_does_not_take_a_slower_plan_straight_back():
    bench = running()
    bench.handle(Submitted(SHIFTED, 1))
    bench.acknowledge()
    for unit in range(2, 7):
        bench.make(f"U{unit}", revision=2)
    bench.handle(advice_for(PLAN, revision=2, gain=0.33))
    assert bench.view.pending is None
    bench.handle(advice_for(PLAN, revision=2, gain=0.5))
    assert bench.view.pending


@pytest.mark.parametrize(
    ("sent", "told"),
    [
        (Submitted(PLAN, 1), "the plan in force"),
        (Submitted(SHIFTED, 2), "revision 1"),
        (Submitted(PLAN | {"S1": ("a", "b")}, 1), "task c is at no station"),
        (Submitted(PLAN | {"S1": ("a", "b"), "S3": tuple("cghi")}, 1), "must follow"),
        (Submitted(SHIFTED, 1, pins=("z",)), "no task 'z'"),
        (Submitted({"S1": tuple("abcdefghi")}, 1), "the plan has the stations"),
    ],
)
def test_a_faulty_one_is_refused(sent, told):
    assert told in running(tasks=CHAINED).controller.objection(sent)


def test_it_keeps_to_pins_stops_and_a_change_under_way():
    bench = running()
    objection = bench.controller.objection
    bench.handle(Pinned("c", True))
    assert "pinned" in objection(Submitted(SHIFTED, 1))
    assert objection(Submitted(SHIFTED, 1, pins=())) is None
    bench.report("S3", "state", state="down")
    assert "S3, which is stopped" in objection(Submitted(SHIFTED, 1, pins=()))
    bench.handle(Submitted({"S1": tuple("abcg"), "S2": tuple("defhi"), "S3": ()}, 1))
    assert "on the PADs" in objection(Submitted(SHIFTED, 1))
