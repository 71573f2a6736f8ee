"""What-ifs: the best plan on other stations, for a demand, or with tasks pinned."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated

from pydantic import Field

from twin.balancing.api import balance, balance_on, rebalance
from twin.balancing.arguments import checked_plan
from twin.balancing.budget import DEFAULT_MEGABYTES
from twin.line.errors import InputError
from twin.line.limits import MAX_SECONDS, MAX_STATIONS
from twin.line.placing import site_of, stations_of
from twin.line.plan import Plan, PlanStation, plan_of
from twin.line.restrictions import Confined
from twin.line.shape import Shape
from twin.line.stations import Layout
from twin.line.tasks import TaskList
from twin.web.workbench.subjects import Subject

_SECONDS = 2.0
# With nothing to go by, a station gets about this many of the longest task.
_LONGEST_TASKS_A_STATION = 1.5
_MOST_GUESSED = 12


@dataclass(frozen=True)
class Question:
    """`pins` stay where `plan` has them. `cycle_time` asks for the fewest stations that meet it."""

    plan: Plan | None = None
    pins: tuple[str, ...] = ()
    # Stations, or pairs of them on a two-sided line.
    positions: Annotated[int, Field(ge=1, le=MAX_STATIONS)] | None = None
    cycle_time: Annotated[float, Field(gt=0, le=MAX_SECONDS)] | None = None
    # Only where there are no stations today.
    layout: Layout | None = None


def solve(subject: Subject, question: Question) -> Plan:
    """With as few moves from today's plan as it can."""
    today, shown = subject.today, question.plan and checked_plan(question.plan)
    start = today or shown
    layout = today.layout if today else question.layout or _likely_layout(subject.tasks, shown)
    if shown and shown.layout != layout:
        shown = start = None
    tasks, cycle_time = subject.tasks, question.cycle_time
    positions = question.positions or (shown or today or _guess(tasks, layout)).shape.positions
    if cycle_time:
        pinned = _pinned(tasks, question, shown, shown.shape) if shown else tasks
        fewest = balance(pinned, cycle_time=cycle_time, layout=layout, time_limit=_SECONDS)
        positions = fewest.shape.positions
    resized = _resized(start, positions) if start else None
    shape = resized.shape if resized else Shape.numbered(layout, positions)
    tasks = _pinned(tasks, question, shown, shape) if shown else tasks
    if today and resized:
        return rebalance(tasks, resized, cycle_time=cycle_time, time_limit=_SECONDS)
    free = shape.with_machines(dict.fromkeys(shape.stations))
    return balance_on(tasks, free, None, _SECONDS, DEFAULT_MEGABYTES)


def _likely_layout(tasks: TaskList, shown: Plan | None) -> Layout:
    if shown:
        return shown.layout
    return "two_sided" if any(task.side != "E" for task in tasks) else "straight"


def _guess(tasks: TaskList, layout: Layout) -> Plan:
    longest = max(tasks.times.values()) * _LONGEST_TASKS_A_STATION or 1
    stations = min(round(tasks.total_time / longest), _MOST_GUESSED)
    named = (int(at) for task in tasks if (at := task.fixed_station or "").isdecimal())
    stations = min(max(stations, *named, 1), MAX_STATIONS)
    shape = Shape.numbered(layout, -(-stations // 2) if layout == "two_sided" else stations)
    return plan_of(shape, dict.fromkeys(shape.slot, ()))


def _pinned(tasks: TaskList, question: Question, shown: Plan, shape: Shape) -> TaskList:
    if not question.pins:
        return tasks
    homes = stations_of(shown.shape, shown.assignment)
    for task in question.pins:
        if task not in tasks.times or homes.get(task) not in shape.stations:
            raise InputError(f"task {task[:100]} is pinned at no station of this plan. Unpin it.")
    pins = [Confined(t, (homes[t],), f"task {t} is pinned at {homes[t]}") for t in question.pins]
    site = site_of(shape, None, pins)
    if own := tasks.site:
        site = own._replace(places={**own.places, **site.places}, needs=(*own.needs, *pins))
    return TaskList(tasks, tasks.unread, site, tasks.demands)


def _resized(plan: Plan, positions: int) -> Plan:
    """Positions come and go at the end. The last that stays takes the work of those that go."""
    places = sorted({station.position for station in plan.stations})
    last = places[:positions][-1]
    stations = [station for station in plan.stations if station.position <= last]
    for gone in sorted(plan.stations, key=lambda station: station.position)[len(stations) :]:
        heirs = (
            at for at, it in enumerate(stations) if (it.position, it.side) == (last, gone.side)
        )
        at = next(heirs, len(stations) - 1)
        heir = stations[at]
        back = (*(gone.return_tasks or ()), *(heir.return_tasks or ()))
        taken = {"tasks": heir.tasks + gone.tasks, "return_tasks": back or None}
        stations[at] = heir.model_copy(update=taken)
    used = {station.id for station in plan.stations}
    names = (name for number in count(len(used) + 1) if (name := f"S{number}") not in used)
    for added in Shape.numbered(plan.layout, max(positions - len(places), 0)).slots:
        if not added.returning:
            place = last + added.position
            stations.append(PlanStation(id=next(names), position=place, side=added.side, tasks=()))
    return Plan(layout=plan.layout, stations=tuple(stations))
