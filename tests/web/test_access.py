"""Tokens and their roles, other sites, and the record of who did what."""

import asyncio
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.cell import write_cell
from tests.rig import Processes, free_port, is_listening, until
from twin.cli import run as run_command
from twin.service.presence import Presence
from twin.web import guard, server
from twin.web.app import create_app
from twin.web.tokens import Grant, TokenFile

GRANTS = {
    "office": ["--role", "view"],
    "tablet": ["--role", "operate", "--line", "cell", "--station", "S1"],
    "lead": ["--role", "supervise", "--line", "cell"],
}
TAP = {"id": 1, "ts": 1_790_000_000}


@pytest.fixture(scope="module")
def locked(kernels, tmp_path_factory):
    processes = Processes(folder := tmp_path_factory.mktemp("locked"))
    files = [write_cell(folder, id=name, workers=[{"id": "W1"}]) for name in ("cell", "other")]
    twin = processes.twin(*files, "--broker-port", free_port(), "--tokens", "twin-data/tokens.json")
    assert "twin token add" in twin.log
    twin.folder, twin.processes, twin.site = folder, processes, str(twin.api.base_url).rstrip("/")
    twin.tokens = {
        name: processes.finish("twin", "token", "add", name, *flags).output.strip()
        for name, flags in GRANTS.items()
    }
    yield twin
    processes.end_all()
    assert "Traceback" not in twin.log
    for token in twin.tokens.values():
        assert token not in twin.log + (folder / "twin-data/tokens.json").read_text()


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def routes():
    names = {"line": "cell", "station": "S2", "worker": "W1", "event": "started", "number": 1}
    names |= {"answer": "approve", "step": "1.1", "task": "a", "key": "k", "kind": "csv"}
    return [
        (method, path.format(**names))
        for path, methods in create_app(Presence(), None).openapi()["paths"].items()
        for method in methods
        if path not in ("/healthz", "/readyz", "/api/session")
    ]


def test_every_route_needs_a_token_and_every_change_a_role(locked):
    pages = [("get", path) for path in ("/", "/docs", "/openapi.json", "/pad/cell/S1", "/metrics")]
    assert len(routes()) > 20
    for method, path in routes() + pages:
        for headers in ({}, bearer("guess")):
            assert locked.api.request(method, path, headers=headers).status_code == 401, path
        for name in ("office", "tablet"):
            answer = locked.api.request(method, path, headers=bearer(locked.tokens[name]))
            assert answer.status_code == (200 if method == "get" else 403), (name, path)


def test_a_token_acts_only_where_it_may_and_is_named_in_the_journal(locked):
    def ask(name, method, path, **body):
        headers = bearer(locked.tokens[name])
        return locked.api.request(method, f"/api/lines/{path}", headers=headers, json=body or None)

    assert ask("tablet", "POST", "other/stations/S1/completed", **TAP).status_code == 403
    assert ask("lead", "PUT", "other/pins/a").status_code == 403
    for _ in range(2):
        assert ask("tablet", "POST", "cell/stations/S1/completed", **TAP).status_code == 200
    assert ask("tablet", "POST", "cell/stations/S1/completed", id=2).status_code == 422
    assert ask("lead", "PUT", "cell/pins/nothing").status_code == 404
    assert ask("lead", "PUT", "cell/pins/a").status_code == 200
    assert ask("lead", "PUT", "cell/demand", units=5, within=600).status_code == 200
    listed = [(it["who"], it["deed"]) for it in ask("office", "GET", "cell/actions").json()]
    assert listed == [("lead", "set a demand of 5 units"), ("lead", "pinned task a")]
    with closing(sqlite3.connect(locked.folder / "twin-data/cell.sqlite")) as journal:
        query = "SELECT who, kind FROM actions JOIN events ON event = number ORDER BY number"
        assert [*journal.execute(query)] == [
            ("tablet", "station/S1/completed"),
            ("lead", "pinned"),
            ("lead", "line/http/demand"),
        ]


def test_a_feed_needs_a_token_and_ends_when_that_is_removed(locked):
    url = f"ws{locked.site.removeprefix('http')}/api/overview"
    with pytest.raises(InvalidStatus):
        connect(url, proxy=None)
    token = TokenFile(locked.folder / "twin-data/tokens.json").add(Grant(name="visit", role="view"))
    with connect(url, additional_headers=bearer(token), proxy=None) as feed:
        assert "cell" in feed.recv(30)
        assert locked.processes.finish("twin", "token", "remove", "visit").returncode == 0
        with pytest.raises(ConnectionClosed):
            for _ in range(10):
                feed.recv(30)


def test_a_browser_signs_in_by_a_form_or_a_link(locked, tabs):
    page = tabs.open(f"{locked.site}/line/cell")
    page.get_by_label("Token").fill(locked.tokens["lead"])
    page.keyboard.press("Enter")
    expect(page.get_by_text("Live")).to_be_visible()
    assert page.evaluate("document.cookie") == ""
    page.get_by_role("button", name="Sign out lead").click()
    expect(page.get_by_label("Token")).to_be_visible()
    pad = tabs.open(f"{locked.site}/pad/cell/S1#token={locked.tokens['tablet']}")
    expect(pad.get_by_text("Online")).to_be_visible()
    assert "token" not in pad.url
    tabs.excuse("status of 401")


def test_other_sites_and_rebound_names_are_refused(locked, plant):
    foreign = {"Origin": "http://evil.example"}
    headers = foreign | {"Cookie": f"twin_token={locked.tokens['lead']}"}
    assert locked.api.put("/api/lines/cell/pins/b", headers=headers).status_code == 403
    assert plant.api.get("/api/lines", headers={"Host": "evil.example"}).status_code == 403
    with pytest.raises(InvalidStatus):
        connect(
            f"ws://127.0.0.1:{plant.api.base_url.port}/api/overview",
            origin=foreign["Origin"],
            proxy=None,
        )


def test_an_address_that_is_not_loopback_demands_tokens(kernels, tmp_path, monkeypatch):
    """Tests listen only on loopback, so that is made to count as a plant's network."""
    port, answers = free_port(), []

    async def ask_and_end(*jobs):
        def ask():
            until(lambda: is_listening(port))
            answers.append(httpx.get(f"http://127.0.0.1:{port}/api/lines", trust_env=False))

        await first_to_end(asyncio.to_thread(ask), *jobs)

    first_to_end = run_command.first_to_end
    monkeypatch.setattr(run_command, "first_to_end", ask_and_end)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(run_command, "log_to_stderr", lambda: None)
    for module in (guard, server):
        monkeypatch.setattr(module, "is_loopback", lambda host: False)
    flags = {"data": tmp_path, "http": f"127.0.0.1:{port}", "broker_port": 0}
    # Playwright has this thread's event loop.
    with ThreadPoolExecutor() as elsewhere:
        elsewhere.submit(run_command.run, [write_cell(tmp_path)], **flags).result()
    assert answers[0].status_code == 401


def test_a_damaged_token_file_lets_nobody_in_and_is_not_overwritten(tmp_path, processes):
    tokens = TokenFile(tmp_path / "tokens.json")
    token = tokens.add(Grant(name="lead", role="supervise"))
    assert tokens.find(token)
    tokens.path.write_text(damaged := tokens.path.read_text()[:-5])
    assert tokens.find(token) is None
    adding = processes.finish("twin", "token", "add", "x", "--role", "view", "--data", tmp_path)
    assert (adding.returncode, tokens.path.read_text()) == (2, damaged)
    assert "tokens.json" in adding.log and "Traceback" not in adding.log
