"""The plan that the twin makes for a line file that has none."""

import pytest

from tests.cell import cell_line
from twin.balancing.checker import violations
from twin.control.start import first_plan, may_be_restricted
from twin.line.errors import NoPlanError
from twin.line.placing import stations_of


def staffed_line(layout="straight", **first):
    tasks = [
        {"id": "a", "time": 10, "skills": ["welding"]} | first,
        {"id": "b", "time": 10, "same_station_as": ["h"]},
        {"id": "c", "time": 10, "tools": ["press"]},
        {"id": "d", "time": 10, "apart_from": ["c"]},
        *({"id": name, "time": 10} for name in "efgh"),
    ]
    return cell_line(
        layout=layout,
        tasks=tasks,
        stations=4,
        workers=[{"id": "W", "station": "S4", "skills": ["welding"]}],
        tools=[{"id": "press", "station": "S3", "fixed": True}],
    )


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("layout", ["straight", "u", "two_sided"])
def test_it_keeps_the_restrictions_and_is_balanced(layout, compiled):
    line = staffed_line(layout)
    plan = first_plan(line, compiled)
    at = stations_of(line.shape, plan)
    assert (at["a"], at["c"], at["b"]) == ("S4", "S3", at["h"]) and at["d"] != "S3"
    assert not violations(line.tasks, plan, line.shape)
    assert set(line.shape.finishes(line.tasks, plan).values()) == {20}


def test_where_there_is_none_the_conflict_is_named():
    with pytest.raises(NoPlanError, match="line cell has no plan") as refusal:
        first_plan(staffed_line(fixed_station="S1"), compiled=False)
    words = str(refusal.value)
    assert "task a is fixed at station S1" in words and "skill welding" in words
    assert "press" not in words


def test_only_a_line_that_may_be_restricted_compiles_for_that():
    assert may_be_restricted(staffed_line()) and not may_be_restricted(cell_line())
