"""The solver's benchmark: its peers' models, its generated lines and its alarms."""

import csv
import math
import random

import pytest

import twin
from benchmarks.solver import cp_sat_peer, didppy_peer
from benchmarks.solver.__main__ import STUDIES, main
from benchmarks.solver.answers import Answer, WrongAnswerError, checked_cycle_time, checked_stations
from benchmarks.solver.generated import CYCLE_TIME, RECIPES, line_around_plan
from benchmarks.solver.study import Trial
from benchmarks.solver.thesis import response
from tests.balancing.small_lines import SmallLine
from twin.line.tasks import Task

LIMIT = 60


@pytest.fixture(scope="module")
def lines():
    """Every fifth small line has whole times above zero."""
    return [SmallLine(seed) for seed in range(0, 200, 5)]


@pytest.mark.parametrize("peer", [cp_sat_peer, didppy_peer])
def test_a_peer_proves_the_fewest_stations(lines, peer):
    for line in lines:
        cycle_time = int(line.cycles.min())
        answer = peer.fewest_stations(line.tasks, cycle_time, LIMIT)
        assert (answer.value, answer.proven) == (line.used[line.meeting(cycle_time)].min(), True)


def test_cp_sat_proves_the_fewest_moves(lines):
    for line in lines:
        cycle_time = int(line.cycles.min())
        answer = cp_sat_peer.fewest_moves(line.tasks, line.plan.assignment, cycle_time, LIMIT)
        assert answer.fewest_moves and answer.moves == line.moves[line.meeting(cycle_time)].min()


@pytest.mark.parametrize("recipe", random.Random(1).sample(RECIPES, 8), ids=str)
def test_a_generated_line_hides_a_plan_with_no_idle_time(recipe):
    tasks, plan = line_around_plan(recipe)
    assert (len(tasks), tasks.arcs) == (recipe.tasks, recipe.tasks * recipe.arcs_per_task)
    assert checked_cycle_time(tasks, plan, len(plan)) == pytest.approx(CYCLE_TIME)
    assert tasks.total_time == pytest.approx(CYCLE_TIME * len(plan))
    hidden_order = [task for work in plan.values() for task in work]
    assert hidden_order not in (list(tasks.times), sorted(hidden_order, key=lambda t: int(t[1:])))
    assert line_around_plan(recipe)[0] == tasks


@pytest.mark.parametrize(
    "answer",
    [Answer(7, 0, False, 1), Answer(11, 0, True, 1), Answer(12, 0, False, 1, lower_bound=11)],
)
def test_a_claim_against_the_published_values_is_refused(answer):
    with pytest.raises(WrongAnswerError):
        Trial("line", "lines", {"solver": answer}, known_bound=8, best_known=10)


def test_a_proof_against_another_solvers_plan_is_refused():
    with pytest.raises(WrongAnswerError, match="first on line claims"):
        Trial("line", "lines", {"first": Answer(9, 0, True, 1), "other": Answer(8, 0, False, 1)})


@pytest.mark.parametrize("plan", [{"S1": ("b",), "S2": ("a",)}, {"S1": ("a", "b")}, {"S1": ("a",)}])
def test_a_faulty_plan_is_refused(plan):
    tasks = twin.TaskList([Task(id="a", time=2), Task(id="b", time=2, after=("a",))])
    with pytest.raises(WrongAnswerError):
        checked_stations(tasks, plan, 3)


def test_the_response_counts_the_units_before_the_first_episode():
    chain = [Trial("", "", {"auto": Answer(c, 0, False, 1)}, best_known=100) for c in (90, 80)]
    assert response(chain, "auto") == pytest.approx(0.1)


def test_every_study_runs(reference_data, tmp_path, capsys):
    main(["--every", "400", "--time-scale", "0.005", "--csv", str(tmp_path / "answers.csv")])
    rows = list(csv.DictReader((tmp_path / "answers.csv").read_text().splitlines()))
    assert {row["study"] for row in rows if float(row["value"]) < math.inf} == set(STUDIES)
    assert "Response, encore" in capsys.readouterr().out
