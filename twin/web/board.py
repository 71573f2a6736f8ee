"""What the supervisor's screen shows of one line, beyond the line's own view."""

from dataclasses import dataclass

from edge_agents.messages import Status
from twin.control.decisions import Decision
from twin.control.events import Estimate
from twin.control.mix_view import standard_times
from twin.control.state import LineState
from twin.control.submissions import plan_before
from twin.control.view import LineView, view_of
from twin.line.line import Maintenance
from twin.service.journal import Action
from twin.service.live_line import LiveLine
from twin.web.output_chart import OutputChart, output_chart

_CHANGES_SHOWN = 30


@dataclass(frozen=True)
class Work:
    """A station under a plan. Its load includes its slowdown and any wait for the facing one."""

    station: str
    tasks: tuple[str, ...]
    return_tasks: tuple[str, ...]
    load: Estimate


@dataclass(frozen=True)
class Board:
    line: LineView
    status: Status
    # Why the twin can't hear the floor.
    trouble: str | None
    time_zone: str | None
    task_names: dict[str, str]
    standard_loads: dict[str, float]
    maintenance: Maintenance | None
    # The plan of `line.pending`, and its gain by the latest readings.
    proposed: list[Work] | None
    gain: Estimate | None
    # The stations whose acknowledgement an offer waits for.
    awaited: list[str]
    latest: Decision | None
    # Newest first, without the decisions that kept the plan or lapsed.
    history: list[Decision]
    # The decision whose plan is in force, if the one before is still known.
    undoable: int | None
    actions: list[Action]
    output: OutputChart | None


def board_of(live: LiveLine) -> Board:
    state, journal = live.state, live.ledger.journal
    history = journal.concluded_decisions(_CHANGES_SHOWN)
    in_force = (it.number for it in history if it.revision == state.changeover.launch)
    return Board(
        line=view_of(state),
        status=live.status(),
        trouble=live.trouble,
        time_zone=state.line.time_zone,
        task_names={task.id: task.name for task in state.line.tasks if task.name},
        standard_loads=dict(zip(state.station_ids, standard_loads(state), strict=True)),
        maintenance=state.line.maintenance,
        proposed=_proposed(state),
        gain=state.runner_up.gain if state.pending and state.runner_up else None,
        awaited=state.changeover.awaited(state.stops.present),
        latest=state.latest,
        history=history,
        undoable=next(in_force, None) if state.sending and plan_before(state) else None,
        actions=journal.actions(_CHANGES_SHOWN),
        output=output_chart(state, journal),
    )


def standard_loads(state: LineState) -> list[float]:
    at_normal_pace = [1.0] * len(state.loads)
    return list(state.course.loads_at(state.changeover.plan, standard_times(state), at_normal_pace))


def _proposed(state: LineState) -> list[Work] | None:
    if not (state.pending and (candidate := state.runner_up)):
        return None
    plan, legs = candidate.plan, state.course.legs.items()
    return [
        Work(station, plan[station], plan[slots[-1].key] if slots[-1].returning else (), load)
        for (station, slots), load in zip(legs, candidate.loads, strict=True)
    ]
