"""The engineer's screen in a browser, and its what-ifs through the API."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.rig import ROOT

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
TEN = (ROOT / "config/thesis10.csv").read_text()


def chip(page, task):
    return page.locator(".chip", has=page.get_by_text(task, exact=True))


def tile(page, title):
    return page.locator(".tiles .card", has=page.get_by_text(title, exact=True)).locator("b")


def test_a_dragged_task_shows_loads_and_broken_rules_and_goes_to_the_line(floor, tabs):
    line = floor("dragged")
    page = tabs.open(f"{line.site}/engineer")
    page.get_by_role("button", name="dragged").click()
    chip(page, "a").drag_to(page.get_by_role("group", name="S3"))
    expect(page.locator(".load")).to_have_text(["20.0", "30.0", "40.0"])
    expect(page.get_by_role("list", name="Broken rules")).to_contain_text(
        "Task b at S1 comes before task a at S3"
    )
    expect(page.get_by_role("button", name="Send")).to_be_disabled()

    chip(page, "a").press("ArrowLeft")
    expect(page.locator(".load")).to_have_text(["20.0", "40.0", "30.0"])
    page.keyboard.press("p")
    expect(chip(page, "a")).to_contain_text("pinned")
    page.get_by_role("button", name="Balance").click()
    expect(tile(page, "Rules")).to_have_text("✓ All kept")
    expect(page.locator(".load")).to_have_text(["30.0"] * 3)
    page.get_by_role("button", name="Send 4 moves").click()
    expect(page.get_by_role("link", name="Follow the change")).to_be_visible()
    assert line.plan["S1"] == "abc"
    line.acknowledge()
    assert [(t["id"], t["station"]) for t in line.view["tasks"] if t["pinned"]] == [("a", "S2")]


def test_a_dropped_spreadsheet_is_balanced_tried_and_saved(floor, tabs, tmp_path):
    page = tabs.open(f"{floor('dragged').site}/engineer")
    expect(page.get_by_text("Drop a spreadsheet")).to_be_visible()
    rows = "".join(f"{task},20,2{task},-\n" for task in range(1, 7))
    page.evaluate(DROP, ["pump.csv", f"task,time,duration,predecessors\n{rows}"])
    expect(page.get_by_text("How the file was read")).to_be_visible()
    expect(tile(page, "Cycle time")).to_have_text("40.0 s")
    page.get_by_label("Stations", exact=True).fill("3")
    page.get_by_label("Stations", exact=True).press("Enter")
    expect(page.locator(".column")).to_have_count(3)
    page.get_by_role("button", name="A station fewer").click()
    expect(tile(page, "Cycle time")).to_have_text("60.0 s")
    page.get_by_label("Demand, units").fill("1440")
    page.get_by_role("button", name="Find the stations").click()
    expect(page.locator(".column")).to_have_count(6)
    expect(page.get_by_text("Meets the demand")).to_be_visible()
    with page.expect_download() as saving:
        page.get_by_role("button", name="Excel").click()
    saving.value.save_as(tmp_path / saving.value.suggested_filename)
    assert "Stations" in openpyxl.load_workbook(tmp_path / "pump-plan.xlsx").sheetnames


def test_an_unclear_file_gets_a_field_for_the_flag_that_settles_it(floor, tabs, tmp_path):
    page = tabs.open(f"{floor('dragged').site}/engineer")
    (tmp_path / "bare.csv").write_text("task,time\nA,10\nB,20\nC,10\n")
    page.get_by_label("Choose a file").set_input_files(tmp_path / "bare.csv")
    expect(page.get_by_role("alert").filter(has_text="bare.csv")).to_contain_text("--precedence")
    page.get_by_label("--precedence").fill("rows")
    page.get_by_role("button", name="Read it again").click()
    expect(page.locator(".chip")).to_have_count(3)
    tabs.excuse("status of 422")


def put_on_bench(api, text, name="tasks.csv", **flags):
    return api.post("/api/workbench/files", params={"name": name} | flags, content=text)


def test_todays_stations_are_the_start_and_a_pin_holds_on_more_of_them(plant):
    text = "task,time,predecessors,station\nA,30,,Press\nB,30,,Press\nC,30,,Press\nD,30,,Pack\n"
    opened = put_on_bench(plant.api, text).json()
    assert opened["today"]["loads"] == {"Press": 90, "Pack": 30}
    question = {"plan": opened["today"]["plan"], "pins": ["B"], "positions": 4}
    solved = plant.api.post(f"/api/workbench/{opened['id']}/solve", json=question).json()
    assert solved["weighed"]["loads"] == dict.fromkeys(["Press", "Pack", "S3", "S4"], 30)
    assert sorted(move["task"] for move in solved["weighed"]["moves"]) == ["A", "C"]


@pytest.mark.parametrize(("layout", "fewer"), [("two_sided", 1), ("u", 2)])
def test_a_position_fewer_keeps_every_rule_on_the_other_layouts(plant, layout, fewer):
    opened = plant.api.post(f"/api/workbench/lines/{layout}").json()
    solved = plant.api.post(f"/api/workbench/{opened['id']}/solve", json={"positions": fewer})
    weighed = solved.json()["weighed"]
    assert (len(weighed["loads"]), weighed["cycle_time"], weighed["faults"]) == (2, 50, [])


def test_contradicted_standard_times_are_listed(floor):
    line = floor("http")
    line.earn_a_proposal()
    found = line.api.post("/api/workbench/lines/http").json()["contradictions"]
    assert {it["station"] for it in found} == {"S2"}
    assert all(it["measured"] > 1.3 * it["standard"] for it in found)


@pytest.mark.parametrize(
    ("text", "asked", "told"),
    [
        (json.dumps({"id": "x", "tasks": "../t.csv"}), {"name": "x.yaml"}, "is a line file"),
        ("id: x\ntasks: ../t.csv\nstations: 2\n", {"name": "x.txt"}, "is a line file"),
        (TEN, {"precedence": "../arcs.csv"}, "only a sheet"),
        (TEN, {"colour": "red"}, "colour"),
        (b"PK\x03\x04junk", {"name": "../../a.xlsx"}, "a.xlsx"),
        ("", {"name": ".."}, "tasks"),
    ],
)
def test_a_bad_upload_is_refused_and_reaches_no_other_file(plant, text, asked, told):
    refusal = put_on_bench(plant.api, text, **asked)
    assert refusal.status_code == 422
    assert told in refusal.json()["detail"] and "/twin-" not in refusal.json()["detail"]


def test_bad_questions_are_refused_in_words(plant):
    root = f"/api/workbench/{put_on_bench(plant.api, TEN).json()['id']}"
    short = {"stations": [{"id": "S1", "tasks": ["1"]}]}
    assert "each task once" in plant.api.post(f"{root}/weigh", json=short).text
    assert "longer than" in plant.api.post(f"{root}/solve", json={"cycle_time": 0.1}).text
    assert plant.api.post("/api/workbench/gone/weigh", json=short).status_code == 404
    assert put_on_bench(plant.api, b" " * 5_000_001).status_code == 413
