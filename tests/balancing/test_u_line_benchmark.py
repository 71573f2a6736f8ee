"""The U-line benchmark's peer agrees with the solver, and its measure refuses bad plans."""

import math

import pytest

from benchmarks.solver.answers import WrongAnswerError
from benchmarks.u_line.answers import Question, our_answer
from benchmarks.u_line.cp_sat_peer import cp_sat_answer
from tests.balancing.small_u_lines import SmallULine
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList


@pytest.mark.parametrize("seed", range(0, 40, 5))
def test_cp_sat_proves_the_same_answers(seed):
    line = SmallULine(seed)
    tasks, stations, cycle_time = line.tasks, line.stations, int(line.cycles.min())
    for question, most in (
        (Question(tasks, 30, stations=stations), int(tasks.total_time)),
        (Question(tasks, 30, cycle_time), stations),
        (Question(tasks, 30, cycle_time, stations, line.plan), len(tasks)),
    ):
        ours, theirs = our_answer(question), cp_sat_answer(question, most)
        assert (ours.value, ours.proven, theirs.proven) == (theirs.value, True, True)


def test_a_faulty_plan_is_refused_and_a_slow_one_counts_as_none():
    tasks = TaskList([Task(id="a", time=2), Task(id="b", time=2, after=("a",))])
    way_in, way_back = Shape.numbered("u", 1).slot
    assert Question(tasks, 1, 3).value_of({way_in: ("a",), way_back: ("b",)}) == math.inf
    with pytest.raises(WrongAnswerError):
        Question(tasks, 1, 4).value_of({way_in: ("b",), way_back: ("a",)})
