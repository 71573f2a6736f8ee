import pytest

from tests.desk import Desk


@pytest.fixture
def desk(tmp_path):
    """Opens a `Desk` on the cell, with these changes to its line file."""
    opened = []

    def open_desk(**changes):
        opened.append(Desk(tmp_path / str(len(opened)), **changes))
        return opened[-1]

    yield open_desk
    for each in opened:
        each.close()
