"""Alarms about who and what is missing. Each is a kind, a station and a text."""

from collections.abc import Iterator
from typing import TypeAlias

from twin.control.reasons import roughly, trouble
from twin.control.routing import beyond_the_worker
from twin.control.state import LineState
from twin.line.mistakes import listing, quoted

Shortage: TypeAlias = tuple[str, str | None, str]

_STRANGER_SHOWN_FOR = 3600.0


def alarms(state: LineState) -> Iterator[Shortage]:
    yield from _of_workers(state)
    if state.conflict and (cause := trouble(state)):
        text = f"{cause}, and no plan exists: {'; '.join(state.conflict)}."
        yield "no_plan", None, f"{text} Send someone or something that is missing, or lift a pin."
    for stranger in state.whereabouts.strangers.values():
        if state.line.calendar.between(stranger.seen, state.clock.now) < _STRANGER_SHOWN_FOR:
            text = (
                f"{stranger.station} read the tag {quoted(stranger.tag)}, which is nobody's. If it "
                "is a worker's, a tool's or a part's, add it to the line file."
            )
            yield "unknown_tag", stranger.station, text


def _of_workers(state: LineState) -> Iterator[Shortage]:
    inventory, plan = state.inventory, state.changeover.plan
    for station, stop in state.stops.unmanned.items():
        if state.has_work(station) or station in state.avoided:
            since = roughly(max(state.line.calendar.between(stop.since, state.clock.now), 0))
            text = f"{station} has had no worker for {since}."
            yield "unmanned", station, f"{text} If someone is there, have them show their badge."
    for station in inventory.unskilled_in(plan):
        lacks = inventory.lacks(station, state.course.work_at(station, plan))
        lack = next(lack for lack in lacks if lack.kind == "skill")
        yield "unskilled", station, f"Nobody at {station} has {lack}, which task {lack.task} needs."
    for station, units in beyond_the_worker(state).items():
        names = listing([unit.name or f"#{unit.serial}" for unit in units])
        text = (
            f"{station} lacks a skill for {names}, and no later station can take the work. Set "
            "them aside as they reach it, so that later units can pass."
        )
        yield "stranded", station, text
