"""Who and what is where, and the restrictions that follow for tasks that need skills or tools."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from twin.line.mistakes import listing
from twin.line.resources import Tool, Worker
from twin.line.restrictions import Confined, Restriction, Together
from twin.line.tasks import Task, TaskList


@dataclass(frozen=True)
class Means:
    workers: Sequence[Worker] | None = None
    """Those who are present, each with station and skills. With None, skills don't count."""
    tools: Sequence[Tool] = ()
    teachable: frozenset[str] = frozenset()
    """The skills that any worker can be taught."""
    movable: frozenset[str] = frozenset()
    """The workers who may be sent to any one station, and whom their own doesn't need."""
    trusted: Mapping[str, str] = field(default_factory=dict)
    """For a task, a station that is taken to have what it needs."""

    def can_do(self, worker: Worker, task: Task) -> bool:
        return all(skill in worker.skills or skill in self.teachable for skill in task.skills)


def needs(tasks: TaskList, stations: Sequence[str], means: Means) -> tuple[Restriction, ...]:
    """What skills and tools ask of a plan, less what no plan on these stations could break."""
    return (*_for_skills(tasks, stations, means), *_for_tools(tasks, stations, means))


def _for_skills(tasks: TaskList, stations: Sequence[str], means: Means) -> Iterator[Restriction]:
    if means.workers is None:
        return
    able_by_skills: dict[tuple[str, ...], list[Worker]] = {}
    awaiting: dict[frozenset[str], list[tuple[str, set[str]]]] = defaultdict(list)
    for task in tasks:
        if not task.skills:
            continue
        if task.skills not in able_by_skills:
            able_by_skills[task.skills] = [one for one in means.workers if means.can_do(one, task)]
        able = able_by_skills[task.skills]
        staffed = {one.station for one in able if one.station and one.id not in means.movable}
        sent = frozenset(one.id for one in able if one.id in means.movable)
        trusted = means.trusted.get(task.id)
        if trusted and all(one.station != trusted for one in able):
            staffed, sent = staffed | {trusted}, frozenset()
        elif not staffed and not sent:
            sent = frozenset(one.id for one in able)  # Those with no station are a last resort.
        where = tuple(station for station in stations if station in staffed)
        if len(where) == len(stations):
            continue
        if sent:
            awaiting[sent].append((task.id, staffed))
            continue
        skills = f"skill{'s' * (len(task.skills) > 1)} {listing(task.skills)}"
        found = f"found only at {listing(where)}" if where else "which no worker has"
        yield Confined(task.id, where, f"task {task.id} needs the {skills}, {found}")
    for sent in awaiting:
        users = [user for others, group in awaiting.items() if others <= sent for user in group]
        names = tuple(task for task, _ in users)
        besides = tuple(one for one in stations if all(one in staffed for _, staffed in users))
        why = f"tasks {listing(names)} need the skills of {listing(sorted(sent), ' or ')}"
        if len(sent) < min(len(names), len(stations) - len(besides)):
            yield Together(names, why, len(sent), besides)


def _for_tools(tasks: TaskList, stations: Sequence[str], means: Means) -> Iterator[Restriction]:
    copies: dict[str, list[Tool]] = defaultdict(list)
    for tool in means.tools:
        copies[tool.kind or tool.id].append(tool)
    users: dict[str, list[str]] = defaultdict(list)
    for task in tasks:
        for kind in dict.fromkeys(task.tools):
            if kind in copies:
                users[kind].append(task.id)
    for kind, names in users.items():
        fixed = {tool.station for tool in copies[kind] if tool.fixed and tool.station}
        loose = [tool.station for tool in copies[kind] if not (tool.fixed and tool.station)]
        trusted = {means.trusted.get(task) for task in names} - fixed
        # A trusted station has a copy that is idle elsewhere, or else one that isn't listed.
        lacking = [one for one in stations if one in trusted and one not in loose]
        idle = len(loose) - len(trusted.intersection(filter(None, loose)))
        equipped = fixed.union(lacking[idle:])
        where = tuple(station for station in stations if station in equipped)
        if not loose and len(where) < len(stations):
            for name in names:
                why = f"task {name} needs the tool {kind}, which is fixed at {listing(where)}"
                yield Confined(name, where, why)
        elif loose and len(loose) < len(names):
            tools = f"one tool {kind}" if len(loose) == 1 else f"{len(loose)} tools {kind}"
            why = f"tasks {listing(names)} share the {tools}"
            why += f", beside any at {listing(where)}" if where else ""
            yield Together(tuple(names), why, len(loose), where)
