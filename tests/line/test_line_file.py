import json
import subprocess
import sys

import pytest

from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.readers import is_line_file, read_line

FULL = """\
id: pump
changeover: 12s
tasks:
  - {id: base, time: 0}
  - {id: rotor, time: 1.1min, after: [base], side: R, changeover: 30,
     tools: [jig], parts: [seal], skills: [fitting], instruction: "Oil it, then fit it"}
stations:
  - {id: S1, tasks: [base]}
  - {id: S2, buffer: 0, tasks: [rotor], at: [2.5, -1]}
workers: [{id: W1, tag: 10:20:30, station: S2, skills: [fitting]}]
tools: [{id: jig, tag: 1e10, station: S2}]
agvs: [{manufacturer: acme, serial: 007}]
maintenance: {preventive_at: 10, failure_at: 20, duration: 2min}
demand: {units: 300, within: 7.5h}
control: {mode: observe, solve_seconds: 300ms, payback_units: 40, ack_cycles: 5}
"""
TASKS = "tasks: [{id: a, time: 1}, {id: b, time: 2, after: [a]}]\n"
SMALL = f"id: x\n{TASKS}stations: 2\n"


def test_every_key_is_read(write):
    line = read_line(str(write("l.yaml", FULL)))
    assert line.tasks.times == {"base": 0, "rotor": 66}
    assert line.first_plan == {"S1": ("base",), "S2": ("rotor",)}
    assert line.changeovers == {"base": 12, "rotor": 30}
    assert [(s.buffer, s.at) for s in line.stations] == [(3, None), (0, (2.5, -1))]
    assert (line.workers[0].tag, line.tools[0].tag) == ("10:20:30", "1e10")
    assert line.agvs[0].serial == "007"
    assert (line.maintenance.duration, line.demand.within) == (120, 27000)
    assert (line.control.solve_seconds, line.control.payback_units) == (0.3, 40)


@pytest.mark.parametrize("text", [FULL, SMALL, SMALL + "layout: two_sided\n"])
def test_json_round_trips(write, text):
    line = read_line(write("l.yaml", text))
    assert Line.model_validate_json(line.model_dump_json()) == line
    assert read_line(write("l.json", line.model_dump_json())) == line


def test_a_count_gives_numbered_stations_with_no_plan(write):
    line = read_line(write("l.yaml", SMALL + "demand:\ncontrol: null\n"))
    assert [(s.id, s.buffer, s.tasks) for s in line.stations] == [("S1", 3, None), ("S2", 3, None)]
    assert (line.first_plan, line.demand, line.control.mode) == (None, None, "approve")


@pytest.mark.parametrize("link", ["lists/t.csv", r"lists\t.csv"])
def test_linked_tasks_are_found_beside_the_file_and_stored_inline(write, link):
    write("lists/t.csv", "task,time,predecessors\na,4,\n")
    line = read_line(write("l.yaml", f"id: x\ntasks: {link}\nstations: 1\n"))
    assert json.loads(line.model_dump_json())["tasks"][0]["time"] == 4


def test_a_mistake_in_linked_tasks_names_both_files(write, refusal):
    write("t.csv", "task,time,predecessors\na,soon,\n")
    message = refusal("l.yaml", "id: x\ntasks: t.csv\nstations: 1\n")
    assert message.startswith(", line 2, tasks: ")
    assert "t.csv, line 2, time: 'soon' is not a time" in message


@pytest.mark.parametrize(
    "name", ["01", "1.10", "no", "12:30", "001", "null", "Süd_1", "लाइन", "線"]
)
def test_ids_stay_as_written(write, name):
    text = "id: X\ntasks:\n- id: X\n  time: 1\nstations:\n- id: X\n  tasks:\n  - X\n"
    line = read_line(write("l.yaml", text.replace("X", name)))
    assert (line.id, line.first_plan) == (name, {name: (name,)})


@pytest.mark.parametrize("name", ["a b", "a/b", "a+", "#", "a>", "a*", ".a", "a.", "a%", "a\\n"])
@pytest.mark.parametrize("old", ["pump", "S1", "W1"])
def test_ids_must_suit_a_topic(refusal, old, name):
    assert "MQTT topic" in refusal("l.yaml", FULL.replace(old, f'"{name}"'))


def test_a_task_id_is_any_printable_text(write):
    line = read_line(write("l.yaml", FULL.replace("rotor", '"Rotor #2 / [rear]"')))
    assert line.first_plan["S2"] == ("Rotor #2 / [rear]",)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("pump", "p" * 65, "at most 64 characters"),
        ("id: pump\n", "", ": 'id' is missing"),
        ("id: base", 'id: "a\\tb"', "unprintable '\\t'"),
        ("id: rotor", "id: base", "line 5, tasks[base].id: task base is listed twice"),
        ("time: 0", "time: .nan", "line 4, tasks[base].time: '.nan' is not a time"),
        ("time: 0", "time: 1,5", "write decimals with a point"),
        (", time: 0", "", "line 4, tasks[base]: 'time' is missing"),
        ("time: 0", "time: 0, after: [rotor]", "base after rotor after base"),
        ("after: [base]", "after: [bsae]", "rotor comes after 'bsae'"),
        ("after: [base]", "after: {base: 1}", "where a list belongs"),
        (
            "parts:",
            "prats:",
            "line 6, tasks[rotor].prats: unknown key 'prats'. Did you mean 'parts'",
        ),
        ("workers:", "zzz:", "The keys here are id, layout"),
        ("buffer: 0", "buffer: -1", "line 9, stations[S2].buffer: '-1' is too small"),
        ("buffer: 0", "buffer: yes", "not a whole number"),
        ("[2.5, -1]", "[2.5]", "item 2 is missing"),
        ("[2.5, -1]", "[2.5, inf]", "at[item 2]: 'inf' is not a number"),
        ("id: S2", "id: S1", "station S1 is listed twice"),
        ("station: S2, s", "station: S22, s", "no station 'S22'. Did you mean 'S2'"),
        ("1e10", "10:20:30", "W1 and jig share the tag"),
        ("[{id: W1,", "[{id: W1}, {id: W1,", "W1 is listed twice"),
        ("preventive_at: 10", "preventive_at: 20", "below failure_at (20)"),
        ("7.5h", "0", "demand.within: this time can't be 0"),
        ("observe", "manual", "Write 'auto', 'approve' or 'observe'"),
        ("ack_cycles: 5", "ack_cycles: 4.9", "line 15, control.ack_cycles: '4.9' is too small"),
    ],
)
def test_a_mistake_is_named_where_it_stands(refusal, old, new, expected):
    assert expected in refusal("l.yaml", FULL.replace(old, new))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"id: x\n{TASKS}stations: 0", "from 1 to 1,000 stations"),
        (f"id: x\n{TASKS}stations: 999999999999", "from 1 to 1,000 stations"),
        (f"id: x\n{TASKS}stations: 2.5", "not a count of stations"),
        ("id: x\ntasks: []\nstations: 1", "there are no tasks"),
        ("id: x\ntasks: l.yaml\nstations: 1", "is a line file"),
        ("id: x\ntasks: gone.csv\nstations: 1", "gone.csv: there is no such file"),
        ("- a\n- b\n", "found a list where keys and values belong"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused(refusal, text, expected):
    assert expected in refusal("l.yaml", text)


def test_line_files_are_told_from_task_lists(write):
    task_list = write("tasks.txt", "task,time,predecessors\na,1,\n")
    assert is_line_file("any.YML") and is_line_file(write("line.txt", SMALL))
    assert not is_line_file("any.IN2") and not is_line_file(task_list)
    with pytest.raises(InputError, match="not a line file"):
        read_line(task_list)


def test_reading_needs_no_numpy():
    script = "import sys, twin.line.readers; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
