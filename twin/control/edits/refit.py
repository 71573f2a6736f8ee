"""Carries the state over to a line with other tasks or stations."""

from dataclasses import replace
from typing import Any

from twin.control.course import Course
from twin.control.cyber_line import CyberLine, SlotState, Unit
from twin.control.events import Estimate, Estimates
from twin.control.learning.belief import Memory
from twin.control.learning.readings import Readings
from twin.control.lives import Lives
from twin.control.mix_view import standard_times
from twin.control.mixture import Mixture
from twin.control.paces import Paces
from twin.control.state import LineState
from twin.control.wear.machine import Machine
from twin.line.line import Line

_MOST_DEPARTED = 20


def refit(state: LineState, line: Line) -> None:
    """The caller then opens the state with `line`, and works its loads out again."""
    old, new = state.course, Course(line)
    _carry_estimates(state, line, new)
    _renumber(state.cyber, old, new, state.entered_revision)
    for revision in state.changeover.revisions.values():
        revision.plan = {key: revision.plan.get(key, ()) for key in new.number}
    loads = dict(zip(old.stations, state.loads, strict=True))
    state.loads = tuple(loads.get(station, Estimate(0.0, 0.0)) for station in new.stations)
    state.machines = {s: state.machines.get(s) or Machine() for s in new.stations}
    state.lives = {s: state.lives.get(s) or Lives() for s in new.stations}
    state.paces = {s: state.paces.get(s) or Paces() for s in new.stations}
    gone = [station for station in (*state.departed, *old.stations) if station not in new.legs]
    state.departed = tuple(gone[-_MOST_DEPARTED:])
    for station in gone:
        _forget(state, station)
    for change in state.checklist.changes.values():
        change.old_plan = None
    state.pins = {task: at for task, at in state.pins.items() if task in line.tasks.times}
    state.avoided, state.usual_plan, state.whereabouts.former_plan = (), None, None
    state.standby, state.trials, state.scheduled, state.conflict = {}, {}, None, ()
    state.completed_this_cycle = []
    state.whereabouts.changes += 1


def _carry_estimates(state: LineState, line: Line, course: Course) -> None:
    """Readings go by the old numbering, so what they showed becomes the fit's starting point."""
    old, standard = state.line.tasks, standard_times(state)
    same_products = old.products == line.tasks.products
    state.mixture = Mixture(state.mixture.demands if same_products else {})
    state.readings = Readings(line_scatter=state.readings.line_scatter)
    if state.estimates is None:
        state.memory = Memory()
        return
    measured = dict(zip(old.order, state.estimates.times, strict=True))
    written = {task.id: task.products or task.time for task in old}
    # Whoever gives a task another standard time knows better.
    kept = {it.id for it in line.tasks if written.get(it.id) == (it.products or it.time)}
    times = {
        t: measured[t] if t in kept else Estimate(line.tasks.times[t], 0) for t in line.tasks.order
    }
    factors = [it.mean / standard[t] if t in kept and standard[t] else 1 for t, it in times.items()]
    slowdowns = _slowdowns_that_keep_the_loads(state, state.estimates)
    paces = tuple(slowdowns.get(station, Estimate(1.0, 0.0)) for station in course.stations)
    state.estimates = Estimates(tuple(times.values()), paces)
    baseline = (*factors, *(slowdown.mean for slowdown in paces))
    state.memory = replace(state.memory, steps=(), baseline=baseline)


def _slowdowns_that_keep_the_loads(state: LineState, estimates: Estimates) -> dict[str, Estimate]:
    """A total is known far better than its factors, whose means don't multiply to it."""
    plain = state.course.loads_at(state.changeover.plan, state.mean_times, state.mean_slowdowns)
    return {
        station: Estimate(slowdown.mean * (load.mean / product if product else 1), slowdown.sd)
        for station, slowdown, load, product in zip(
            state.station_ids, estimates.slowdowns, state.loads, plain, strict=True
        )
    }


def _renumber(cyber: CyberLine, old: Course, new: Course, revision: int) -> None:
    numbers = {at: new.number[key] for key, at in old.number.items() if key in new.number}
    slots = {new_at: cyber.slots[at] for at, new_at in numbers.items()}
    for unit in cyber.units.values():
        ahead = (
            new.slots[to].stage for at, to in numbers.items() if old.slots[at].stage >= unit.stage
        )
        unit.stage = min(ahead, default=len(new.stages) - 1)
        unit.started = {numbers[at]: ts for at, ts in unit.started.items() if at in numbers}
        unit.completed = {numbers[at]: ts for at, ts in unit.completed.items() if at in numbers}
        unit.excused = tuple(numbers[at] for at in unit.excused if at in numbers)
        unit.vague = tuple(numbers[at] for at in unit.vague if at in numbers)
        unit.stints = {}
    for number, slot in enumerate(new.slots):
        if number not in slots:
            passed = [u.serial for u in cyber.units.values() if _pass_by(u, number, slot.stage)]
            # Until it reports, units that have no work there are taken to pass.
            last = max(passed, default=0)
            slots[number] = SlotState(0, 0, last_serial=last, revision=revision, skips=True)
        slots[number].stage = slot.stage
    cyber.slots = [slots[number] for number in range(len(new.slots))]
    cyber.couplings = {}
    vars(cyber).pop("stages", None)
    # One that had only a leaving station still to pass is now finished.
    for unit in list(cyber.on_line()):
        cyber.excuse(unit, unit.excused)


def _pass_by(unit: Unit, number: int, stage: int) -> bool:
    """A unit that is beyond a new station counts as having passed it."""
    if not unit.sightings or (unit.finished_at is None and unit.stage <= stage):
        return False
    unit.completed[number], unit.vague = max(unit.sightings), (*unit.vague, number)
    return True


def _forget(state: LineState, station: str) -> None:
    changeover, checklist, clock, known = (
        state.changeover,
        state.checklist,
        state.clock,
        state.whereabouts,
    )
    by_station: list[dict[str, Any]] = [
        *(changeover.told, changeover.acknowledged, changeover.silent),
        *(checklist.pads, checklist.held_from, checklist.held_since, checklist.guessed),
        *(clock.latest, clock.doubts, clock.offsets),
        *(state.stops.present, state.stops.unmanned, state.answered_at, state.notices),
        *known.parts.values(),
    ]
    for each in by_station:
        each.pop(station, None)
    state.stopped = tuple(other for other in state.stopped if other != station)
    state.pins = {task: at for task, at in state.pins.items() if at != station}
    checklist.left = {
        w: tuple(s for s in left if s != station) for w, left in checklist.left.items()
    }
    if checklist.guess and checklist.guess.station == station:
        checklist.guess = None
    # Whoever and whatever was last seen there is now where the file says.
    known.posts = {worker: at for worker, at in known.posts.items() if at != station}
    for traces in (known.workers, known.tools, known.pallets):
        for name in [name for name, trace in traces.items() if trace.station == station]:
            del traces[name]
