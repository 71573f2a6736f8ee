"""A few of the seeded runs, and proof that they find out a twin that breaks its promises."""

from collections import Counter

import pytest

from benchmarks.mishaps.trial import run_trial
from twin.control.checklist import pads

pytestmark = pytest.mark.usefixtures("kernels")
# One on each layout.
SEEDS = (3, 4, 2)


def test_through_every_mishap_each_task_has_what_it_needs_and_each_change_ends():
    trials = [run_trial(seed) for seed in SEEDS]
    assert {trial.layout: trial.faults for trial in trials} == {
        "straight": [],
        "two_sided": [],
        "u": [],
    }
    met = sum((trial.counts for trial in trials), Counter())
    assert met.keys() >= {
        *("completed", "absences", "tools_late", "parts_by_agv", "agv_faults"),
        *("agv_messages_lost", "tag_reads_missed", "link_drops", "restarts"),
    }


def test_a_twin_that_holds_no_unit_for_a_tool_is_found_out(monkeypatch):
    monkeypatch.setattr(pads, "_holds", lambda *_: ())
    trials = (run_trial(seed, ending_when(lambda host: host.floor.faults)) for seed in SEEDS)
    assert "without the tool" in next(fault for trial in trials for fault in trial.faults)


def test_a_change_that_is_left_open_is_found_out():
    trial = run_trial(SEEDS[0], ending_when(lambda host: host.controller.state.checklist.entries))
    assert any("never ended" in fault for fault in trial.faults)


def ending_when(is_over):
    def watch(host):
        host.trace = lambda _: is_over(host) and host.floor.end()

    return watch
