import os
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.chromium import PROGRAM, chromium
from tests.browser import Tabs
from tests.rig import Broker, Processes
from twin.balancing.warmup import warm_up
from twin.cli.lifetime import use_one_blas_thread

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data() -> Path:
    """The folder of published benchmark problems, which the project may not ship."""
    folder = os.environ.get("TWIN_DATA")
    if not folder:
        pytest.skip("set TWIN_DATA to the folder that holds benchmarks/")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is supplied, so a skip means that something went missing."""
    report = yield
    if report.skipped and os.environ.get("TWIN_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def kernels():
    """Compiled once, so that no test and no process that it starts waits for that."""
    warm_up()
    use_one_blas_thread()


@pytest.fixture(params=["nats", "mosquitto"])
def broker(request, tmp_path):
    server = Broker(request.param, tmp_path / "broker")
    server.start()
    yield server
    server.stop()


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.end_all()


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run: while Playwright lives, its thread can start no other event loop."""
    if not PROGRAM:
        pytest.skip("install Chromium")
    with chromium() as started:
        yield started


@pytest.fixture
def tabs(browser):
    opened = Tabs(browser)
    yield opened
    opened.close()
    assert opened.faults == []
