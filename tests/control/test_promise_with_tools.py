"""No task is done without its tool, part or skill, and every change ends, in the same storm."""

import pytest

from tests.control.test_promise import REPORTS
from tests.moving_storm import moving_storm
from twin.control.checklist import pads
from twin.control.checklist.entries import Checklist

LAYOUTS = ["straight", "two_sided", "u"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_task_is_done_without_what_it_needs(layout):
    at = LAYOUTS.index(layout)
    storms = [
        moving_storm(at, layout, "buffered", REPORTS[at], stops=2, units=18),
        moving_storm(at + 3, layout, "paced", REPORTS[4 - at], staffed=True, units=18),
    ]
    steps = [entry for storm in storms for entry in storm.steps.values()]
    assert {entry.step.kind for entry in steps if entry.stage == "done"} >= {"tool", "tasks"}
    ends = {decision.progress for storm in storms for decision in storm.decisions.values()}
    assert ends >= {"completed", "withdrawn"}
    assert all(storm.life and storm.holds for storm in storms)


@pytest.mark.parametrize(
    ("owner", "name", "answer", "lack"),
    [(pads, "_holds", (), "the tool"), (Checklist, "bars_launch", False, "the part")],
)
def test_the_storm_catches_a_twin_that_does_not_wait(monkeypatch, owner, name, answer, lack):
    monkeypatch.setattr(owner, name, lambda *_: answer)
    with pytest.raises(AssertionError, match=f"without {lack}"):
        for seed in range(10):
            moving_storm(seed, "straight", "buffered", units=12)
