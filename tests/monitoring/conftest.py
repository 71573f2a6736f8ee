import pytest

from tests.desk import Desk
from tests.monitoring.servers import FussyInflux, Prometheus, VictoriaMetrics


@pytest.fixture
def desk(tmp_path):
    opened = Desk(tmp_path / "data")
    yield opened
    opened.close()


@pytest.fixture
def prometheus(tmp_path):
    server = Prometheus(tmp_path / "prometheus")
    yield server
    server.stop()


@pytest.fixture
def victoria(tmp_path):
    server = VictoriaMetrics(tmp_path / "victoria")
    server.start()
    yield server
    server.stop()


@pytest.fixture
def influx():
    with FussyInflux() as server:
        yield server
        server.shutdown()
