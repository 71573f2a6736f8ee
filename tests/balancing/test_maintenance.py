"""Maintenance fronts, against brute force and as a person asks for them."""

import json
import math
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import twin
from tests.balancing.test_machines import cycles, drawn_tasks, every_placing
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.maintenance.fronts import prepare
from twin.balancing.maintenance.question import Question
from twin.cli.app import app
from twin.line.readers import read_line
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

EXAMPLE = Path(__file__).parents[2] / "config" / "maintenance.yaml"


def true_front(tasks, shape, down, share):
    placings, best = every_placing(tasks, shape), {}
    apart = np.abs(placings[:, None] - placings).sum(2)
    for machines in permutations(tasks.machines, len(shape.stations)):
        names = shape.stations if down in shape.stations else machines
        if down not in names or any(
            given not in (None, machine)
            for given, machine in zip(shape.machines.values(), machines, strict=True)
        ):
            continue
        normal = cycles(tasks, placings, machines)
        other = np.where((placings == names.index(down)).any(1), math.inf, normal)
        means = (1 - share) * normal[:, None] + share * other
        for alteration in range(apart.max() + 1):
            least = means[apart == alteration].min(initial=math.inf)
            best[alteration] = min(best.get(alteration, math.inf), least)
    front = []
    for alteration, cycle in sorted(best.items()):
        if cycle < (front[-1][1] - 1e-9 if front else math.inf):
            front.append((alteration, cycle))
    return front


@pytest.mark.parametrize("seed", range(12))
def test_our_front_is_that_of_brute_force(seed):
    tasks = drawn_tasks(seed, 6, 3 + (seed % 5 == 0), cannot=0.1)
    shape = Shape.numbered("straight" if seed % 3 == 2 else "u", 3)
    shape = shape.with_machines({"S3": "M2"} if seed % 4 == 3 else {})
    down, share = ("M0", "S2", "M2")[seed // 2 % 3], (0.5, 0.2)[seed % 2]
    expected = true_front(tasks, shape, down, share)
    if not expected:
        with pytest.raises(twin.NoPlanError):
            twin.maintenance(tasks, stations=3, down=down, layout=shape.layout, time_limit=0.1)
        return
    question = Question(tasks, shape, [down], share)
    front = question.empty_front()
    bounds = prepare("auto")(question, front, Budget(60, effort=0.1))
    found = [(front.alterations[entry], front.cycles[entry]) for entry in front.rising()]
    assert np.array(found) == pytest.approx(np.array(expected))
    assert question.cell.weights @ bounds <= expected[-1][1] + 1e-9


@pytest.mark.parametrize("layout", ["u", "straight"])
@pytest.mark.parametrize("method", ["auto", "nsga2", "mosa"])
def test_every_method_gives_sound_pairs_that_do_not_beat_each_other(method, layout):
    tasks = drawn_tasks(2, 20, 6, cannot=0.03)
    front = twin.maintenance(
        tasks, stations=5, down=["M1", "M4"], layout=layout, method=method, time_limit=0.3
    )
    for one, other in pairwise(front.points):
        assert one.alteration < other.alteration
        assert one.cycle_time > other.cycle_time >= front.lower_bound
    for point in front.points:
        plans = point.normal, point.maintenance
        assert point.normal.shape == point.maintenance.shape
        assert not any(violations(tasks, plan.assignment, plan.shape) for plan in plans)
        stopped = [one for one in point.maintenance.stations if one.machine in ("M1", "M4")]
        assert [one.id for one in stopped if not one.tasks and not one.return_tasks] == [
            *point.stopped
        ]
        assert len(stopped) == 2
        first, second = (
            {t: s.position for s in plan.stations for t in s.tasks + (s.return_tasks or ())}
            for plan in plans
        )
        assert point.alteration == sum(abs(first[task] - second[task]) for task in first)
        assert point.cycle_time == pytest.approx(sum(plan.cycle_time for plan in plans) / 2)


def test_a_line_with_a_station_to_spare_is_proven_to_need_no_alteration():
    tasks = TaskList(Task(id=name, time=2) for name in "ab")
    front = twin.maintenance(tasks, stations=3, down="S2")
    assert [(point.alteration, point.cycle_time) for point in front.points] == [(0, 2)]
    assert front.optimal


@pytest.mark.parametrize(
    ("asked", "error", "words"),
    [
        ({"down": "pres"}, twin.InputError, "Did you mean 'press'"),
        ({"down": ["robot", "press", "bench", "lathe"]}, twin.InputError, "no station would be"),
        ({"down": ["press", "bench", "robot"]}, twin.NoPlanError, "task bearing"),
        ({"down": []}, twin.InputError, "must name"),
        ({"share": 2}, twin.InputError, "not a share"),
        ({"method": "best"}, twin.InputError, "auto, nsga2, mosa"),
        ({"layout": "two_sided"}, twin.InputError, "u and straight"),
        ({"stations": 1}, twin.InputError, "from 2"),
    ],
)
def test_a_bad_question_is_explained(asked, error, words):
    with pytest.raises(error, match=words):
        twin.maintenance(twin.read_tasks(EXAMPLE), **asked)


def test_saved_plans_serve_as_a_plan_and_in_a_line_file(tmp_path):
    def run(*words):
        result = CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)
        assert result.exit_code == 0
        return result.stdout

    asked = "maintenance", EXAMPLE, "--down", "press", "--time-limit", 0.2
    assert "stopped" in run(*asked)
    front = json.loads(run(*asked, "--json", "--max-alteration", 4, "--save", tmp_path))
    point = [point for point in front["points"] if point["alteration"] <= 4][-1]
    kept = run(
        "rebalance", EXAMPLE, "--plan", tmp_path / "maintenance.json", "--max-moves", 0, "--json"
    )
    assert json.loads(kept)["cycle_time"] == point["maintenance_cycle_time"]
    line = yaml.safe_load(EXAMPLE.read_text()) | yaml.safe_load(
        (tmp_path / "stations.yaml").read_text()
    )
    (tmp_path / "line.yaml").write_text(yaml.safe_dump(line))
    assert max(read_line(tmp_path / "line.yaml").first_loads.values()) == point["normal_cycle_time"]
