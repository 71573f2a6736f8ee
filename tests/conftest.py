import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data() -> Path:
    """The folder of published benchmark problems, which the project may not ship."""
    folder = os.environ.get("TWIN_DATA")
    if not folder:
        pytest.skip("set TWIN_DATA to the folder that holds benchmarks/")
    return Path(folder)
