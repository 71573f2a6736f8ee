"""What a run with the twin made, beside the same line left alone."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from twin.control.decisions import Decision
from twin.emulator.floor import Floor
from twin.emulator.orders import FixedPlan
from twin.emulator.release_log import AdvisedRelease
from twin.emulator.resources.tally import Tally
from twin.emulator.scenario import Scenario
from twin.emulator.statistics import Statistics
from twin.emulator.truth import Truth
from twin.line.line import Line
from twin.line.stations import Layout


@dataclass(frozen=True)
class Side(Statistics):
    """`units` is what was finished when the run with the twin ended.

    The rest is about this side's own run, which `made` units in `seconds`. Only a time limit or a
    deadlock makes the two sides' `made` differ.
    """

    units: int
    made: int
    seconds: float
    units_per_hour: float


@dataclass(frozen=True)
class Outcome:
    line: str
    layout: Layout
    flow: str
    belief: float | None
    with_twin: Side
    without_twin: Side
    gain: float
    tasks_moved: int
    changes: list[Decision]
    releases: list[AdvisedRelease]
    faults: list[str]
    resources: Tally | None = None


def left_alone(
    line: Line,
    scenario: Scenario,
    plan: FixedPlan,
    truth: Truth | None = None,
    *,
    units: int | None = None,
) -> Floor:
    """The floor after a run with no twin, or after its first `units`. It meets the same luck."""
    floor = Floor(line, scenario, fixed_plan=plan, truth=truth)
    while not floor.all_finished.processed and len(floor.finish_times) != units:
        floor.env.step()
    return floor


def compare(
    line: Line,
    floor: Floor,
    alone: Floor,
    decisions: Iterable[Decision],
    releases: Iterable[AdvisedRelease] = (),
) -> Outcome:
    changes = [decision for decision in decisions if decision.outcome != "kept"]
    end = _seconds_run(floor)

    def side(run: Floor) -> Side:
        made, seconds = len(run.finish_times), _seconds_run(run, end)
        return Side(
            **vars(run.statistics()),
            # The same sums in another order may differ in the last digit.
            units=bisect_right(run.finish_times, end + 1e-6),
            made=made,
            seconds=round(seconds, 1),
            units_per_hour=round(3600 * made / seconds, 2) if seconds else 0.0,
        )

    return Outcome(
        line=line.id,
        layout=line.layout,
        flow=line.flow,
        belief=line.control.belief,
        with_twin=side(floor),
        without_twin=side(alone),
        gain=_gain(floor, alone),
        tasks_moved=sum(len(c.moves) for c in changes if c.outcome == "launched"),
        changes=changes,
        releases=list(releases),
        faults=floor.faults,
        resources=floor.logistics.tally if floor.logistics else None,
    )


def _seconds_run(floor: Floor, other_end: float = 0.0) -> float:
    """A line that stopped for good stands there for as long as the other runs."""
    last = max(floor.finish_times, default=0.0)
    return floor.cut_off_at or (max(last, other_end) if floor.deadlocked else last)


def _gain(floor: Floor, alone: Floor) -> float:
    """In units an hour. A line left alone that made nothing counts as having made one."""
    made, made_alone, seconds = (
        len(floor.finish_times),
        len(alone.finish_times),
        _seconds_run(floor),
    )
    if not seconds or made == made_alone == 0:
        return 0.0
    return round(made / max(made_alone, 1) * _seconds_run(alone, seconds) / seconds - 1, 4)
