import pytest

from twin.line.readers import read_line

TASKS = """\
tasks:
  - {id: a, time: 1, side: L}
  - {id: b, time: 2, after: [a]}
  - {id: c, time: 4}
  - {id: d, time: 8, after: [c]}
"""
LEFT, RIGHT = "position: 1, side: L, tasks: ", "position: 1, side: R, tasks: "


def line_file(layout, *stations):
    rows = "".join(f"  - {{id: S{n}, {keys}}}\n" for n, keys in enumerate(stations, 1))
    return f"id: x\nlayout: {layout}\n{TASKS}stations:\n{rows}"


@pytest.mark.parametrize(
    ("layout", "stations", "loads"),
    [
        ("straight", ["tasks: [c, a]", "buffer: 1", "tasks: [b, d]"], [5, 0, 10]),
        ("two_sided", [RIGHT + "[c, b]", LEFT + "[a, d]"], [6, 9]),
        ("u", ["tasks: [a], return_tasks: [d]", "tasks: [b], return_tasks: [c]"], [9, 6]),
    ],
)
def test_sound_plans_are_read(write, layout, stations, loads):
    line = read_line(write("l.yaml", line_file(layout, *stations)))
    assert list(line.first_loads.values()) == loads


@pytest.mark.parametrize(
    ("layout", "stations", "expected"),
    [
        ("straight", ["tasks: [a]", "tasks: [c]"], "no station does b, d."),
        (
            "straight",
            ["tasks: [a, b]", "tasks: [b, c, d]"],
            "b is done twice, at S1 and again at S2",
        ),
        ("straight", ["tasks: [a, b, c, d, e]"], "station S1 does 'e', but there is no such task"),
        ("straight", ["tasks: [b, a, c, d]"], "station S1 does b before a"),
        (
            "straight",
            ["tasks: [c]", "tasks: [b]", "tasks: [a, d]"],
            "line 10, stations[S2].tasks[item 1]: task b at S2 must come after a, which is further "
            "down the line at S3",
        ),
        ("straight", ["return_tasks: [a]"], "only a U-line"),
        ("straight", ["side: L"], "only a two-sided line"),
        ("straight", ["position: 2", "position: 1"], "S1 is number 1 in the list"),
        ("two_sided", ["side: L"], "Give it a position"),
        ("two_sided", [LEFT + "[a, b]", LEFT + "[c, d]"], "S1 and S2 are both on side L"),
        ("two_sided", [LEFT + "[c, d]", RIGHT + "[a, b]"], "task a needs side L"),
        ("two_sided", ["position: 2, side: L, tasks: [a]", RIGHT + "[b, c, d]"], "b at S2 must"),
        ("two_sided", [LEFT + "[d, a]", RIGHT + "[b, c]"], "a at S1 after d at S1 after c at S2"),
        ("u", ["tasks: [a, b], return_tasks: [c]", "return_tasks: [d]"], "at S1 (way back)"),
    ],
)
def test_unsound_plans_name_their_tasks_and_stations(refusal, layout, stations, expected):
    assert expected in refusal("l.yaml", line_file(layout, *stations))
