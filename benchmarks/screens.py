"""How soon a change shows on the pages of a long line that is at work, with one PAD open and all.

The pages are real ones in Chromium, which shares this machine's cores with the twin.
"""

import json
import random
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import yaml
from playwright.sync_api import Browser, Page
from websockets.sync.client import ClientConnection, connect

from benchmarks.chromium import chromium
from benchmarks.plant.processes import RunningTwin
from twin.service.ports import LOOPBACK

_STATIONS, _TASKS_EACH, _CYCLE_SECONDS, _CHANGES = 50, 20, 30, 15
_ROOT = "/api/lines/long"
_PLAN = {
    f"S{s + 1}": [f"T{s * _TASKS_EACH + n}" for n in range(_TASKS_EACH)] for s in range(_STATIONS)
}
# Notes when the text is first there, and then when the next frame has been drawn.
_WATCH = """text => {
  window.shown = new Promise((resolve) => new MutationObserver((_, observer) => {
    if (!document.body.textContent.includes(text)) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(Date.now() / 1000)));
  }).observe(document.body, { subtree: true, childList: true, characterData: true }));
}"""
_IS_GONE = "text => !document.body.textContent.includes(text)"
_ON_A_PAD, _ON_THE_BOARD = "Your work will change", "to acknowledge"


def _write_line(folder: Path) -> Path:
    time_each = _CYCLE_SECONDS / _TASKS_EACH
    line = {
        "id": "long",
        "tasks": [{"id": task, "time": time_each} for tasks in _PLAN.values() for task in tasks],
        "stations": [{"id": name, "buffer": 2, "tasks": tasks} for name, tasks in _PLAN.items()],
    }
    (path := folder / "long.yaml").write_text(yaml.safe_dump(line))
    return path


@contextmanager
def _floor_at_work(site: str) -> Iterator[None]:
    """The line is filled at once. From then on, each station ends a unit every cycle."""
    is_full, is_over, luck = threading.Event(), threading.Event(), random.Random(1)
    start = time.time() - _STATIONS * _CYCLE_SECONDS

    def work() -> None:
        with httpx.Client(base_url=site, timeout=60) as api:
            for cycle in count():
                for place, station in enumerate(list(_PLAN)[: cycle + 1]):
                    at = start + (cycle + place / _STATIONS) * _CYCLE_SECONDS
                    if is_over.wait(at - time.time()):
                        return
                    body = {"id": cycle, "ts": at, "unit": f"U{cycle - place}", "revision": 1}
                    body["duration"] = luck.gauss(_CYCLE_SECONDS, 1)
                    api.post(f"{_ROOT}/stations/{station}/completed", json=body).raise_for_status()
                if cycle == _STATIONS - 1:
                    is_full.set()

    (floor := threading.Thread(target=work)).start()
    is_full.wait()
    try:
        yield
    finally:
        is_over.set()
        floor.join()


class _Feed:
    """Stands for a tablet with a processor of its own: it takes a feed, and draws nothing."""

    def __init__(self, socket: ClientConnection) -> None:
        self.offered_at: dict[int, float] = {}
        threading.Thread(target=self._read, args=(socket,)).start()

    def _read(self, socket: ClientConnection) -> None:
        for text in filter(None, socket):
            self.offered_at.setdefault(json.loads(text)["offered"], time.time())


def _delays(api: httpx.Client, pages: dict[Page, str], feeds: list[_Feed]) -> list[float]:
    """From sending a plan that changes every station, to its showing on each page and feed."""
    for page, text in pages.items():
        page.wait_for_function(_IS_GONE, arg=text)
        page.evaluate(_WATCH, text)
    lists = list(_PLAN.values())
    turned = [
        {"id": name, "tasks": [lists[n - 1][-1], *lists[n][:-1]]} for n, name in enumerate(_PLAN)
    ]
    time.sleep(1 + random.random())
    sent = time.time()
    answer = api.post(f"{_ROOT}/plan", json={"revision": 1, "stations": turned})
    number = answer.raise_for_status().json()["number"]
    # Asking the pages now would take the processor from them.
    time.sleep(2)
    revision = api.get(f"{_ROOT}/stations/S1").json()["offered"]
    shown = [page.evaluate("shown") for page in pages] + [it.offered_at[revision] for it in feeds]
    api.post(f"{_ROOT}/decisions/{number}/withdraw").raise_for_status()
    return [at - sent for at in shown]


def _measure(browser: Browser, site: str, drawn: int, fed: int) -> float:
    with ExitStack() as opened, httpx.Client(base_url=site, timeout=60) as api:
        stations = list(_PLAN)
        paths = {"/line/long": _ON_THE_BOARD}
        paths |= {f"/pad/long/{station}": _ON_A_PAD for station in stations[:drawn]}
        pages = {}
        for path, text in paths.items():
            # A window each, as a tab behind another draws only once a second.
            pages[page := opened.enter_context(browser.new_page())] = text
            page.goto(site + path)
            page.locator(".tasks, .tiles").first.wait_for()
        urls = (f"ws{site[4:]}{_ROOT}/stations/{it}" for it in stations[drawn : drawn + fed])
        feeds = [_Feed(opened.enter_context(connect(url, proxy=None))) for url in urls]
        rounds = [_delays(api, pages, feeds) for _ in range(_CHANGES)]
    kinds = {"supervisor": [it[0] for it in rounds], "last PAD": [max(it[1:]) for it in rounds]}
    told = (f"{kind} {median(it):.2f} s (worst {max(it):.2f})" for kind, it in kinds.items())
    print(f"{drawn} drawn and {fed} only fed: {', '.join(told)}", flush=True)
    return median(kinds["last PAD"])


def main() -> None:
    with TemporaryDirectory() as name, RunningTwin([_write_line(Path(name))], Path(name)) as twin:
        twin.wait_until_ready(with_solver=True)
        site = f"http://{LOOPBACK}:{twin.http_port}"
        with _floor_at_work(site), chromium() as browser:
            cases = (1, 0), (1, _STATIONS - 1), (_STATIONS, 0)
            alone, fed, drawn = (_measure(browser, site, *case) for case in cases)
    print(f"The last PAD against one alone: {fed / alone:.1f} and {drawn / alone:.1f} times.")


if __name__ == "__main__":
    main()
