"""What needs a person now."""

from collections.abc import Iterator
from dataclasses import dataclass

from twin.control import shortages
from twin.control.checklist.alarms import troubles_of
from twin.control.edits.progress import story
from twin.control.forecast import forecast_of
from twin.control.letting_go import held_at
from twin.control.mix_view import unknown_products
from twin.control.reasons import roughly
from twin.control.routing import stranded_at
from twin.control.state import LineState

_UNITS_NAMED = 5
_CYCLES_TO_PASS = 10


@dataclass(frozen=True)
class Alarm:
    kind: str
    station: str | None
    text: str
    # The step that has stalled.
    step: str | None = None


def alarms_of(state: LineState) -> list[Alarm]:
    return [
        *_of_changes(state),
        *(Alarm(*trouble) for trouble in troubles_of(state)),
        *(Alarm("agv", None, text) for text in state.transport.alarms()),
        *_of_stops(state),
        *(Alarm(*shortage) for shortage in shortages.alarms(state)),
        *(Alarm("clock", station, text) for station, text in state.clock.complaints()),
        *_of_wear(state),
        *_of_demand(state),
        *(Alarm("product", None, text) for text in unknown_products(state)),
    ]


def _of_changes(state: LineState) -> Iterator[Alarm]:
    for station in state.changeover.silent:
        text = f"{station} has not acknowledged its work. Check its PAD."
        yield Alarm("silent_pad", station, text)
    for unit in state.cyber.on_line():
        if unit.disputed:
            text = (
                f"Facing stations followed different revisions on {unit.name}, so it may have "
                "missed or repeated a task. Check it. The station that starts a unit second "
                "must take the revision from the unit, not from `launch`."
            )
            yield Alarm("mixed_revisions", None, text)
    if state.edit:
        yield Alarm("edit", None, story(state))
    if state.solver_fault:
        yield Alarm("solver", None, f"The solver failed: {state.solver_fault}")


def _of_stops(state: LineState) -> Iterator[Alarm]:
    for station, stop in state.stops.present.items():
        if stop.kind == "down":
            yield Alarm("down", station, f"{station} is down.")
        if (ahead := stop.since - state.clock.now) > state.cycle_time:
            text = (
                f"{station}'s stop is dated {roughly(ahead)} ahead of the line, and only a later "
                "`running` can end it. Check its clock."
            )
            yield Alarm("clock", station, text)
        if station in state.closed and (units := stranded_at(state, station)):
            names = [unit.name or f"#{unit.serial}" for unit in units[:_UNITS_NAMED]]
            more = f" and {len(units) - len(names)} more" * (len(units) > len(names))
            text = (
                f"Only {station} can finish {', '.join(names)}{more}. Set them aside as they "
                "reach it, so that later units can pass."
            )
            yield Alarm("stranded", station, text)
        elif station in state.closed and (held := held_at(state, station)):
            text = (
                f"{held[0].name} can't pass {station}: {held[1]} may be waiting for one of its "
                f"tasks. Have {held[1]} finish the unit by the list now on its PAD, or set it "
                "aside. If waiting stations always do so, write `control: {rereads: true}`."
            )
            yield Alarm("blocked", held[1], text)
        elif station in state.closed and (seconds := _unpassed_for(state, station)):
            text = (
                f"No unit has passed {station} for {roughly(seconds)}, though it has no work. "
                "Check its PAD, and any unit left on its bench."
            )
            yield Alarm("blocked", station, text)


def _unpassed_for(state: LineState, station: str) -> float | None:
    """None if that is not long, or if another stop explains it."""
    index, changeover = state.course.number[station], state.changeover
    if state.upset or any(stranded_at(state, other) for other in state.closed):
        return None
    units = state.cyber.units.values()
    passes = [unit.completed.get(index, 0.0) for unit in units]
    if state.cyber.slots[index].skips:
        passes += [unit.finished_at or 0.0 for unit in units]
    latest = max(changeover.revisions[changeover.launch].launched_at or 0, *passes, 0)
    seconds = state.line.calendar.between(latest, state.clock.now)
    return seconds if seconds > _CYCLES_TO_PASS * state.paced_cycle_time else None


def _of_wear(state: LineState) -> Iterator[Alarm]:
    for station, machine in state.machines.items():
        if machine.fault:
            text = f"{station}'s wear sensor {machine.fault}. Check the sensor and the machine."
            yield Alarm("sensor", station, text)
        notice = state.notices.get(station)
        if notice and not notice.seconds and station not in state.stops.present:
            yield Alarm("maintenance", station, f"{station} is due {notice.action} maintenance.")


def _of_demand(state: LineState) -> Iterator[Alarm]:
    if (forecast := forecast_of(state)) and forecast.short_by:
        late = roughly(max(forecast.earliest_finish - forecast.due, 1))
        text = (
            f"The demand can't be met as things stand. At the fastest pace, "
            f"{forecast.short_by} of {forecast.units} units will be late, the last by {late}."
        )
        yield Alarm("demand", None, text)
