import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from twin.line.errors import InputError
from twin.line.tasks import Task, TaskList


def task_list(**after):
    return TaskList(tasks=tuple(Task(id=task, time=2, after=list(after[task])) for task in after))


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        ("8h", 28800),
        ("1.5min", 90),
        ("1.1 MIN", 66),
        ("30s", 30),
        ("250ms", 0.25),
        ("010", 10),
        ("1e2", 100),
        (0, 0),
        (np.float32(1.5), 1.5),
        (np.int64(3), 3),
    ],
)
def test_times_are_read_as_seconds(written, seconds):
    assert Task(id="a", time=written).time == seconds


@pytest.mark.parametrize(
    "written",
    [math.nan, math.inf, -1, True, None, 10**400, "nan", "1e999", "-2s", "1:30", "5m", "", "true"],
)
def test_impossible_times_are_refused(written):
    with pytest.raises(ValidationError):
        Task(id="a", time=written)
    with pytest.raises(InputError, match="task a"):
        task_list(a="").with_times({"a": written})


def test_order_is_as_written_until_precedence_holds_a_task_back():
    assert task_list(a="", b="a", c="", d="b").order == tuple("abcd")
    assert task_list(a="c", b="", c="", d="").order == tuple("bcad")


@given(st.permutations(range(8)), st.sets(st.tuples(st.integers(0, 7), st.integers(0, 7))))
def test_order_keeps_precedence(written, pairs):
    after = {str(j): [str(i) for i in range(j) if (i, j) in pairs] for j in written}
    order = task_list(**after).order
    assert sorted(order) == sorted(after)
    assert all(order.index(i) < order.index(j) for j in after for i in after[j])


def test_counts_are_as_written():
    tasks = task_list(a="", b="aa", c="ab")
    assert (len(tasks), tasks.arcs, tasks.total_time) == (3, 4, 6)
    assert tasks.predecessors["b"] == ("a",)


def test_with_times_changes_only_the_copy():
    tasks = task_list(a="", b="a")
    assert tasks.with_times({"b": 7.5}).times == {"a": 2, "b": 7.5}
    assert tasks.times == {"a": 2, "b": 2}


def test_with_times_refuses_an_unknown_task():
    with pytest.raises(InputError, match=r"no task 't21'\. Did you mean 'T21'"):
        task_list(T21="").with_times({"t21": 1})


def test_a_cycle_names_its_own_tasks_only():
    with pytest.raises(InputError, match=r"cycle: d after c after b after d\."):
        task_list(e="d", a="", b="ad", c="b", d="c")
    with pytest.raises(InputError, match="a after a"):
        task_list(a="a")


def test_a_task_list_is_a_frozen_value():
    tasks = task_list(a="", b="a")
    assert {tasks} == {pickle.loads(pickle.dumps(tasks))}
    with pytest.raises(AttributeError):
        tasks.tasks = ()
    with pytest.raises(ValidationError):
        tasks.tasks[0].time = 1
