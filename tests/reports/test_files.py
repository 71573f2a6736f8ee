"""Plans, fronts and schedules as pages, workbooks, CSV and JSON."""

import csv
import json
import math
import random
import zipfile
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import networkx
import openpyxl
import pytest

import twin
from twin.balancing import headway
from twin.cli import waiting
from twin.line.tasks import Task, TaskList
from twin.reports.charts.layering import layered

CONFIG = Path(__file__).parents[2] / "config"
LOPSIDED = """
id: pump
tasks:
  - {id: a, time: 4, name: Base}
  - {id: b, time: 6, after: [a]}
  - {id: c, time: 5, after: [b]}
  - {id: d, time: 3, after: [a, c]}
stations: [{id: S1, tasks: [a, b, c]}, {id: S2, tasks: [d]}]
"""
AWKWARD = [
    "=1+1",
    "<script>alert(1)</script>",
    "+SUM(A1)",
    "@x",
    "-2",
    "<r>&</r>",
    "Charts!A1",
    '"><img src=x onerror=alert(1)>',
    "조립 {{ 7 * 7 }}",
]


@pytest.fixture(autouse=True)
def pump(folder):
    (folder / "pump.yaml").write_text(LOPSIDED)


def cells(page, title):
    rows = page.get_by_role("group", name=title, exact=True).locator("tbody tr").all()
    return [row.locator("td").all_text_contents() for row in rows]


def test_a_page_shows_the_change_to_scale(run, tabs, folder):
    run("rebalance", "pump.yaml", "--out", "plan.html")
    page = tabs.open((folder / "plan.html").as_uri())
    headlines = page.locator(".headlines div").all_text_contents()
    assert headlines[0] == "Cycle time10 swas 15 s"
    assert headlines[2:4] == ["Line efficiency90.0%was 60.0%", "Smoothness index2.0 swas 12.0 s"]
    assert cells(page, "Moves") == [["c", "S1", "S2", "5"]]
    for title, times in (("The new plan", [4, 6, 5, 3]), ("The plan before", [4, 6, 5, 3])):
        chart = page.get_by_role("img", name=title)
        heights = [float(bar.get_attribute("height")) for bar in chart.locator("rect").all()]
        assert heights == pytest.approx([time * heights[0] / 4 for time in times], abs=0.3)
        assert chart.locator(".moved text").all_text_contents() == ["◆ c"]
    graph = page.get_by_role("img", name="Precedence")
    assert (graph.locator(".node").count(), graph.locator(".arc").count()) == (4, 3)


def test_users_text_stays_text(tabs, folder):
    tasks = TaskList(Task(id=name, time=10, name=name) for name in AWKWARD)
    plan = twin.Plan.from_json(json.dumps({"stations": [{"id": "<r>=S</r>", "tasks": AWKWARD}]}))
    for suffix in ("html", "xlsx", "csv"):
        twin.write_plan(tasks, plan, f"plan.{suffix}", name=AWKWARD[1])

    page = tabs.open((folder / "plan.html").as_uri())
    assert [row[1] for row in cells(page, "Tasks")] == AWKWARD
    assert page.locator("script, img").count() == 0

    book = openpyxl.load_workbook("plan.xlsx")
    assert [cell.value for cell in book["Tasks"]["B"][1:]] == AWKWARD
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    with zipfile.ZipFile("plan.xlsx") as parts:
        chart = ElementTree.fromstring(parts.read("xl/charts/chart1.xml"))
    assert not chart.findall(".//{*}dLbl//{*}f")

    with Path("plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in [*"=+-@"]]
    for suffix in ("xlsx", "csv"):
        assert list(twin.read_tasks(f"plan.{suffix}").times) == AWKWARD


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("line", ["kilbridge", "truck", "u-cell", "maintenance", "bikes"])
def test_a_written_plan_reads_back_as_the_same_plan(run, line, suffix):
    source = [CONFIG / f"{line}.yaml"]
    tasks = twin.read_tasks(source[0])
    if line in ("maintenance", "bikes"):
        run("balance", *source, "--time-limit", 0.2, "--out", "plan.json")
        source += ["--plan", "plan.json"]
    plan = run("report", *source, "--out", f"plan.{suffix}", "--json")
    mix = ["--mix", ",".join(f"{k}={v}" for k, v in tasks.demands.items())] * bool(tasks.demands)
    again = run("report", f"plan.{suffix}", *mix, "--json")
    for key in ("layout", "cycle_time", "stations", "products"):
        assert again.get(key) == plan.get(key)
    assert twin.read_tasks(f"plan.{suffix}").predecessors == tasks.predecessors


@pytest.mark.parametrize(
    ("command", "chart", "listed"),
    [
        ("rebalance pump.yaml --trade-off", "What each move buys", "trade_off"),
        ("reliability pump.yaml --deviation 10%", "What reliability costs", "points"),
        ("maintenance pump.yaml --down S1 --time-limit 1", "What moving tasks buys", "points"),
        (
            "schedule pump.yaml --cycle-time 7 --units 99 --learning-rate 0.8",
            "Stations needed",
            "stages",
        ),
    ],
)
def test_fronts_and_schedules_get_a_chart(run, tabs, folder, command, chart, listed):
    outs = [f"--out=result.{suffix}" for suffix in ("html", "xlsx", "json")]
    result = run(*command.split(), *outs, "--json")
    assert json.loads(Path("result.json").read_text()) == result
    dots = tabs.open((folder / "result.html").as_uri()).get_by_role("img", name=chart)
    # A schedule also marks its last unit.
    assert dots.locator(".dot").count() == len(result[listed]) + (listed == "stages")
    with zipfile.ZipFile("result.xlsx") as parts:
        assert chart.encode() in parts.read("xl/charts/chart1.xml")


def test_a_reliable_plan_is_written_with_its_tasks(run):
    found = run("reliability", "pump.yaml", "--deviation=10%", "--belief=0.9", "--json", "-op.csv")
    again = run("report", "p.csv", "--json")
    assert [one["tasks"] for one in again["stations"]] == [s["tasks"] for s in found["stations"]]


def test_proofs_are_dropped_once_the_times_have_changed():
    tasks = twin.read_tasks("pump.yaml")
    plan = twin.balance(tasks, stations=2)
    twin.write_plan(tasks, plan, "same.json")
    twin.write_plan(tasks.with_times({"a": 9}), plan, "later.json")
    assert twin.Plan.from_json(Path("same.json").read_text()) == plan
    later = twin.Plan.from_json(Path("later.json").read_text())
    assert (later.cycle_time, later.optimal) == (15, False)


def test_a_given_plan_that_breaks_a_restriction_says_so(run, folder):
    (folder / "list.csv").write_text(
        "task,time,predecessors,station,fixed_station\na,1,,1,2\nb,1,a,2,\n"
    )
    assert "BROKEN: " in run("report", "list.csv")


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("plan.pdf", "End it in .html, .xlsx, .csv, .json"),
        ("nowhere/plan.csv", "there is no folder nowhere"),
        ("list.csv", "is the file that was read"),
        ("taken.csv", "can't be written"),
    ],
)
def test_a_bad_destination_is_named_and_nothing_is_lost(run, folder, out, message):
    (folder / "list.csv").write_text(text := "task,time,predecessors\na,1,\n")
    (folder / "taken.csv").mkdir()
    with pytest.raises(twin.InputError, match=message):
        run("balance", "list.csv", "--stations", 1, "--out", out)
    assert (folder / "list.csv").read_text() == text
    assert {path.name for path in folder.iterdir()} == {"list.csv", "taken.csv", "pump.yaml"}


@pytest.mark.parametrize("seed", range(20))
def test_the_graph_has_every_direct_arc_and_nothing_overlaps(seed):
    luck = random.Random(seed)
    order = [str(number) for number in range(luck.randint(1, 30))]
    before = {t: [e for e in order[:at] if luck.random() < 0.15] for at, t in enumerate(order)}
    places, routes = layered(order, before, 10_000)
    named = {place: task for task, place in places.items()}
    direct = networkx.transitive_reduction(networkx.DiGraph(before).reverse())
    assert {(named[route[0]], named[route[-1]]) for route in routes} == set(direct.edges)
    assert all(b[0] == a[0] + 1 for route in routes for a, b in pairwise(route))
    for (column, height), (other, its) in combinations(places.values(), 2):
        assert column != other or abs(height - its) > 0.99
    for column, height in (place for route in routes for place in route[1:-1]):
        assert all(column != other or abs(height - its) > 0.5 for other, its in places.values())


@pytest.mark.parametrize("layout", ["straight", "u", "two_sided"])
def test_a_search_says_how_much_is_left_to_gain(layout):
    luck = random.Random(1)
    tasks = TaskList(Task(id=str(number), time=luck.uniform(1, 9)) for number in range(200))
    with headway.watching() as seen:
        plan = twin.balance(tasks, stations=30, layout=layout, time_limit=0.4)
    gap = 1 - plan.lower_bound / plan.cycle_time
    assert gap <= seen.gap or math.isclose(gap, seen.gap, abs_tol=1e-6)
    assert seen.gap < 0.5


def test_a_long_solve_shows_progress_on_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_FIRST_LINE", 0.05)
    luck = random.Random(1)
    tasks = TaskList(Task(id=str(number), time=luck.uniform(1, 9)) for number in range(200))
    with waiting.searching(0.5, with_gap=True):
        twin.balance(tasks, stations=30, time_limit=0.5)
    printed = capsys.readouterr()
    assert (printed.out, printed.err[:11]) == ("", "Searching: ")
