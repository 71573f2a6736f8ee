import re

import pytest

from twin.line.readers import read_tasks

IN2 = "3\n4\n5\n6\n1,3\n2,3\n-1,-1\n"
ALB = """\
<number of tasks>
3
<order strength>
0,667

<task times>
1 4
2 5
3 6
<task directions>
1 L
2 R
3 E
<precedence relations>
1,3
2,3
<end>
"""


@pytest.mark.parametrize(
    ("name", "content", "sides"),
    [
        ("t.IN2", IN2.encode() + b"3,1 is a remark, \xe4\x1a", "EEE"),
        ("t.in2", IN2.replace("-1,-1\n", "\x1a"), "EEE"),
        ("t.alb", ALB, "LRE"),
        ("t.txt", ALB.encode("utf-16"), "LRE"),
    ],
)
def test_both_formats_are_read(write, name, content, sides):
    tasks = read_tasks(write(name, content))
    assert tasks.times == {"1": 4, "2": 5, "3": 6}
    assert tasks.predecessors == {"1": (), "2": (), "3": ("1", "2")}
    assert "".join(task.side for task in tasks) == sides


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("t.IN2", "three\n", "line 1, number of tasks: 'three' is not a count"),
        ("t.IN2", "99999999999\n", "more than 10,000 tasks"),
        ("t.IN2", "3\n4\n", "the end of the file where the time of task 2 of 3"),
        ("t.IN2", "4" + IN2[1:], "line 5, time: found '1,3'"),
        ("t.IN2", "2" + IN2[1:], "line 4, precedence: '6' can't be read"),
        ("t.IN2", IN2.replace("2,3", "2,4"), "line 6, precedence: there is no task '4'"),
        ("t.IN2", IN2.replace("2,3", "3,1"), "1 after 3 after 1"),
        ("t.alb", ALB.replace("<end>", ""), "no <end> line"),
        ("t.alb", ALB.replace("3 6\n", ""), "this says 3, but <task times> lists 2"),
        ("t.alb", ALB.replace("3 6", "2 6"), "line 9, task: task 2 is listed twice"),
        ("t.alb", ALB.replace("3 6", "3 6 7"), "line 9, <task times>: '3 6 7' can't be read"),
        ("t.alb", ALB.replace("3 E", "3 X"), "'X' is not a side"),
        ("t.alb", ALB.replace("3 E", "2 E"), "task 2 is given a side twice"),
        ("t.alb", ALB.replace("times", "time"), "Did you mean '<task times>'"),
        ("t.alb", ALB.replace("directions", "times"), "comes twice"),
        ("t.alb", ALB.replace("<precedence relations>", "<end>"), "relations> is missing"),
    ],
)
def test_damaged_files_are_refused(refusal, name, content, expected):
    assert expected in refusal(name, content)


@pytest.mark.parametrize(
    ("pattern", "files", "time_line"),
    [("scholl/*.IN2", 25, rb"^ *(\d+)\s*$"), ("otto/*.alb", 208, rb"^\d+ (\d+)\s*$")],
)
def test_every_published_file_agrees_with_a_plain_count(reference_data, pattern, files, time_line):
    paths = list((reference_data / "benchmarks").glob(pattern))
    assert len(paths) == files
    for path in paths:
        body = path.read_bytes().partition(b"\n")[2].partition(b"-1,-1")[0]
        times = [int(time) for time in re.findall(time_line, body, re.MULTILINE)]
        arcs = re.findall(rb"^ *(\d+), *(\d+)\s*$", body.split(b"<task times>")[-1], re.MULTILINE)
        tasks = read_tasks(path)
        assert list(tasks.times.values()) == times, path
        assert sorted((i.encode(), j.id.encode()) for j in tasks for i in j.after) == sorted(arcs)


def test_two_sided_files_have_their_published_totals(reference_data):
    totals = {9: 17, 12: 25, 16: 82, 24: 140, 65: 5099, 148: 5124, 205: 23345}
    lists = [read_tasks(path) for path in reference_data.glob("benchmarks/two_sided/P*.txt")]
    assert {(len(tasks), tasks.total_time) for tasks in lists} == set(totals.items())
    assert all({task.side for task in tasks} == {"L", "R", "E"} for tasks in lists)


@pytest.mark.parametrize("pattern", ["ralbp/*.alb", "alwabp/*.txt"])
def test_files_with_several_times_a_task_are_read(reference_data, pattern):
    lists = [read_tasks(path) for path in (reference_data / "benchmarks").glob(pattern)]
    assert lists
    assert all(len(tasks.machines) >= 4 and tasks.arcs for tasks in lists)
