"""The supervisor's screen, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.rig import until
from tests.web.plant import MARKUP


def button(page, name):
    return page.get_by_role("button", name=name)


def test_an_approved_proposal_changes_the_pad_and_can_be_undone(floor, tabs):
    line = floor("approved")
    board = tabs.open(line.site)
    proposal = line.earn_a_proposal()
    expect(board.locator(".glance", has_text="approved")).to_contain_text("Proposal waiting")
    board.get_by_role("link", name="approved").press("Enter")
    card = board.get_by_role("region", name="Proposal")
    expect(card).to_contain_text(re.compile(r"\+\d+\.\d% ± .*S2 is the bottleneck"))
    expect(card.get_by_role("img")).to_have_count(2)
    expect(board.locator(".station", has_text="Bottleneck")).to_contain_text("S2")
    pad = tabs.open(f"{line.site}/pad/approved/S2")
    expect(pad.locator(".tasks b")).to_have_text(["d", "e", "f"])

    button(board, "Approve").press("Enter")
    expect(board.get_by_text("Waiting for S1, S2, S3 to acknowledge")).to_be_visible()
    proposal = line.view["pending"]
    gone = [move["task"] for move in proposal["moves"] if move["from"] == "S2"]
    expect(pad.locator(".news")).to_contain_text(f"Gone: {', '.join(sorted(gone))}")
    line.acknowledge("S1", "S3")
    expect(board.get_by_text("Waiting for S2 to acknowledge")).to_be_visible()
    button(pad, "Acknowledge").click()
    expect(board.get_by_role("region", name="History")).to_contain_text("In force")
    line.report("S1", "completed", unit="new", revision=2)
    expect(pad.locator(".tasks b")).to_have_text(list(line.plan["S2"]))
    assert not set(gone) & set(line.plan["S2"])

    button(board, "Undo").click()
    expect(pad.locator(".news")).to_contain_text("New:")
    line.acknowledge()
    expect(board.get_by_role("region", name="History")).to_contain_text("Undone")
    assert line.plan == {"S1": "abc", "S2": "def", "S3": "ghi"}
    board.get_by_text("Who did what").click()
    expect(board.get_by_text(f"local approved decision {proposal['number']}")).to_be_visible()


def test_a_rejected_proposal_stays_away_and_a_demand_is_charted(floor, tabs):
    line = floor("rejected")
    line.earn_a_proposal()
    board = tabs.open(f"{line.site}/line/rejected")
    button(board, "Reject").click()
    expect(board.get_by_role("region", name="History")).to_contain_text("Rejected")
    for unit in range(100, 110):
        line.make(unit)
    expect(board.get_by_text("A supervisor rejected such a change")).to_be_visible()
    expect(board.get_by_role("region", name="Proposal")).to_have_count(0)

    board.get_by_text("Change the demand").click()
    board.get_by_label("Units", exact=True).fill("500")
    board.get_by_label("Within hours").fill("1")
    board.get_by_label("Within hours").press("Enter")
    expect(board.get_by_role("region", name="Alarms")).to_contain_text("can't be met")
    expect(board.get_by_role("region", name="Output against demand")).to_contain_text("Needed")


def test_efficiency_over_a_hundred_percent_is_explained(floor, tabs):
    line = floor("observed")
    board = tabs.open(f"{line.site}/line/observed")
    for unit in range(8):
        line.make(unit, seconds=(20, 20, 20))
    expect(board.get_by_text("the standard times are too long")).to_be_visible()
    assert "only observes" in line.send(S1="ab", S2="cdef", S3="ghi").json()["detail"]


def test_a_checklist_goes_through_a_bong_and_the_pads(floor, tabs):
    line = floor("tooled")
    line.make(0, seconds=(30, 30, 30))
    board = tabs.open(f"{line.site}/line/tooled")
    bong = tabs.open(f"{line.site}/bong/tooled/W1", viewport={"width": 200, "height": 200})
    pad = tabs.open(f"{line.site}/pad/tooled/S2")
    line.send(S1="ab", S2="cdef", S3="ghi").raise_for_status()
    expect(board.get_by_text("Bring the tool press from S1 to S2")).to_be_visible()
    until(lambda: line.acknowledge() or line.view["revision"] == 2, "the launch")

    expect(bong.locator("main")).to_have_text("S1: drop c. Follow the PAD.")
    button(bong, "Confirm").click()
    expect(button(bong, "Confirmed")).to_be_disabled()
    expect(board.locator(".steps li", has_text="Tell W1")).to_contain_text("Done")
    line.report("S1", "completed", unit="U1", revision=2)
    expect(pad.get_by_text("This unit needs press")).to_be_visible()
    expect(button(pad, "Done")).to_be_disabled()
    button(pad, "It is here").click()
    expect(pad.locator(".tasks li").first).to_have_text(re.compile("cNew.*Seat it.*Tools: press"))
    button(board, "Confirm: tell W2").click()
    expect(board.get_by_text("in progress")).to_have_count(0)


@pytest.mark.parametrize(
    "path", ["line/marked", "pad/marked/S1", "engineer?line=marked"], ids=lambda it: it[:3]
)
def test_a_task_named_in_markup_stays_text(floor, tabs, path):
    page = tabs.open(f"{floor('marked').site}/{path}")
    expect(page.get_by_text(MARKUP).first).to_be_visible()
    expect(page.get_by_text("__proto__").first).to_be_visible()
    assert page.locator("#screen script, img[src=x]").count() == 0


def test_the_api_has_a_page_that_needs_no_internet(floor, tabs):
    page = tabs.open(f"{floor('marked').site}/docs")
    page.get_by_text("/readyz").click()
    expect(button(page, "Try it out")).to_be_visible()
