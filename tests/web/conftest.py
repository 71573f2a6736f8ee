import pytest

from tests.cell import write_cell
from tests.rig import Processes, free_port
from tests.web.plant import LINES, Floor


@pytest.fixture(scope="session")
def plant(kernels, tmp_path_factory):
    processes = Processes(folder := tmp_path_factory.mktemp("plant"))
    files = [write_cell(folder, id=name, **changes) for name, changes in LINES.items()]
    twin = processes.twin(*files, "--broker-port", free_port())
    yield twin
    processes.end_all()
    assert "Traceback" not in twin.log


@pytest.fixture
def floor(plant):
    return lambda line: Floor(plant.api, line)
