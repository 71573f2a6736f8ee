"""Learning rates, plateaus and deviations, in task lists and line files."""

import pytest

import twin
from twin.line.readers import read_line

HEAD = "task,time,predecessors"


def tasks_in(tmp_path, text):
    (tmp_path / "tasks.csv").write_text(text)
    return twin.read_tasks(tmp_path / "tasks.csv")


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},learning_rate,plateau,deviation\na,30,,0.85,15,1.5\nb,6,a,,-\n",
        f"{HEAD},Learning Rate,PLATEAU,Deviation\na,30,,85%,50 %,5%\nb,6,a,,,\n",
        f"{HEAD},learning rate (%),plateau %,deviation [ms]\na,30,,85,50,1500\nb,6,a\n",
        "deviation;task;time (min);predecessors;learning-rate;plateau\n"
        "0,025;a;0,5;;0,85;15s\n;b;0,1;a",
    ],
)
def test_the_columns_are_read_however_they_are_spelt(tmp_path, text):
    a, b = tasks_in(tmp_path, text)
    assert (a.time, a.learning_rate, a.plateau, a.deviation) == (30, 0.85, 15, 1.5)
    assert (b.learning_rate, b.plateau, b.deviation) == (None, None, None)


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("deviation", "see note", "line 3, deviation: 'see note' is not a time"),
        ("deviation", "-2", "line 3, deviation: '-2' is negative"),
        ("deviation (mm)", "2", "line 1, deviation: 'mm' is no unit here"),
        ("deviation,Deviation", "1,2", "line 1: two columns are called 'deviation'"),
        ("learning_rate", "85", "line 3, learning_rate: '85' is not a share from 50% to 100%"),
        ("plateau", "7", "line 3, plateau: 7 s is above the task's time of 6 s"),
    ],
)
def test_a_column_that_means_something_else_stops_only_what_needs_it(
    tmp_path, heading, cell, message
):
    tasks = tasks_in(tmp_path, f"{HEAD},{heading}\na,30,,1\nb,6,a,{cell}\n").with_times({"a": 9})
    assert tasks == tasks_in(tmp_path, f"{HEAD}\na,9,\nb,6,a\n")
    with pytest.raises(twin.InputError, match=rf"tasks\.csv, {message}"):
        if "deviation" in heading:
            twin.reliability(tasks, stations=2, deviation=0.1)
        else:
            twin.schedule(tasks, cycle_time=9, units=9, learning_rate=0.9)


def line_in(tmp_path, tasks, control="{}"):
    (tmp_path / "line.yaml").write_text(f"id: x\nstations: 2\ntasks: {tasks}\ncontrol: {control}\n")
    return read_line(tmp_path / "line.yaml")


def test_a_line_file_takes_times_and_percentages(tmp_path):
    task = "[{id: a, time: 1min, learning_rate: 90%, plateau: 0.5min, deviation: 10%}]"
    line = line_in(tmp_path, task, "{belief: 0.9}")
    (a,) = line.tasks
    assert (a.learning_rate, a.plateau, a.deviation) == (0.9, 30, 6)
    assert line.margins == {"a": pytest.approx(7.268, abs=0.001)}


@pytest.mark.parametrize(
    ("tasks", "control", "message"),
    [
        ("[{id: a, time: 5, learning_rate: 1.1}]", "{}", r"tasks\[a\].learning_rate: '1.1'"),
        ("[{id: a, time: 5, plateau: 120%}]", "{}", r"tasks\[a\].plateau: '120%'"),
        ("[{id: a, time: x, deviation: 5%}]", "{}", r"tasks\[a\].time: 'x' is not a time"),
        ("[{id: a, time: 5, deviation: 1}]", "{belief: 0.4}", "control.belief: '0.4' is not a"),
        ("[{id: a, time: 5}]", "{belief: 0.9}", "line 4, control.belief: no task has a deviation"),
        ("tasks.csv", "{belief: 0.9}", r"control.belief: .*tasks\.csv, line 2, deviation"),
    ],
)
def test_a_mistake_in_a_line_file_is_placed(tmp_path, tasks, control, message):
    tasks_in(tmp_path, f"{HEAD},deviation\na,5,,high\n")
    with pytest.raises(twin.InputError, match=message):
        line_in(tmp_path, tasks, control)
