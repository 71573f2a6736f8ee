"""One line in a few figures, for the page that shows them all."""

from dataclasses import dataclass

from twin.control.alarms import Alarm, alarms_of
from twin.control.decisions import Outcome
from twin.control.forecast import Forecast, forecast_of
from twin.control.view import recent_rate
from twin.line.stations import Layout
from twin.service.live_line import LiveLine
from twin.service.presence import Absence, Presence

_ALARMS_SHOWN = 2


@dataclass(frozen=True)
class Glance:
    id: str
    layout: Layout
    mode: str
    trouble: str | None
    events: int
    units: int
    units_per_hour: float | None
    cycle_time: float
    bottleneck: str
    loads: dict[str, float]
    stopped: tuple[str, ...]
    demand: Forecast | None
    pending: Outcome | None
    pending_gain: float | None
    alarm_count: int
    first_alarms: list[Alarm]


@dataclass(frozen=True)
class Overview:
    lines: list[Glance]
    # Those that don't run on this node.
    absent: dict[str, Absence]


def overview_of(plant: Presence) -> Overview:
    return Overview([_glance_at(live) for live in plant.lines.values()], dict(plant.absent))


def _glance_at(live: LiveLine) -> Glance:
    state = live.state
    alarms, pending = alarms_of(state), state.pending
    return Glance(
        id=state.line.id,
        layout=state.line.layout,
        mode=state.line.control.mode,
        trouble=live.trouble,
        events=state.events,
        units=state.cyber.finished,
        units_per_hour=recent_rate(state),
        cycle_time=state.cycle_time,
        bottleneck=state.bottleneck,
        loads={s: load.mean for s, load in zip(state.station_ids, state.loads, strict=True)},
        stopped=tuple(state.stops.halted),
        demand=forecast_of(state),
        pending=pending.outcome if pending else None,
        pending_gain=pending.predicted_gain if pending else None,
        alarm_count=len(alarms),
        first_alarms=alarms[:_ALARMS_SHOWN],
    )
