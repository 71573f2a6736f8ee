"""The tasks that are on the bench, and where they came from."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from twin.control.mix_view import standard_times
from twin.control.state import LineState
from twin.control.terms import skill_rules, tool_rules
from twin.line.errors import InputError
from twin.line.mistakes import Mistake
from twin.line.placing import site_of, stations_of
from twin.line.plan import Plan, plan_of
from twin.line.readers import is_line_file, read_file
from twin.line.shape import Shape, lists_of
from twin.line.task_lists.options import ReadOptions
from twin.line.tasks import TaskList
from twin.line.today import today_of

# Measurement contradicts a standard time that is off by this share, and by so many deviations.
_LEAST_SHARE, _DEVIATIONS = 0.05, 2.0


@dataclass(frozen=True)
class Contradiction:
    """Of one task's time or, where totals can't tell which it is, of a station's tasks together."""

    station: str
    tasks: tuple[str, ...]
    standard: float
    measured: float
    sd: float


@dataclass(frozen=True)
class Subject:
    name: str
    tasks: TaskList
    # The plan in force, or the stations that the file names.
    today: Plan | None
    facts: dict[str, str]
    # Only for a running line.
    line: str | None = None
    revision: int | None = None
    pins: tuple[str, ...] = ()
    contradictions: list[Contradiction] = field(default_factory=list)


def of_file(name: str, content: bytes, options: ReadOptions) -> Subject:
    """Nothing but this content is read, so a file that points to others is refused."""
    if "." in (options.precedence or ""):
        raise InputError("--precedence: here it can name only a sheet, rows or none.")
    name = re.sub(r"[^\w .()-]", "_", name).strip(". ")[-60:] or "tasks"
    with TemporaryDirectory(prefix="twin-") as folder:
        path = Path(folder, name)
        path.write_bytes(content)
        try:
            if is_line_file(path):
                raise InputError(
                    f"{name} is a line file. Drop its task list, or start it with `twin run`."
                )
            tasks, _, reading = read_file(path, options)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
    notes = [*(reading.notes if reading else ())]
    notes += [f"The column {column} is ignored, as it can't be read." for column in tasks.unread]
    today = None
    if reading and reading.stations:
        try:
            layout, stations, tasks = today_of(tasks, reading.stations, None)
        except Mistake as mistake:
            notes.append(f"Today's stations are left out: {mistake}")
        else:
            shape = Shape.of(layout, stations)
            today = plan_of(shape, lists_of(shape, stations))
    facts = (reading.facts if reading else {}) | {"Notes": " ".join(notes)}
    return Subject(name, tasks, today, {key: fact for key, fact in facts.items() if fact})


def of_line(state: LineState) -> Subject:
    """A station's slowdown goes into its tasks' times, so that the loads are the measured ones."""
    course, plan, inventory = state.course, state.changeover.plan, state.inventory
    homes = stations_of(course.shape, plan)
    slowdowns = dict(zip(course.stations, state.mean_slowdowns, strict=True))
    times = {task: round(t * slowdowns[homes[task]], 2) for task, t in state.mean_times.items()}
    needs = (*skill_rules(inventory, course), *tool_rules(inventory, course, plan))
    timed = state.line.costed_tasks.with_times(times)
    measured = f"as measured over {state.cyber.finished:,} units"
    return Subject(
        name=state.line.id,
        tasks=TaskList(timed, site=site_of(course.shape, plan, needs), demands=timed.demands),
        today=plan_of(course.shape, plan),
        facts={"Times": measured if state.estimates else "standard, as none is measured yet"},
        line=state.line.id,
        revision=state.changeover.launch,
        pins=tuple(state.pins),
        contradictions=_contradictions(state),
    )


def _contradictions(state: LineState) -> list[Contradiction]:
    if state.estimates is None:
        return []
    course, plan, standard = state.course, state.changeover.plan, standard_times(state)
    measured = dict(zip(state.line.tasks.order, state.estimates.times, strict=True))
    usual_loads = course.loads_at(plan, standard, [1.0] * len(course.stations))
    found: list[Contradiction] = []
    for station, usual, load in zip(course.stations, usual_loads, state.loads, strict=True):
        work = course.work_at(station, plan)
        each = (
            Contradiction(station, (t,), standard[t], measured[t].mean, measured[t].sd)
            for t in work
        )
        together = [Contradiction(station, work, usual, load.mean, load.sd)]
        found += [*filter(_is_clear, each)] or filter(_is_clear, together)
    return sorted(found, key=lambda it: -abs(it.measured - it.standard))


def _is_clear(it: Contradiction) -> bool:
    return abs(it.measured - it.standard) > max(_LEAST_SHARE * it.standard, _DEVIATIONS * it.sd)
