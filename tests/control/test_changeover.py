from dataclasses import replace

import pytest

from tests.cell import PLAN, SHIFTED, Bench, advice_for, cell_line
from twin.control.events import AdviceFailed, Answered, Opened, TimePassed


def offered():
    bench = Bench()
    bench.make("U1")
    bench.handle(advice_for(SHIFTED))
    return bench


def shown(bench, station="S1"):
    return list(bench.retained[f"pad/{station}"]["work"])


def test_the_first_instructions_are_the_line_files_plan():
    retained = Bench().retained
    assert retained["launch"]["revision"] == 1
    assert retained["pad/S2"] == {
        "seq": 1,
        "work": {"1": ["d", "e", "f"]},
        "units": {},
        "hold": [],
        "rate": 1.0,
        "maintenance": None,
        "epoch": 0,
    }


def test_launch_waits_for_every_station_even_one_whose_work_is_the_same():
    bench = offered()
    assert bench.retained["pad/S1"]["work"] == {"1": ["a", "b", "c"], "2": ["a", "b"]}
    bench.acknowledge("S1", "S2")
    bench.report("S3", "ack", seq=1)
    assert bench.retained["launch"]["revision"] == 1
    bench.acknowledge("S3")
    assert bench.retained["launch"]["revision"] == 2
    assert bench.decisions[1].outcome == "launched"


@pytest.mark.parametrize(("work", "launch"), [((), 2), (("i",), 1)])
def test_a_down_station_is_excused_only_if_it_has_no_work(work, launch):
    bench = Bench()
    bench.make("U1")
    bench.report("S3", "state", state="down")
    rest = tuple(task for task in "defghi" if task not in work)
    bench.handle(advice_for(PLAN | {"S2": rest, "S3": work}, stopped=("S3",)))
    bench.acknowledge("S1", "S2")
    assert bench.retained["launch"]["revision"] == launch


def test_a_silent_station_keeps_the_old_plan_and_is_named():
    bench = offered()
    bench.acknowledge("S1", "S3")
    assert bench.state.wake_at >= bench.now + 5 * 30
    bench.handle(TimePassed(bench.state.wake_at))
    assert bench.decisions[1].outcome == "withdrawn"
    assert [alarm.station for alarm in bench.view.alarms] == ["S2"]

    bench.handle(advice_for(SHIFTED))
    assert shown(bench) == ["1", "2"]
    seq = bench.retained["pad/S2"]["seq"]
    bench.handle(TimePassed(bench.state.wake_at))
    assert bench.retained["pad/S2"]["seq"] > seq

    solves = len(bench.solves)
    bench.acknowledge("S2")
    assert len(bench.solves) == solves + 1
    assert (bench.view.alarms, bench.retained["launch"]["revision"]) == ([], 1)
    bench.handle(advice_for(SHIFTED))
    bench.acknowledge()
    assert bench.retained["launch"]["revision"] == 3


def test_a_pad_that_is_always_late_does_not_fill_the_others():
    bench = offered()
    for _ in range(30):
        bench.handle(TimePassed(bench.state.wake_at))
        bench.acknowledge()
        bench.handle(advice_for(SHIFTED))
    assert shown(bench) == ["1", "29", "30", "31", "32"]


def test_a_revision_stays_until_its_units_have_left_even_those_not_yet_heard_of():
    bench = offered()
    bench.acknowledge()
    bench.make("U3", 2, ["S1"])
    assert shown(bench) == ["1", "2"]
    bench.make("U2", 1, ["S1", "S2"])
    bench.make("U3", 2, ["S2", "S3"])
    assert shown(bench) == ["1", "2"]
    bench.make("U2", 1, ["S3"])
    assert shown(bench) == ["2"]


def test_a_missing_unit_lets_its_revision_go_and_brings_it_back():
    bench = offered()
    bench.make("missing", 1, ["S1"])
    bench.acknowledge()
    for unit in range(70):
        bench.make(f"V{unit}", 2)
    assert (shown(bench), bench.view.units, bench.view.on_line) == (["2"], 71, [])
    bench.report("S2", "started", unit="missing")
    assert bench.retained["pad/S2"]["work"]["1"] == ["d", "e", "f"]
    bench.make("missing", 1, ["S2", "S3"])
    assert (shown(bench), bench.view.units) == (["2"], 72)


def test_bare_pulses_from_the_last_station_prove_no_revision():
    bench = offered()
    bench.acknowledge()
    bench.make("U2", 1, ["S1"])
    bench.make("U3", 2, ["S1"])
    for _ in range(2):
        bench.report("S3", "completed")
    assert shown(bench) == ["1", "2"]
    for unit in range(210):
        bench.make(f"V{unit}", 2, ["S1", "S2"])
        bench.report("S3", "completed")
    assert shown(bench) == ["2"]


def test_a_new_revision_gets_a_few_units_before_the_next():
    bench = offered()
    bench.acknowledge()
    bench.handle(advice_for(PLAN, revision=2))
    assert bench.view.pending is None
    for unit in range(3):
        bench.make(f"V{unit}", 2)
    bench.handle(advice_for(PLAN, revision=2))
    assert bench.view.pending.revision == 3


def test_a_silent_pad_is_named_where_units_are_counted_too():
    bench = Bench()
    bench.make(None)
    bench.handle(advice_for(SHIFTED))
    bench.acknowledge("S1", "S2")
    for _ in range(5):
        bench.make(None)
    assert bench.decisions[1].outcome == "offered"
    bench.handle(TimePassed(bench.state.wake_at))
    assert [alarm.station for alarm in bench.view.alarms] == ["S3"]


def test_a_wrong_first_timestamp_does_not_start_the_demand():
    bench = Bench(demand={"units": 100, "within": 3600})
    bench.report("S2", "started", ts=bench.now + 86400)
    bench.make("U1")
    bench.make("U2")
    assert bench.solves[0].demand.seconds == pytest.approx(3600, abs=60)


def test_listed_tasks_show_the_revision_where_none_is_named():
    bench = offered()
    bench.acknowledge()
    for station, tasks in SHIFTED.items():
        bench.report(station, "completed", unit="U2", tasks=tasks)
    assert shown(bench) == ["2"]


def test_the_measured_gain_joins_the_record():
    bench = offered()
    bench.acknowledge()
    for unit in range(20):
        bench.make(f"V{unit}", 2, seconds=900 if unit == 7 else 25)
    assert bench.decisions[1].predicted_gain == 0.1
    assert bench.decisions[1].measured_gain == pytest.approx(30 / 25 - 1)


def test_untagged_units_change_over_at_a_count_in_two_steps():
    bench = Bench()
    bench.make(None)
    bench.handle(advice_for(SHIFTED))
    pad = bench.retained["pad/S2"]
    assert (pad["from"], pad["hold"]) == ({"1": 1, "2": 5}, [2])
    bench.acknowledge()
    pad = bench.retained["pad/S2"]
    assert (pad["from"], pad["hold"]) == ({"1": 1, "2": 5}, [])


def test_a_count_that_has_passed_is_never_released():
    bench = Bench()
    bench.make(None)
    bench.handle(advice_for(SHIFTED))
    for _ in range(4):
        bench.make(None, stations=["S1"])
    bench.acknowledge()
    assert bench.decisions[1].outcome == "withdrawn"
    assert "from" not in bench.retained["pad/S2"]


def test_a_proposal_waits_for_approval_and_keeps_its_number():
    bench = Bench("approve")
    bench.make("U1")
    bench.handle(advice_for(SHIFTED))
    bench.handle(advice_for(SHIFTED))
    assert (shown(bench), bench.view.pending.number) == (["1"], 1)
    assert bench.controller.objection(Answered(2, True))
    bench.handle(Answered(1, True))
    assert shown(bench) == ["1", "2"]
    assert bench.controller.objection(Answered(1, True))


def test_a_proposal_lapses_when_it_no_longer_pays():
    bench = Bench("approve")
    bench.handle(advice_for(SHIFTED))
    bench.handle(advice_for(SHIFTED, verdict="small"))
    assert bench.decisions[1].outcome == "lapsed"
    assert bench.controller.objection(Answered(1, True))


def test_a_rejected_proposal_returns_only_with_a_larger_gain():
    bench = Bench("approve")
    bench.handle(advice_for(SHIFTED))
    bench.handle(Answered(1, False))
    bench.handle(advice_for(SHIFTED))
    assert bench.view.pending is None
    bench.handle(advice_for(SHIFTED, gain=0.2))
    assert bench.view.pending.outcome == "proposed"


def test_observing_sends_nothing_but_says_what_it_would_do():
    bench = Bench("observe")
    bench.make("U1")
    bench.handle(advice_for(SHIFTED))
    assert bench.retained == {}
    assert [move.task for move in bench.view.pending.moves] == ["c"]
    assert bench.controller.objection(Answered(1, True))


def test_a_restart_into_observe_mode_withdraws_the_offer():
    bench = offered()
    bench.handle(Opened(cell_line("observe"), PLAN, 0))
    bench.acknowledge()
    assert (bench.decisions[1].outcome, bench.view.revision) == ("withdrawn", 1)


def test_an_answer_for_a_plan_that_has_gone_is_dropped():
    bench = offered()
    bench.acknowledge()
    bench.handle(advice_for(PLAN, revision=1))
    assert shown(bench) == ["1", "2"]


def test_one_solve_a_cycle_and_never_two_at_once():
    bench = Bench()
    for unit in range(5):
        bench.make(f"U{unit}")
    assert len(bench.solves) == 1
    bench.handle(AdviceFailed("out of memory"))
    assert len(bench.solves) == 2
    assert "out of memory" in bench.view.alarms[0].text


@pytest.mark.parametrize(("strategy", "launch"), [("full", 1), (None, 2)])
def test_counted_units_excuse_no_station_except_in_a_format_1_journal(strategy, launch):
    bench = Bench()
    bench.make(None)
    advice = advice_for(PLAN | {"S2": tuple("defghi"), "S3": ()})
    bench.handle(replace(advice, candidate=replace(advice.candidate, strategy=strategy)))
    bench.acknowledge("S1", "S2")
    bench.controller.handle(bench.event("S3", "state", state="down"))
    assert bench.view.revision == launch
