import pytest

from benchmarks.flow_line import flow_line
from twin import InputError

pytestmark = pytest.mark.usefixtures("kernels")

LINE = """
id: cell
tasks:
  - {id: a, time: 30}
  - {id: b, time: 10, after: [a]}
  - {id: c, time: 10, after: [b]}
  - {id: d, time: 20, after: [c]}
  - {id: e, time: 10, after: [d]}
  - {id: f, time: 40, after: [e]}
stations: [{id: S1, tasks: [a, b]}, {id: S2, tasks: [c, d, e]}, {id: S3, tasks: [f]}]
control: {mode: auto, solve_seconds: 0.05}
"""


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.yaml").write_text(LINE)
    return tmp_path / "line.yaml"


def test_it_advises_a_move_once_a_station_has_slowed(replay, line):
    floor = flow_line((40, 40, 40), 120, spread=0.05, slower=lambda s, u: 1 + (s == 1 and u >= 60))
    numbered = [(at, station[1:], *rest) for at, station, *rest in floor.events()]
    advice = replay(numbered, "--line", line)["advice"]
    first = advice["changes"][0]
    assert floor.finishes[1][60] < first["at"] < floor.finishes[1][85]
    assert {move["from"] for move in first["moves"]} == {"S2"}
    assert advice["notes"] == []


def test_it_leaves_a_balanced_line_alone_and_doubts_other_units(replay, line):
    events = flow_line((40, 40, 40), 40, spread=0.05).events()
    assert replay(events, "--line", line)["advice"]["changes"] == []
    minutes = [(at / 60, *rest) for at, *rest in events]
    assert "give the log's with --time-unit" in replay(minutes, "--line", line, as_json=False)


def test_a_station_that_the_line_lacks_is_named(replay, line):
    with pytest.raises(InputError, match="line cell has no station 'S4'"):
        replay(flow_line((40,) * 4, 5).events(), "--line", line)
