"""The plan for an edited line file: the one in force, changed as little as the edit allows."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from twin.balancing.checker import violations
from twin.control.checklist.claims import is_counted
from twin.control.edits.bridge import UnbridgeableError, bridge_between, differs
from twin.control.events import Edited
from twin.control.start import first_plan
from twin.control.state import LineState
from twin.line.errors import InputError, NoPlanError
from twin.line.line import Line
from twin.line.plan import Assignment, plan_of
from twin.line.shape import Slot

_SECONDS = 1.0


def edit_to(state: LineState, line: Line) -> Edited | None:
    """None if only settings have changed. Raises UnbridgeableError, or NoPlanError."""
    described = state.edit.line if state.edit else state.line
    is_new = differs(described, line)
    if not (is_new or state.edit):
        return None
    bridge = bridge_between(state.line, line)
    is_observed = line.control.mode == "observe"
    if is_observed and state.changeover.acknowledged:
        raise UnbridgeableError(
            "the PADs hold lists, and in observe mode they would get no new one"
        )
    if not is_observed and is_counted(state) and len(bridge.stations) > len(state.line.stations):
        raise UnbridgeableError("units are only counted, and a new station's count would be off")
    if state.edit and not is_new:
        return Edited(line, bridge, state.edit.plan)
    if is_observed and line.first_plan:
        return Edited(line, bridge, line.first_plan)
    plans = _plans(state, described, line)
    return Edited(line, bridge, next(plan for plan in plans if _is_allowed(plan, line)))


def fits(plan: Assignment, line: Line) -> bool:
    """Whether a plan, which may have further stations, does just this line's tasks in order."""
    slots = line.shape.slot
    if any(tasks and key not in slots for key, tasks in plan.items()):
        return False
    return not violations(line.tasks, {key: plan.get(key, ()) for key in slots}, line.shape)


def _is_allowed(plan: Assignment, line: Line) -> bool:
    # The file pins a task where its own plan has it, and that plan passes these too.
    return plan == line.first_plan or not violations(
        line.tasks, plan, line.shape, restrictions=line.restrictions
    )


def _plans(state: LineState, described: Line, line: Line) -> Iterator[Assignment]:
    """From the one that moves least."""
    in_force = _slots_by_task(state.changeover.plan)
    before, written = (_slots_by_task(it.first_plan or {}) for it in (described, line))
    moved = {task: key for task, key in written.items() if before.get(task) != key}
    homes = {
        task: key
        for task, key in (in_force | moved).items()
        if task in line.tasks.times and key in line.shape.slot
    }
    times = {**line.tasks.times, **state.mean_times}
    if placed := _with_the_rest(homes, line, times):
        if any(task in in_force for task in placed.keys() - homes.keys()):
            yield from _evened_out(_in_order(placed, line, None), line, times)
        yield _in_order(placed, line, line.first_plan if moved else state.changeover.plan)
        yield _in_order(placed, line, None)
    yield first_plan(line, compiled=False)


def _evened_out(plan: Assignment, line: Line, times: Mapping[str, float]) -> Iterator[Assignment]:
    """A removed station's work would otherwise fall on its neighbours alone."""
    from twin.balancing.api import rebalance

    with suppress(InputError, NoPlanError):
        tasks = line.costed_tasks.with_times({task: times[task] for task in line.tasks.order})
        yield rebalance(tasks, plan_of(line.shape, plan), time_limit=_SECONDS).assignment


def _slots_by_task(plan: Assignment) -> dict[str, str]:
    return {task: key for key, tasks in plan.items() for task in tasks}


def _with_the_rest(
    homes: dict[str, str], line: Line, times: Mapping[str, float]
) -> dict[str, str] | None:
    """Each task with no place goes to the least loaded station that its precedence allows."""
    import networkx  # It is slow to load, and a start seldom needs it.

    shape, homes = line.shape, dict(homes)
    graph = networkx.DiGraph((first, task.id) for task in line.tasks for first in task.after)
    graph.add_nodes_from(line.tasks.order)
    loads = dict.fromkeys(shape.stations, 0.0)
    for name, key in homes.items():
        loads[shape.slot[key].station] += times[name]

    def stages_of(tasks: set[str]) -> list[int]:
        return [shape.slot[homes[task]].stage for task in tasks if task in homes]

    tasks = {task.id: task for task in line.tasks}
    for name in [name for name in line.tasks.order if name not in homes]:
        first = max(stages_of(networkx.ancestors(graph, name)), default=0)
        last = min(stages_of(networkx.descendants(graph, name)), default=len(shape.slots))
        open_to_it: list[Slot] = [
            slot
            for slot in shape.slots
            if first <= slot.stage <= last
            and shape.seconds(tasks[name], slot.station) < float("inf")
        ]
        if not open_to_it:
            return None
        slot = min(open_to_it, key=lambda slot: loads[slot.station])
        homes[name] = slot.key
        loads[slot.station] += times[name]
    return homes


def _in_order(homes: dict[str, str], line: Line, model: Assignment | None) -> Assignment:
    """A station keeps the model's order if it has just those tasks there."""
    plan: Assignment = {}
    for key in line.shape.slot:
        tasks = tuple(task for task in line.tasks.order if homes[task] == key)
        kept = tuple(task for task in (model or {}).get(key, ()) if task in tasks)
        plan[key] = kept if len(kept) == len(tasks) else tasks
    return plan
