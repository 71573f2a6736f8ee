"""Ways in which moved workers and refused changes could stop a line for good."""

import pytest

from tests.control.staffed import Staffed
from tests.control.test_absence import WELDING, replace, running, welders
from tests.control.test_checklist import Changing
from twin.control.checklist.steps import Step
from twin.control.events import ErrandRaised, Withdrawn


def moves(bench):
    steps = (entry.step for entry in bench.state.checklist.open_entries)
    return [(step.item, step.target) for step in steps if step.kind == "move"]


@pytest.mark.parametrize("is_down", [False, True])
def test_a_lent_worker_goes_back_to_a_stranded_unit_once_relieved(is_down):
    bench = running(needs={"d": {"fixed_station": "S2"}})
    bench.run("U2", until_stage=2)
    bench.report("S3", "state", state="down", expected=3000)
    bench.settle()
    bench.lose()
    assert moves(bench) == [("WS3", "S2")]
    bench.read("S2", "WS3")
    if not is_down:
        bench.report("S3", "state", state="running")
    bench.settle()
    assert (bench.state.closed, moves(bench)) == (("S3",), [])
    # No more units come, so no solve will send them.
    bench.read("S2", "WS2")
    assert moves(bench) == ([] if is_down else [("WS3", "S3")])


def test_of_two_workers_the_one_whose_skill_is_not_needed_fills_the_gap():
    bench = Staffed(needs=WELDING, skills={"WS1": ["welding"]})
    bench.acknowledge()
    # Old units have made the welder and the next worker change places.
    known, line = bench.state.whereabouts, bench.state.line
    known.place(line, "worker", "WS1", "S3", 0.0)
    known.place(line, "worker", "WS3", "S2", 0.0)
    known.place(line, "worker", "WS2", "S1", 0.0)
    bench.state.checklist.left = dict.fromkeys(["WS1", "WS3"], ("S2", "S3"))
    bench.handle(ErrandRaised(Step("move", "WS1", "S3", "S2", "at_once", ("d",), "WS1")))
    assert moves(bench) == [("WS1", "S2"), ("WS3", "S3")]


def test_a_withdrawn_gain_does_not_bar_the_remedy_for_a_lost_skill():
    skills = welders("straight", "WS3")
    bench = Changing("straight", WELDING["d"] | {"parts": ["bolt"]}, skills=skills, spares="X")
    bench.offer()
    bench.handle(Withdrawn(bench.number))
    bench.answer()
    replace(bench)
    assert "S2 lacks the skill welding" in bench.change.reason


def test_a_spare_with_no_tag_is_not_counted_on_once_relieved():
    workers = [{"id": f"WS{n}", "tag": f"tag-WS{n}", "station": f"S{n}"} for n in (1, 2, 3)]
    bench = running(workers=[*workers, {"id": "X"}])
    for _ in range(2):
        bench.lose()
        assert moves(bench) == [("X", "S2")]
        bench.confirm("X")
        bench.wait(3000)
        assert bench.state.inventory.crews["S2"] == ("X",)
        bench.read("S2", "WS2")
        bench.wait(3000)
        assert bench.state.inventory.crews["S2"] == ("WS2",)
