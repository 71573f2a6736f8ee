"""What a run with the twin made, beside the same line left alone."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from twin.control.decisions import Decision
from twin.emulator.floor import Floor
from twin.emulator.scenario import Scenario
from twin.emulator.truth import Truth
from twin.line.line import Line
from twin.line.plan import Assignment


@dataclass(frozen=True)
class Side:
    """`units` is what was finished when the run with the twin ended; `seconds` is for them all."""

    units: int
    seconds: float
    units_per_hour: float


@dataclass(frozen=True)
class Outcome:
    line: str
    with_twin: Side
    without_twin: Side
    gain: float
    tasks_moved: int
    changes: list[Decision]
    faults: list[str]


def left_alone(
    line: Line, scenario: Scenario, plan: Assignment, truth: Truth | None = None
) -> list[float]:
    """When each unit finishes if the plan never changes. It meets the very same noise."""
    floor = Floor(line, scenario, fixed_plan=plan, truth=truth)
    floor.env.run(floor.all_finished)
    return floor.finish_times


def compare(line: Line, floor: Floor, alone: list[float], decisions: Iterable[Decision]) -> Outcome:
    """Needs at least one finished unit."""
    units, end = len(floor.finish_times), floor.finish_times[-1]
    changes = [decision for decision in decisions if decision.outcome != "kept"]

    def side(finish_times: list[float]) -> Side:
        seconds = finish_times[units - 1]
        rate = 3600 * units / seconds if seconds else 0.0
        # The same sums in another order may differ in the last digit.
        return Side(bisect_right(finish_times, end + 1e-6), round(seconds, 1), round(rate, 2))

    return Outcome(
        line=line.id,
        with_twin=side(floor.finish_times),
        without_twin=side(alone),
        gain=round(alone[units - 1] / end - 1, 4) if end else 0.0,
        tasks_moved=sum(len(c.moves) for c in changes if c.outcome == "launched"),
        changes=changes,
        faults=floor.faults,
    )
