"""An edited line file is taken up while units are on the line."""

import random
from contextlib import closing

import pytest

from tests.cell import cell, cell_line
from tests.layouts import LAYOUTS, U_LINE
from tests.service.ruled import Ruled
from twin.control.events import Pinned, Submitted
from twin.control.view import view_of
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.codec import to_text
from twin.service.ledger import rebuild
from twin.web.pad_view import pad_view

pytestmark = pytest.mark.usefixtures("kernels")

NEW_TASK = {"id": "new", "time": 5, "after": ["d"], "instruction": "Check the seal"}


def stations(**lists):
    return [{"id": at, "buffer": 2, "tasks": list(tasks)} for at, tasks in lists.items()]


@pytest.fixture
def ruled(tmp_path):
    opened = []

    def open_line(line, **options):
        opened.append(Ruled(line, tmp_path, **options))
        return opened[-1]

    yield open_line
    opened[-1].close()


def done(floor):
    return ["".join(sorted(task for task, _ in piece.done)) for piece in floor.finished]


def test_a_new_task_goes_to_new_units_only_and_what_was_learned_stays(ruled):
    line = ruled(cell_line("approve"), seconds=lambda station, task: 16 if station == "S3" else 10)
    line.run(15, solving=True)
    learned, counted = line.state.loads[2].mean, line.state.events
    assert learned == pytest.approx(48, rel=0.05)
    lists = stations(S1="abc", S2=[*"def", "new"], S3="ghi")
    line.start(cell_line("approve", tasks=[*cell()["tasks"], NEW_TASK], stations=lists))
    pad, view = line.floor.pads["S2"], view_of(line.state)
    assert pad["work"] == {"1": [*"def"], "2": [*"def", "new"]}
    assert pad["tasks"]["new"]["instruction"] == "Check the seal"
    assert (view.events, [alarm.kind for alarm in view.alarms]) == (counted, ["edit"])
    assert view.stations[2].load.mean == pytest.approx(learned, rel=0.02)
    assert "edited line file" in line.ledger.apply(Pinned("a", True))

    on_line = len(line.floor.finished) + sum(map(len, line.floor.queues.values()))
    line.run(4, solving=True)
    assert line.state.edit is None and line.state.latest.strategy != "edit"
    assert line.state.loads[2].mean == pytest.approx(learned, rel=0.05)
    line.run(5)
    assert set(done(line.floor)[:on_line]) == {"abcdefghi"}
    assert set(done(line.floor)[on_line:]) == {"abcdefghinew"}


@pytest.mark.parametrize("leaving", ["S1", "S2", "S3"])
def test_a_station_that_was_taken_out_of_an_empty_line_is_not_waited_for(ruled, leaving):
    line = ruled(cell_line())
    line.run(6)
    line.floor.is_feeding = False
    line.run(4)
    del line.floor.queues[leaving]
    line.deaf.add(leaving)
    line.start(cell_line(stations=[{"id": at} for at in line.floor.queues]))
    line.floor.is_feeding = True
    line.run(20)
    assert line.state.station_ids == tuple(line.floor.queues)
    assert set(done(line.floor)) == {"abcdefghi"}
    assert line.state.cyber.finished == len(line.floor.finished) > 20


def test_a_removed_station_hands_on_evenly_and_passes_units_while_it_stands(ruled):
    chain = [
        {"id": t, "time": 10, "after": list("abcdefgh"[:n][-1:])} for n, t in enumerate("abcdefghi")
    ]
    line = ruled(cell_line(tasks=chain))
    line.run(5)
    line.start(cell_line(tasks=chain, stations=2))
    assert sorted(map(len, line.state.changeover.plan.values())) == [0, 4, 5]
    line.run(6)
    assert line.ledger.apply(Submitted({"S1": tuple("abc"), "S2": tuple("defghi")}, 2)) is None
    line.run(8)
    assert (line.floor.finished[-1].revision, set(done(line.floor))) == (3, {"abcdefghi"})
    assert (line.state.station_ids, line.state.events) == (("S1", "S2"), line.floor.reports)


def test_moves_that_the_twin_has_made_outlive_an_edit_elsewhere(ruled):
    line = ruled(cell_line(), seconds=lambda station, task: 20 if station == "S3" else 10)
    line.run(25, solving=True)
    rebalanced = dict(line.state.changeover.plan)
    assert len(rebalanced["S3"]) < 3
    lists = stations(S1="abc", S2="def", S3=[*"ghi", "new"])
    line.start(cell_line(tasks=[*cell()["tasks"], NEW_TASK | {"after": []}], stations=lists))
    plan = {at: set(tasks) for at, tasks in line.state.changeover.plan.items()}
    assert plan == {
        at: set(tasks) | ({"new"} if at == "S3" else set()) for at, tasks in rebalanced.items()
    }


def test_a_silent_pad_keeps_the_old_plan_and_undoing_the_edit_ends_it(ruled):
    line = ruled(cell_line())
    line.run(5)
    line.deaf.add("S2")
    line.start(cell_line(tasks=[*cell()["tasks"], NEW_TASK], stations=3))
    line.run(10)
    assert (line.floor.launch, set(done(line.floor))) == (1, {"abcdefghi"})
    line.deaf.clear()
    line.start(cell_line())
    line.run(10)
    assert (line.state.edit, line.state.line) == (None, cell_line())
    assert set(done(line.floor)) == {"abcdefghi"}


def test_in_observe_mode_the_files_plan_is_in_force_at_once(desk):
    line = desk()
    line.make(range(4))
    line.line = cell_line("observe", stations=stations(S1="abcd", S3="efghi"))
    line.restart()
    line.ledger.commit()
    assert (line.state.changeover.launch, line.counts, line.view.units) == (1, [4, 4], 4)
    assert line.state.changeover.plan == {"S1": tuple("abcd"), "S3": tuple("efghi")}


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        (U_LINE, "its layout is another"),
        ({"stations": stations(S2="abc", S1="def", S3="ghi")}, "stand in another order"),
        ({"stations": 4}, "units are only counted"),
        ({"stations": 2, "control": {"mode": "observe"}}, "they would get no new one"),
    ],
)
def test_what_cannot_be_taken_up_is_refused_and_changes_nothing(desk, changes, why):
    line = desk(mode="auto")
    line.send("S1", ts=1_790_000_000)
    line.send("S1", "ack", ts=1_790_000_000, seq=1)
    usual, line.line = line.line, cell_line(**changes)
    with pytest.raises(InputError, match=why):
        line.restart()
    line.line = usual
    line.restart(commit=False)
    assert (line.state.events, line.state.edit) == (1, None)


def edited(described, luck, number):
    """Tasks come, go and change, and a station or a position comes or goes."""
    tasks = [dict(task) for task in described["tasks"]]
    if luck.random() < 0.5:
        gone = tasks.pop(luck.randrange(len(tasks)))["id"]
        for task in tasks:
            task["after"] = [first for first in task.get("after", ()) if first != gone]
    for count in range(luck.randrange(3)):
        tasks.insert(luck.randrange(len(tasks)), {"id": f"n{number}{count}", "time": 7})
    first, then = sorted(luck.sample(range(len(tasks)), 2))
    tasks[then]["after"] = [*{*tasks[then].get("after", ()), tasks[first]["id"]}]
    luck.choice(tasks)["time"] = luck.choice([5, 15])
    is_two_sided = described.get("layout") == "two_sided"
    places = {}
    for at, station in enumerate(described["stations"]):
        kept = {key: station[key] for key in ("id", "side") if key in station}
        places.setdefault(station.get("position", at), []).append(kept)
    places = list(places.values())
    if len(places) > 1 and luck.random() < 0.5:
        places.pop(luck.randrange(len(places)))
    if luck.random() < 0.4:
        sides = [{"side": side} for side in "LR"] if is_two_sided else [{}]
        added = [{"id": f"N{number}{at}"} | side for at, side in enumerate(sides)]
        places.insert(luck.randint(0, len(places)), added)
    listed = [s | {"position": at} for at, place in enumerate(places, start=1) for s in place]
    workers = [{"id": f"W{it['id']}", "station": it["id"]} for it in listed]
    return described | {"tasks": tasks, "stations": listed} | {"workers": workers}


def keeps(piece, line, order):
    """Whether it got just this line's tasks, in their order. Facing stations work at once."""
    place = {task: (order[stop], at) for at, (task, stop) in enumerate(piece.done)}
    stop_of = dict(piece.done)
    return sorted(task for task, _ in piece.done) == sorted(line.tasks.order) and all(
        place[first] < place[it.id]
        or (place[first][0] == place[it.id][0] and stop_of[first] != stop_of[it.id])
        for it in line.tasks
        for first in it.after
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("layout", ["straight", *LAYOUTS])
def test_every_unit_gets_all_of_one_files_tasks_in_order(tmp_path, layout, seed):
    luck, described = random.Random(f"{layout} {seed}"), cell(**LAYOUTS.get(layout, {}))
    files = [Line.model_validate(described)]
    with closing(Ruled(files[0], tmp_path)) as line:
        floor, checked = line.floor, 0
        line.run(8)
        for number in range(3):
            described = edited(described, luck, number)
            described["workers"] = described["workers"] * (seed % 2)
            files.append(Line.model_validate(described))
            line.start(files[-1])
            # New stations are there before the twin starts, and old ones stay until it is done.
            route = [*line.state.course.number] if line.state.edit else [*floor.queues]
            floor.queues = {stop: floor.queues.get(stop, []) for stop in route}
            order = {slot.key: slot.stage for slot in line.state.course.slots}
            for cycle in range(60):
                if line.state.edit is None:
                    break
                if cycle == luck.randrange(6):
                    line.start(files[-1])
                line.run(1)
                assert view_of(line.state).cycle_time and pad_view(
                    line.state, line.state.station_ids[-1]
                )
            assert line.state.line == files[-1]
            floor.is_feeding = False
            line.deaf = {stop for stop in floor.queues if stop not in files[-1].shape.slot}
            while not floor.is_empty:
                for station, body in floor.cycle():
                    if station not in line.deaf:
                        line.send(station, "completed", body)
            for piece in floor.finished[checked:]:
                assert any(keeps(piece, file, order) for file in files[-2:]), piece
            assert keeps(floor.finished[-1], files[-1], order)
            checked, floor.is_feeding = len(floor.finished), True
            floor.queues = {stop: [] for stop in files[-1].shape.slot}
            line.run(3)
        line.run(12)
        assert line.state.cyber.finished == len(floor.finished)
        assert to_text(rebuild(line.journal, from_snapshot=False).state) == to_text(line.state)
