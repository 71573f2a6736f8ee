"""Takes the manual's pictures from a running demo: `make screenshots`."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from playwright.sync_api import Browser, Page

from benchmarks.chromium import chromium
from benchmarks.plant.processes import TWIN
from twin.service.ports import LOOPBACK, listen, url_of

_IMAGES = Path(__file__).with_name("images")
_PATIENCE_MS = 300_000


@contextmanager
def _demo(example: str, speed: int) -> Iterator[httpx.Client]:
    with listen(LOOPBACK, 0, "") as listener:
        site = url_of(listener)
    flags = f"--approve --no-browser --speed {speed} --http {site.removeprefix('http://')}".split()
    quiet = subprocess.DEVNULL
    with (
        subprocess.Popen([TWIN, "demo", example, *flags], stdout=quiet, stderr=quiet) as demo,
        httpx.Client(base_url=site) as api,
    ):
        try:
            while demo.poll() is None:
                time.sleep(0.2)
                with suppress(httpx.ConnectError):
                    api.get("/healthz")
                    break
            yield api
        finally:
            demo.terminate()


def _open(browser: Browser, url: httpx.URL, width: int, height: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(_PATIENCE_MS)
    page.goto(str(url))
    return page


def _take_supervisor_and_engineer(browser: Browser) -> None:
    with _demo("kilbridge", speed=200) as api:
        board = _open(browser, api.base_url.join("/line/kilbridge"), 1360, 1010)
        # By then the demo's first task has slowed down.
        while api.get("/api/lines/kilbridge").json()["units"] < 70:
            time.sleep(0.5)
        board.get_by_role("button", name="Approve").wait_for()
        board.screenshot(path=_IMAGES / "supervisor.png")
        bench = _open(browser, api.base_url.join("/engineer?line=kilbridge"), 1360, 1010)
        bench.get_by_role("button", name="Balance").click()
        bench.get_by_role("region", name="Moves").wait_for()
        bench.screenshot(path=_IMAGES / "engineer.png")


def _take_pad(browser: Browser) -> None:
    with _demo("truck", speed=300) as api:
        while not (proposal := api.get("/api/lines/truck").json()["pending"]):
            time.sleep(0.2)
        receiver = proposal["moves"][0]["to"]
        pad = _open(browser, api.base_url.join(f"/pad/truck/{receiver}"), 1024, 768)
        api.post(f"/api/lines/truck/decisions/{proposal['number']}/approve").raise_for_status()
        pad.get_by_text("Your work has changed").wait_for()
        pad.screenshot(path=_IMAGES / "pad.png")


if __name__ == "__main__":
    with chromium() as started:
        _take_supervisor_and_engineer(started)
        _take_pad(started)
