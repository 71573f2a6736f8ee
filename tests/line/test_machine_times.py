"""Times by machine or worker, as files give them."""

import math

import pytest

from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.readers import read_line, read_tasks

LINE = """id: x
tasks:
  - {id: a, times: {Ana: 4.5, press: 1min}}
  - {id: b, time: 5, times: {press: no}, after: [a]}
stations:
  - {id: S1, machine: press, tasks: [a]}
  - {id: S2, tasks: [b]}
workers: [{id: Ana, station: S2}]
"""


def test_a_station_takes_the_times_of_its_machine_or_worker(write):
    line = read_line(write("l.yaml", LINE))
    assert line.shape.machines == {"S1": "press", "S2": "Ana"}
    assert line.first_loads == {"S1": 60, "S2": 5}
    a, b = line.tasks
    assert [a.seconds_on(None), a.seconds_on("Bo"), b.seconds_on("Bo")] == [math.inf, math.inf, 5]
    assert Line.model_validate_json(line.model_dump_json()) == line


def test_a_line_without_such_times_is_stored_without_their_fields(write):
    line = read_line(write("l.yaml", "id: x\ntasks: [{id: a, time: 5}]\nstations: 1"))
    assert '"times"' not in line.model_dump_json()
    assert '"machine"' not in line.model_dump_json()


def test_a_new_time_scales_the_times_by_machine(write):
    a, b = read_tasks(write("l.yaml", LINE)).with_times({"a": 9, "b": 0})
    assert (a.seconds_on("press"), b.seconds_on("press")) == (120, math.inf)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "tasks: [a]}\n  - {id: S2, tasks: [b]}",
            "tasks: [a, b]}\n  - {id: S2}",
            "line 6.*S1 can't do task b with press",
        ),
        ("station: S2", "station: S1", "has both press and Ana"),
        ("id: Ana", "id: ana", "spell 'ana' as 'Ana'"),
        ("{press: no}", "{Press: no}", "also spelt"),
        ("Ana: 4.5, press: 1min", "Ana: no, press: no", "line 3.*can do task a"),
        ("1min", "x", "line 3.*press.*Write no where"),
        ("{press: no}", "{press: -1}", "line 4.*negative"),
        ("time: 5, times: {press: no}", "time: 0, times: {press: 2}", "this is 0"),
    ],
)
def test_mistakes_in_a_line_file(write, old, new, words):
    assert old in LINE
    with pytest.raises(InputError, match=words):
        read_line(write("l.yaml", LINE.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        "task,time:Ana,time:Bo B,predecessors\na,1.5,no,\nb,3,6,a\n",
        "Task;Time: Ana;TIME @ Bo B (min);Predecessors\na;1,5;-;\nb;3;0,1;a\n",
        "task,time,time:Ana,time:Bo B,predecessors\na,1.5,,Inf,\nb,6,3,,a\n",
    ],
)
def test_columns_of_times(write, text):
    tasks = read_tasks(write("t.csv", text))
    assert set(tasks.machines) == {"Ana", "Bo B"}
    times = [[task.seconds_on(name) for name in ("Ana", "Bo B")] for task in tasks]
    assert times == [[1.5, math.inf], [3, 6]]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("t.csv", "task,time:A,time:B,predecessors\na,1,,\n", "line 2, time:B.*missing"),
        ("t.csv", "task,time:A,time:A,predecessors\na,1,2,\n", "two columns"),
        ("t.csv", "task,time:A,time:B,predecessors\na,no,no,\n", "line 2.*can do task a"),
        ("t.csv", "task,Ana,Ben,predecessors\na,1,2,\n", "time:NAME"),
        ("t.txt", "2\n1 2 3\n1 2\n", "line 3.*has 2 times, but task 1 has 3"),
        ("t.txt", "2\n1 2\nInf Inf\n", "line 3.*can do task 2"),
    ],
)
def test_mistakes_in_a_task_list(write, name, text, words):
    with pytest.raises(InputError, match=words):
        read_tasks(write(name, text))


def test_a_matrix_of_times(write):
    tasks = read_tasks(write("t.txt", "2\r\n7 Inf\r\n3 4\r\n1 2\r\n"))
    assert [task.seconds_on("M2") for task in tasks] == [math.inf, 4]
    assert tasks.predecessors == {"1": (), "2": ("1",)}
