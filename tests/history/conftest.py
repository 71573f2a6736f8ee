import json

import pytest
from typer.testing import CliRunner

from twin.cli.app import app


@pytest.fixture
def replay(tmp_path):
    """Writes rows to a file, and gives what `twin replay` finds in it."""

    def run(rows, *flags, header="time,station,unit,event", encoding="utf-8", as_json=True):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        file = tmp_path / "log.csv"
        file.write_text("\n".join([header] * bool(header) + lines), encoding=encoding)
        arguments = ["replay", str(file), *map(str, flags), *["--json"] * as_json]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if as_json else " ".join(result.stdout.split())

    return run
