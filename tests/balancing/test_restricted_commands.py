"""Restrictions as a user meets them: in files, through the commands, and on a real line."""

import json
import os
import subprocess
import sys

import twin
from benchmarks.restrictions import REAL_LINE, REAL_STATIONS
from benchmarks.restrictions_model import shortest_cycle

# The command, which as it ends says what it has loaded.
COMMAND = """
import atexit, sys
from twin.cli.main import main
atexit.register(lambda: print("loaded", *{"numba", "ortools"} & set(sys.modules), file=sys.stderr))
main()
"""
CELL = """
id: cell
tasks:
  - {id: weld, time: 10, skills: [welding]}
  - {id: press, time: 10, tools: [press], after: [weld]}
  - {id: wipe, time: 10, allowed_stations: [in, out]}
stations: [{id: in}, {id: middle}, {id: out}]
workers: [{id: W1, station: out, skills: [welding]}]
tools: [{id: press, station: middle, fixed: true}]
"""


def run(*arguments, **environment):
    command = [sys.executable, "-c", COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_the_real_line_is_proven_with_kernels_and_on_first_use(kernels, reference_data, tmp_path):
    file = reference_data / REAL_LINE
    optimum = shortest_cycle(file, REAL_STATIONS)
    plan = twin.balance(twin.read_tasks(file), stations=REAL_STATIONS)
    assert plan.optimal and plan.cycle_time == optimum
    first = run("balance", file, "--stations", 11, "--json", NUMBA_CACHE_DIR=str(tmp_path))
    answer = json.loads(first.stdout)
    assert answer["optimal"] and answer["cycle_time"] == optimum
    assert first.stderr.endswith("loaded ortools\n")


def test_a_conflict_of_a_skill_and_a_tool_is_named_without_cp_sat(kernels, tmp_path):
    (tmp_path / "cell.yaml").write_text(CELL)
    refused = run("balance", tmp_path / "cell.yaml")
    assert refused.returncode == 1 and not refused.stdout
    assert [line for line in refused.stderr.splitlines() if line.startswith("  - ")] == [
        "  - task weld needs the skill welding, found only at out",
        "  - task press needs the tool press, which is fixed at middle",
        "  - task press comes after task weld",
    ]
    assert refused.stderr.endswith("loaded numba\n")


def test_a_line_with_no_restrictions_loads_no_cp_sat(kernels):
    asked = "config/thesis10.csv", "--cycle-time", 10, "--units", 30, "--learning-rate", 0.85
    done = run("schedule", *asked)
    assert done.returncode == 0 and done.stderr.endswith("loaded numba\n")
