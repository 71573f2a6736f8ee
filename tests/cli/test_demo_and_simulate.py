import json
import os
import re
import subprocess
import sys
import zipfile

import pytest

from tests.cell import write_cell
from tests.rig import ROOT, is_listening, until

pytestmark = pytest.mark.usefixtures("kernels")


def test_the_demo_makes_more_with_the_twin(processes):
    demo = processes.finish(
        "twin", "demo", "--units", 130, "--speed", 1200, "--no-browser", "--json"
    )
    assert demo.returncode == 0, demo.log
    result = json.loads(demo.output)
    assert result["with_twin"]["units"] == 130 > result["without_twin"]["units"]
    assert result["faults"] == []
    assert "is the bottleneck" in demo.log
    assert "Load (s)" in demo.log


@pytest.mark.parametrize(("example", "layout"), [("truck", "two_sided"), ("u-cell", "u")])
def test_the_other_layouts_run_over_a_broker(processes, example, layout):
    demo = processes.finish("twin", "demo", example, "--units", 15, "--json")
    assert demo.returncode == 0, demo.log
    result = json.loads(demo.output)
    assert (result["layout"], result["with_twin"]["made"], result["faults"]) == (layout, 15, [])
    assert ("Running at 1500 times" in demo.log) == (example == "truck")


def test_ctrl_c_ends_the_demo_with_its_result_and_leaves_nothing(processes, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    demo = processes.start("twin", "demo", "thesis", env=os.environ | {"TMPDIR": str(scratch)})
    until(lambda: "Load (s)" in demo.log, "the first table")
    ports = {int(port) for port in re.findall(r"127\.0\.0\.1:(\d+)", demo.log)}
    assert list(map(is_listening, ports)) == [True, True]
    assert demo.end() == 0
    assert "With the twin" in demo.output
    assert "Traceback" not in demo.log
    assert list(map(is_listening, ports)) == [False, False]
    assert list(scratch.iterdir()) == []


def test_the_demo_tells_of_a_breakdown_and_a_demand_and_ends_at_its_time_limit(processes, tmp_path):
    floor = {
        "until": 2400,
        "stops": [{"station": "S2", "at": 200, "lasts": 1800, "expected": 1800}],
        "demands": [{"unit": 2, "units": 500, "within": "1h"}],
    }
    (tmp_path / "cell.scenario.yaml").write_text(json.dumps(floor))
    demo = processes.finish("twin", "demo", write_cell(tmp_path), "--json")
    assert demo.returncode == 0, demo.log
    result = json.loads(demo.output)
    assert result["with_twin"]["made"] > result["without_twin"]["made"]
    assert result["with_twin"]["downtime"] == result["without_twin"]["downtime"] == 1800
    assert "0:03:20: S2 breaks down for 30 min" in demo.log
    assert "The demand can't be met" in demo.log


def test_the_demo_runs_from_a_wheel_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    program = "import twin.cli.main as cli; print(cli.__file__); cli.main()"
    command = [sys.executable, "-c", program, "demo", "--units", "5"]
    demo = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert demo.returncode == 0, demo.stderr
    assert demo.stdout.startswith(str(tmp_path))
    assert "With the twin" in demo.stdout
    assert "Compiling" in demo.stderr


def test_simulate_tries_auto_mode_on_any_line(processes, tmp_path):
    (tmp_path / "floor.yaml").write_text("changes: [{unit: 5, station: S2, factor: 2}]")
    line = write_cell(tmp_path, "observe")
    run = processes.finish(
        "twin", "simulate", line, "--scenario", "floor.yaml", "--units", 40, "--json"
    )
    assert json.loads(run.output)["gain"] > 0.1


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("demo nothing", "kilbridge"),
        ("simulate cell.yaml --scenario floor.yaml", "floor.yaml: line cell has no station 'S9'"),
        ("run cell.yaml cell.yaml --http :0", "two line files"),
        ("run cell.yaml --broker ftp://127.0.0.1", "--broker"),
        ("run cell.yaml --http 8080x", "--http"),
        ("replay cell.yaml", "cell.yaml"),
        ("replay nowhere", "no journal"),
    ],
)
def test_bad_input_is_named_with_no_traceback(processes, tmp_path, arguments, named):
    write_cell(tmp_path)
    (tmp_path / "floor.yaml").write_text("changes: [{station: S9, factor: 2}]")
    run = processes.finish("twin", *arguments.split())
    assert (run.returncode, run.output) == (2, "")
    assert named in run.log
    assert "Traceback" not in run.log
