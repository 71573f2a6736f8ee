"""A line that has nothing but a browser at each station."""

import time
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.cell import PLAN
from tests.rig import until
from tests.web.plant import Cable


class Operator:
    """With a tablet whose clock is years off, and which moves on only when told."""

    def __init__(self, tabs, site, line, station, query=""):
        url = f"{site}/pad/{line}/{station}{query}"
        self.page = tabs.open(url, before=lambda page: page.clock.set_fixed_time(1e9))
        expect(self.page.get_by_text("Online")).to_be_visible()

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def acknowledge(self):
        if self.button("Acknowledge").is_enabled():
            self.button("Acknowledge").click()

    def look(self, title, leg="This unit"):
        """The tasks on the PAD for this unit."""
        lane = self.page.get_by_role("region", name=leg)
        expect(lane.get_by_role("heading")).to_have_text(title)
        expect(lane.get_by_role("button", name="Done")).to_be_enabled()
        return lane.locator(".tasks b").all_text_contents()

    def finish(self, at, leg="This unit"):
        self.page.clock.set_fixed_time(1e9 + at)
        self.page.get_by_role("region", name=leg).get_by_role("button", name="Done").click()


def test_a_line_runs_and_is_rebalanced_from_its_pads_alone(floor, tabs):
    line = floor("manual")
    crew = [Operator(tabs, line.site, "manual", station) for station in PLAN]
    seconds = {task: 25 if task in "def" else 10 for task in "abcdefghi"}
    left, lists = [[0.0] * 3 for _ in crew], []
    while len({str(work) for work in lists}) == 1 or len(lists) < 2:
        assert len(lists) < 40, "the plan never changed"
        lists.append([])
        arrived = 0.0
        for at, operator in enumerate(crew):
            operator.acknowledge()
            tasks = operator.look(f"Unit {len(lists)}")
            lists[-1].append(tasks)
            ended = max(arrived, left[at][-1]) + sum(map(seconds.get, tasks))
            operator.finish(ended)
            # Two places wait in front of each station.
            arrived = max(ended, left[at + 1][-3]) if at < 2 else ended
            left[at].append(arrived)
        until(lambda: line.view["units"] == len(lists), "the unit to count")
    for work in lists:
        assert sorted(task for tasks in work for task in tasks) == list("abcdefghi")
    assert max(sum(map(seconds.get, tasks)) for tasks in lists[-1]) < 75
    assert abs(line.view["clock"] - time.time() - arrived) < 120

    crew[1].button("Down").click()
    until(lambda: line.view["stations"][1]["state"] == "down", "the stop")
    crew[1].page.clock.set_fixed_time(1e9 + arrived + 60)
    crew[1].button("Running").click()
    until(lambda: line.view["stations"][1]["stop"] is None, "its end")


def test_no_tap_is_lost_or_doubled_when_the_link_fails(floor, tabs):
    line = floor("cut")
    with closing(Cable(line.api.base_url.port)) as cable:
        operator, board = (
            Operator(tabs, cable.site, "cut", "S1"),
            tabs.open(f"{cable.site}/line/cut"),
        )
        operator.acknowledge()
        until(lambda: line.api.get(f"{line.root}/stations/S1").json()["acknowledged"], "the ack")
        cable.loses_answers = True
        operator.finish(30)
        until(lambda: line.view["events"] == 1, "the tap whose answer is lost")
        cable.cut()
        expect(board.get_by_role("alert")).to_contain_text("Offline")
        for unit in (2, 3):
            assert operator.look(f"Unit {unit}") == ["a", "b", "c"]
            operator.finish(30 * unit)
        operator.button("Down").click()
        expect(operator.page.get_by_role("alert")).to_contain_text("Offline. 4 taps saved")
        assert line.view["events"] == 1

        operator.page.goto("about:blank")
        cable.is_cut = cable.loses_answers = False
        operator.page.goto(f"{cable.site}/pad/cut/S1")
        expect(board.get_by_role("region", name="Alarms")).to_contain_text("S1 is down")
        expect(board.get_by_role("alert")).to_be_empty()
        operator.look("Unit 4")
        status = line.api.get("/api/lines").json()["cut"]
        assert (status["events"], status["rejected"]) == (4, 0) and status["duplicates"] >= 1
        assert [unit["id"] for unit in line.view["on_line"]] == ["1", "2", "3"]
        tabs.close()
    tabs.excuse("net::ERR_")
    tabs.excuse("WebSocket connection to")


def test_a_counting_pad_waits_at_the_first_unit_of_an_offer(floor, tabs):
    line = floor("counted")
    first, onlooker = (Operator(tabs, line.site, "counted", s, "?unnumbered") for s in ("S1", "S2"))
    first.finish(30)
    until(lambda: line.view["events"], "the tap")
    line.send(S1="ab", S2="cdef", S3="ghi").raise_for_status()
    expect(first.page.locator(".news")).to_contain_text("Gone: c")
    first.acknowledge()
    for unit in (2, 3, 4):
        assert first.look(f"Unit no. {unit}") == ["a", "b", "c"]
        first.finish(30 * unit)
    expect(first.page.get_by_text("Wait. The new plan is about to start")).to_be_visible()
    # A page that nobody has touched speaks for no station.
    expect(onlooker.button("Acknowledge")).to_be_enabled()
    assert line.api.get(f"{line.root}/board").json()["awaited"] == ["S2", "S3"]
    line.acknowledge("S2", "S3")
    assert first.look("Unit no. 5") == ["a", "b"]


@pytest.mark.parametrize(
    ("layout", "way"),
    [
        ("two_sided", [(station, "This unit") for station in ("R1", "L1", "L2", "R2")]),
        ("u", [(f"S{n}", "Way in") for n in "123"] + [(f"S{n}", "Way back") for n in "321"]),
    ],
)
def test_units_go_round_the_other_layouts(floor, tabs, layout, way):
    line = floor(layout)
    crew = {station: Operator(tabs, line.site, layout, station) for station in line.plan}
    done = []
    for step, (station, leg) in enumerate(way):
        done += crew[station].look("Unit 1", leg)
        crew[station].finish(20 * (step + 1), leg)
    assert sorted(done) == list("abcdefghi")
    board = tabs.open(f"{line.site}/line/{layout}")
    expect(board.get_by_text("1 unit made")).to_be_visible()
    expect(board.locator(f".map.{layout} .station")).to_have_count(len(crew))
