"""The steps from the line as it stands to a new plan."""

from collections.abc import Iterable, Mapping

from twin.control.checklist.entries import Entry
from twin.control.checklist.steps import Step, steps_between, unmet, work_by_station
from twin.control.checklist.supplies import once_arrived
from twin.control.state import LineState
from twin.line.plan import Assignment


def steps_for(state: LineState, plan: Assignment, posts: Mapping[str, str]) -> tuple[Step, ...]:
    inventory = once_arrived(state)
    present = {w: at for w, at in posts.items() if w in inventory.posts.keys() - inventory.absent}
    return steps_between(inventory, state.changeover.plan, plan, present)


def shortfall(
    state: LineState, plan: Assignment, steps: Iterable[Step], pins: Mapping[str, str] | None = None
) -> str | None:
    """Why the plan can't be followed even after the steps, if it can't."""
    pins = state.pins if pins is None else pins
    for station, tasks in work_by_station(plan).items():
        if moved := [task for task in tasks if pins.get(task, station) != station]:
            return f"Task {moved[0]} is pinned to {pins[moved[0]]}."
    for station, lack in unmet(once_arrived(state), plan, steps).items():
        return f"{station} would lack {lack} for task {lack.task}."
    return None


def take_over(state: LineState) -> None:
    """From a twin that kept no checklist. The floor has seen to the plan in force by itself."""
    known, line, plan = state.whereabouts, state.line, state.changeover.plan
    homes = {task: station for station, tasks in work_by_station(plan).items() for task in tasks}
    state.checklist.settled = state.changeover.launch
    if homes == known.origins:
        return
    first = {station: tuple(t for t in homes if known.origins[t] == station) for station in plan}
    steps = steps_between(state.inventory, first, plan)
    read = set(known.tools)
    known.origins = homes
    known.changes += 1
    for step in steps:
        if step.kind == "tool" and step.item not in read:
            known.place(line, "tool", step.item, step.target, 0.0)


def drop_step(state: LineState, entry: Entry) -> None:
    entry.move_to("dropped", state.clock.now)
    state.transport.close(entry.id, "cancelled")


def drop_unlisted(state: LineState) -> None:
    """The line file may have been edited between two runs."""
    checklist, inventory = state.checklist, state.inventory
    workers = inventory.posts
    for entry in checklist.open_entries:
        step = entry.step
        known = {"tool": inventory.tools.keys(), "part": inventory.parts.keys()}
        if (step.worker or step.item) not in known.get(step.kind, workers.keys()):
            drop_step(state, entry)
    checklist.left = {worker: at for worker, at in checklist.left.items() if worker in workers}
    checklist.bongs = {worker: it for worker, it in checklist.bongs.items() if worker in workers}
