"""`twin import`, and starting from the stations that a task list names."""

import re
from pathlib import Path

import pytest

import twin
from twin.line.readers import read_line

CONFIG = Path(__file__).parents[2] / "config"
CHAIN = "task,time,predecessors,station\na,4,,{}\nb,6,a,{}\nc,5,b,{}\nd,3,c,{}\n"


def imported(run, text, *flags):
    Path("list.csv").write_text(text, encoding="utf-8")
    run("import", "list.csv", "--out", "line.yaml", "--force", *flags)
    return read_line("line.yaml")


def test_todays_stations_are_the_first_plan_and_rebalance_starts_there(run):
    line = imported(run, CHAIN.format("Station 1", "Station 1", "Station 1", "Station 2"))
    assert line.first_plan == {"Station_1": ("a", "b", "c"), "Station_2": ("d",)}
    for file in ("list.csv", "line.yaml"):
        plan = run("rebalance", file, "--json")
        assert plan["moves"] == [{"task": "c", "from": "Station_1", "to": "Station_2"}]
        assert run("balance", file, "--json")["cycle_time"] == 10


@pytest.mark.parametrize(
    ("rows", "flow"),
    [
        ("a,1,,S10\nb,1,,S9\nc,1,,S10\n", ["S9", "S10"]),
        ("a,1,,B\nb,1,,A\nc,1,,B\n", ["A", "B"]),
        ("a,1,b,Test\nb,1,,Press\nc,1,,Test\n", ["Press", "Test"]),
        ("a,1,,S7\nb,1,a,S2\n", ["S7", "S2"]),
    ],
)
def test_the_flow_follows_numbers_or_else_precedence(run, rows, flow):
    assert list(imported(run, "task,time,predecessors,station\n" + rows).first_plan) == flow


def test_a_stations_rows_may_be_in_any_order(run):
    line = imported(run, "task,time,predecessors,station\nb,1,a,1\na,1,,1\nc,1,b,2\n")
    assert line.first_plan == {"1": ("a", "b"), "2": ("c",)}


def test_stations_that_break_precedence_are_refused_unless_the_line_is_a_u(run):
    with pytest.raises(twin.InputError, match=r"task d at 1 must come after c.*--layout"):
        imported(run, CHAIN.format(1, 2, 2, 1))
    line = imported(run, CHAIN.format(1, 2, 2, 1), "--layout", "u")
    assert [(one.tasks, one.return_tasks) for one in line.stations] == [
        (("a",), ("d",)),
        (("b", "c"), ()),
    ]
    assert imported(run, CHAIN.format(1, 2, 2, 1), "--stations", 3).first_plan is None


@pytest.mark.parametrize(
    ("stations", "flags", "ids"),
    [
        (("1L", "1R", "2R", "3L"), [], ["1L", "1R", "2R", "3L"]),
        (("L1", "R1", "R2", "L3"), [], ["L1", "R1", "R2", "L3"]),
        ((1, 1, 2, 3), ["--layout", "two_sided"], ["1L", "1R", "2", "3"]),
    ],
)
def test_two_sided_stations_are_paired(run, stations, flags, ids):
    rows = "task,time,predecessors,side,station\na,4,,L,{}\nb,6,a,R,{}\nc,5,b,R,{}\nd,3,c,L,{}\n"
    line = imported(run, rows.format(*stations), *flags)
    places = [(one.id, one.position, one.side) for one in line.stations]
    assert places == list(zip(ids, (1, 1, 2, 3), "LRRL", strict=True))


def test_restrictions_follow_a_renamed_station(run):
    rows = "task,time,predecessors,station,fixed_station\na,4,,Cell A,\nb,6,a,Cell A,Cell A\n"
    imported(run, rows + "c,1,,Cell B,\n")
    for file in ("list.csv", "line.yaml"):
        assert "b" in run("rebalance", file, "--json")["stations"][0]["tasks"]


def test_every_task_comes_through_whole(run):
    line = imported(
        run,
        "task,time,predecessors,name,tools,instruction,deviation\n"
        '01,1.25,,"a: b, #c",press,"Seat it.\nThen ""turn"" it.",0.5\n'
        "no,2,01,調整,,,\n1.10,0.00001,no,null,,,\n{x},0,1.10,*y,,,\n",
    )
    assert line.tasks == twin.read_tasks("list.csv")


def test_the_field_lists_come_through_whole(run, reference_data):
    files = [
        one for one in (reference_data / "field/task_lists").iterdir() if one.stem != "expected"
    ]
    assert len(files) >= 6
    for file in files:
        Path("line.yaml").write_text(run("import", file), encoding="utf-8")
        assert read_line("line.yaml").tasks == twin.read_tasks(file), file.name


def test_each_suggestion_works_once_its_signs_are_removed(run):
    head, _, tail = run("import", CONFIG / "thesis10.csv").partition("your own values.\n")
    Path("line.yaml").write_text(head + "\n" + re.sub(r"(?m)^# ", "", tail))
    line = read_line("line.yaml")
    assert all((line.demand, line.shifts, line.workers, line.tools, line.maintenance))


def test_a_cycle_time_sets_the_stations(run):
    data = run("import", CONFIG / "kilbridge45.csv", "--cycle-time", 79, "--id", "k", "--json")
    assert (data["id"], len(data["stations"])) == ("k", 7)


def test_an_edited_line_file_is_not_overwritten(run):
    Path("line.yaml").write_text("mine")
    with pytest.raises(twin.InputError, match="--force"):
        run("import", CONFIG / "thesis10.csv", "--out", "line.yaml")
    assert Path("line.yaml").read_text() == "mine"
