"""A plan as someone has arranged it: its loads, its moves and the rules that it breaks."""

import math
from dataclasses import dataclass

from twin.balancing.arguments import checked_plan
from twin.balancing.checker import violations
from twin.line.errors import InputError
from twin.line.mistakes import listing
from twin.line.placing import restrictions_on, stations_of
from twin.line.plan import Assignment, Move, Plan, plan_of
from twin.line.precedence import working_order
from twin.line.restrictions import Confined, breach
from twin.line.shape import Shape
from twin.line.tasks import TaskList
from twin.web.workbench.subjects import Subject

_FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Weighed:
    """`plan` has each station's tasks in a working order."""

    plan: Plan
    # By station, with any wait for the facing one; and by task, at its station.
    loads: dict[str, float]
    times: dict[str, float]
    cycle_time: float
    efficiency: float
    moves: list[Move]
    faults: list[str]
    # The tasks that they are about.
    faulty: list[str]


def weigh(subject: Subject, plan: Plan) -> Weighed:
    tasks, plan = subject.tasks, checked_plan(plan)
    shape, today = plan.shape, subject.today
    lists = _in_working_order(tasks, shape, plan.assignment)
    homes = stations_of(shape, lists)
    before = stations_of(today.shape, today.assignment) if today else {}
    rules = restrictions_on(tasks, shape, _on(shape, today))
    broken = [rule for rule in rules if breach(rule, homes)]
    durations = shape.durations(tasks, lists)
    times = {task: tasks.times[task] if t == math.inf else t for task, t in durations.items()}
    faults = violations(tasks, lists, shape)
    loads = dict.fromkeys(shape.stations, 0.0)
    for task, station in homes.items():
        loads[station] += times[task]
    if shape.layout == "two_sided" and not faults:
        loads = shape.finishes(tasks, lists)
    stage = {task: shape.slot[key].stage for key, work in lists.items() for task in work}
    faulty = {task for task, time in durations.items() if time == math.inf}
    faulty.update(
        t for rule in broken for t in ([rule.task] if isinstance(rule, Confined) else rule.tasks)
    )
    for task, earlier in tasks.predecessors.items():
        faulty.update(t for one in earlier if stage[one] > stage[task] for t in (one, task))
    paid = max(loads.values()) * len(loads)
    return Weighed(
        plan=plan_of(shape, lists),
        loads=loads,
        times=times,
        cycle_time=max(loads.values()),
        efficiency=math.fsum(times.values()) / paid if paid else 1.0,
        moves=[Move(task=t, source=s, target=homes[t]) for t, s in before.items() if s != homes[t]],
        faults=[*faults, *filter(None, (breach(rule, homes) for rule in broken))][:_FAULTS_SHOWN],
        faulty=sorted(faulty),
    )


def _on(shape: Shape, today: Plan | None) -> Assignment | None:
    return {k: work for k, work in today.assignment.items() if k in shape.slot} if today else None


def _in_working_order(tasks: TaskList, shape: Shape, lists: Assignment) -> Assignment:
    listed = [task for work in lists.values() for task in work]
    if sorted(listed) != sorted(tasks.times):
        odd = sorted({*listed}.symmetric_difference(tasks.times)) or ["one twice"]
        raise InputError(f"the plan must list each task once, but differs in {listing(odd)}.")
    before = tasks.predecessors
    ordered = {
        key: working_order({task: [one for one in before[task] if one in work] for task in work})
        for key, work in lists.items()
    }
    if shape.layout == "two_sided" and violations(tasks, ordered, shape, anywhere=True):
        # One order for the whole line can't make facing stations wait on each other.
        rank = {task: number for number, task in enumerate(tasks.order)}
        return {key: tuple(sorted(work, key=rank.__getitem__)) for key, work in lists.items()}
    return ordered
