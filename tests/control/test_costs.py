"""Tools, parts and restrictions in the choice of a plan, and in the units' ways round a stop."""

import random
from dataclasses import replace

import pytest

from tests.control.staffed import SHAPES, Staffed
from twin.control.advice import advise
from twin.control.briefing import brief
from twin.control.checklist.steps import work_by_station
from twin.control.commands import Stoppage
from twin.control.crews import Crew
from twin.control.events import Pinned
from twin.control.judging import judge_standby
from twin.control.routing import stranded_at
from twin.line.restrictions import breach

every_layout = pytest.mark.parametrize("layout", SHAPES)


def with_tools(layout="straight", tools=None, control=None, **changes):
    """`tools` gives each tool's one task. It lies at that task's station."""
    needs = {task: {"tools": [tool]} for tool, task in tools.items()}
    listed = [{"id": tool, "tag": f"tag-{tool}"} for tool in tools]
    return Staffed(layout, needs, tools=listed, control=control, **changes)


def costs_of(bench, **slots):
    """Of the plan in force with these tasks in these slots."""
    plan = {
        key: (*(t for t in tasks if t not in slots), *(t for t in slots if slots[t] == key))
        for key, tasks in bench.plan.items()
    }
    return Crew(brief(bench.state), bench.state.course).costs(plan)


@pytest.mark.parametrize(
    ("layout", "task", "slot", "cycles"),
    [
        ("straight", "d", "S3", 0),
        ("straight", "d", "S1", 1),
        ("straight", "g", "S1", 2),
        ("two_sided", "b", "R1", 0),
        ("two_sided", "e", "R1", 1),
        ("u", "b", "S2", 0),
        ("u", "c", "S1", 1),
        # The last old unit needs it on the way back, and S3 holds new ones on the way in.
        ("u", "g", "S3/return", 2),
        ("u", "g", "S1/return", 4),
    ],
)
def test_a_tool_that_goes_upstream_is_charged_its_wait(layout, task, slot, cycles):
    bench = with_tools(layout, {"press": task})
    (cost,) = costs_of(bench, **{task: slot})
    assert (cost.step.item, cost.wait) == ("press", cycles * bench.state.cycle_time)
    assert cost.seconds > bench.state.line.control.handover
    paced = with_tools(layout, {"press": task}, flow="paced")
    assert (costs_of(paced, **{task: slot}) is None) == (cycles > 1)


def test_tools_may_swap_unless_a_paced_line_would_lock():
    tools = {"press": "a", "drill": "g"}
    assert len(costs_of(with_tools(tools=tools), a="S3", g="S1")) == 2
    assert costs_of(with_tools(tools=tools, flow="paced"), a="S3", g="S1") is None


def test_an_idle_copy_spares_the_wait():
    copies = [{"id": f"press{n}", "kind": "press", "station": f"S{n}"} for n in (2, 3)]
    bench = Staffed(needs={"g": {"tools": ["press"]}}, tools=copies, flow="paced")
    (cost,) = costs_of(bench, g="S1")
    assert (cost.step.item, cost.wait) == ("press2", 0)


def test_one_tool_cannot_serve_two_stations():
    needs = {task: {"tools": ["press"]} for task in "de"}
    bench = Staffed(needs=needs, tools=[{"id": "press"}])
    assert costs_of(bench, d="S3") is None
    assert len(costs_of(bench, d="S3", e="S3")) == 1


def unbalanced(bench):
    """S2 comes to take 54 s, and the others 24."""
    seconds = dict.fromkeys("abcghi", 8) | dict.fromkeys("def", 18)
    for number in range(12):
        if bench.state.changeover.newest == 1:
            bench.run(f"U{number}", seconds=seconds)
            bench.settle()
    return bench


@pytest.mark.parametrize("free", "def")
@pytest.mark.parametrize("kind", ["tools", "parts"])
def test_of_like_tasks_the_one_that_needs_nothing_moves(free, kind):
    needs = {task: {kind: [f"for-{task}"]} for task in "def" if task != free}
    listed = [{"id": f"for-{task}"} for task in needs]
    bench = unbalanced(Staffed(needs=needs, control={"handover": 900}, **{kind: listed}))
    assert [move.task for move in bench.change.moves if move.source == "S2"] == [free]


@pytest.mark.parametrize(("handover", "pays"), [(20, True), (3600, False)])
def test_a_move_must_repay_its_tool(handover, pays):
    tools = {f"for-{task}": task for task in "abcdefghi"}
    bench = unbalanced(with_tools(tools=tools, control={"handover": handover}))
    assert (bench.state.changeover.newest > 1) == pays
    if pays:
        assert "That counts" in bench.change.reason
        assert "s to bring the tool for-" in bench.change.reason


def test_a_supervisors_pins_hold():
    bench = Staffed()
    for task in "de":
        bench.handle(Pinned(task, True))
    assert [m.task for m in unbalanced(bench).change.moves if m.source == "S2"] == ["f"]


def test_an_old_unit_follows_its_tool_downstream():
    bench = with_tools(tools={"press": "d"})
    bench.run("U1")
    bench.run("U2", until_stage=1)
    bench.report("S2", "state", state="down", expected=3000)
    bench.settle()
    assert bench.station_of("d") == bench.own_lists("U2")["d"] == "S3"


def test_an_old_unit_is_stranded_when_the_only_skill_is_upstream():
    skills = {"WS1": ["welding"], "WS2": ["welding"]}
    bench = Staffed(needs={"d": {"skills": ["welding"]}}, skills=skills)
    bench.run("U1")
    bench.run("U2", until_stage=1)
    bench.report("S2", "state", state="down", expected=3000)
    bench.settle()
    assert (bench.station_of("d"), bench.state.detours.units) == ("S1", {})
    assert "U2" in bench.alarms("stranded")[0]


def drawn_line(layout, rng):
    """Needs and restrictions that the first plan keeps."""
    work = work_by_station(Staffed(layout).plan)
    home = {task: station for station, tasks in work.items() for task in tasks}
    needs = {task: {} for task in home}
    skilled, tooled, stocked, confined, one, other = rng.sample(sorted(home), 6)
    needs[skilled]["skills"], needs[tooled]["tools"] = ["welding"], ["press"]
    needs[stocked]["parts"] = ["bearing"]
    needs[confined]["allowed_stations"] = sorted({home[confined], *rng.sample(list(work), 2)})
    needs[one]["same_station_as" if home[one] == home[other] else "apart_from"] = [other]
    skills = {f"W{at}": ["welding"] for at in (home[skilled], *rng.sample(list(work), 2))}
    flow = rng.choice(["buffered", "paced"])
    return Staffed(layout, needs, skills, tools=[{"id": "press", "tag": "tag-press"}], flow=flow)


@every_layout
def test_plans_and_detours_round_a_stop_keep_everything(layout):
    detoured = 0
    for seed in range(12):
        rng = random.Random(seed)
        bench = drawn_line(layout, rng)
        state, first = bench.state, bench.plan
        stopped = rng.choice(state.station_ids[1:-1] if layout != "u" else state.station_ids[1:])
        bench.run("U1")
        bench.run("U2", until_stage=1 if stopped != "R1" else 0)
        bench.report("L1" if layout == "two_sided" else "S1", "started", unit="U2")
        bench.report(stopped, "state", state="down", expected=9000)
        for _ in range(3):
            bench.settle()
            for entry in state.checklist.open_entries:
                if entry.step.kind == "part":
                    bench.report(entry.step.target, "rfid", tag="bearing", event="enter")
        if state.has_work(stopped):
            assert bench.alarms("no_plan"), seed
            continue
        detour = state.detours.units.get("U2")
        detoured += detour is not None
        assert detour or stranded_at(state, stopped), seed
        for plan in (bench.plan, first | (detour.lists if detour else {})):
            where = {task: at for at, tasks in work_by_station(plan).items() for task in tasks}
            assert not [rule for rule in state.line.restrictions if breach(rule, where)], seed
        for task in state.line.tasks if detour else ():
            if (task.tools or task.parts) and task.id not in work_by_station(first)[where[task.id]]:
                assert where[task.id] == bench.station_of(task.id), seed
    assert detoured >= 3


def test_a_standby_plan_keeps_the_restrictions():
    needs = {"d": {"skills": ["welding"]}, "e": {"allowed_stations": ["S1", "S2"]}}
    bench = Staffed(needs=needs, skills={"WS1": ["welding"], "WS2": ["welding"]})
    stop = Stoppage(3000, 0, 0)
    advice = advise(replace(brief(bench.state), foreseen=("S2", stop)))
    ready = advice.standby.candidate
    assert set("de") <= set(ready.plan["S1"])
    begun = replace(brief(bench.state), stops={"S2": stop})
    assert judge_standby(begun, advice.estimates, ready).plan == ready.plan
    assert judge_standby(replace(begun, pins={"f": "S2"}), advice.estimates, ready) is None
