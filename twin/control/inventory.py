"""Who and what each station has at one moment, and what it lacks for some tasks."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from twin.control.whereabouts import Whereabouts
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.line.tasks import Task


class Lack(NamedTuple):
    """`item` is a tool's kind, a part or a skill. It is empty where the station has no worker."""

    kind: Literal["worker", "skill", "tool", "part"]
    item: str
    task: str

    def __str__(self) -> str:
        return f"the {self.kind} {self.item}" if self.item else "a worker"


@dataclass(frozen=True)
class Inventory:
    line: Line
    origins: Mapping[str, str]
    # Where each worker is counted, through short breaks. None for one who is absent or spare.
    posts: Mapping[str, str | None]
    # Where each worker and each tool is. None for one that is at no station.
    workers: Mapping[str, str | None]
    tools: Mapping[str, str | None]
    # The stations that hold each part.
    parts: Mapping[str, frozenset[str]]
    skills: Mapping[str, frozenset[str]]
    # Workers who have left a post and not come back, and so can't be called.
    absent: frozenset[str]
    # The kinds of tool of which one has left its first station.
    disturbed: frozenset[str]

    @classmethod
    def of(cls, line: Line, known: Whereabouts) -> "Inventory":
        stations = {station.id for station in line.stations}
        posts = {w.id: known.posts.get(w.id, w.station) for w in line.workers}
        workers = {
            w.id: known.workers[w.id].at if w.id in known.workers else w.station
            for w in line.workers
        }
        first = {tool.id: known.first_station(line, "tool", tool.id) for tool in line.tools}
        tools = {t: known.tools[t].at if t in known.tools else first[t] for t in first}
        parts: dict[str, set[str]] = {}
        for task in line.tasks:
            for part in task.parts:
                parts.setdefault(part, set()).update(stations & {known.origins.get(task.id)})
        for part, stocks in known.parts.items():
            held = parts.setdefault(part, set())
            held.difference_update(stocks)
            held.update(station for station, trace in stocks.items() if trace.at)
        return cls(
            line=line,
            origins=known.origins,
            posts=posts,
            workers=workers,
            tools=tools,
            parts={part: frozenset(held) for part, held in parts.items()},
            skills={w.id: frozenset(w.skills + known.taught.get(w.id, ())) for w in line.workers},
            absent=frozenset(w for w in posts if w in known.posts and not (posts[w] or workers[w])),
            disturbed=frozenset(t.kind or t.id for t in line.tools if tools[t.id] != first[t.id]),
        )

    @cached_property
    def task(self) -> dict[str, Task]:
        return {task.id: task for task in self.line.tasks}

    @cached_property
    def copies(self) -> dict[str, tuple[str, ...]]:
        """The listed tools of each kind. Any other tool is a hand tool, which is everywhere."""
        copies: dict[str, tuple[str, ...]] = {}
        for tool in self.line.tools:
            copies[tool.kind or tool.id] = (*copies.get(tool.kind or tool.id, ()), tool.id)
        return copies

    @cached_property
    def first_crews(self) -> dict[str, tuple[str, ...]]:
        """Only these stations need a listed worker. The others run by themselves."""
        return _by_station({worker.id: worker.station for worker in self.line.workers})

    @cached_property
    def crews(self) -> dict[str, tuple[str, ...]]:
        return _by_station(self.posts)

    @property
    def unstaffed(self) -> tuple[str, ...]:
        return tuple(station for station in self.first_crews if station not in self.crews)

    @cached_property
    def stand_ins(self) -> dict[str, str | None]:
        """Whose times count at each station where the line file's no longer do."""
        timed = self.line.tasks.machines
        written = self.line.shape.machines if timed else {}
        found: dict[str, str | None] = {}
        for station in self.line.stations if timed else ():
            crew = self.crews.get(station.id)
            if crew and station.machine not in timed and written[station.id] not in crew:
                found[station.id] = next((one for one in crew if one in timed), station.machine)
        return {station: name for station, name in found.items() if name != written[station]}

    @cached_property
    def unskilled(self) -> dict[str, frozenset[str]]:
        """The tasks that are beyond those who work at each station. Unstaffed ones are left out."""
        tasks = [t for t in self.line.tasks if t.skills or t.times] if self.line.workers else []
        beyond = {
            station.id: frozenset(t.id for t in tasks if any(self._skill_gaps(station.id, t)))
            for station in self.line.stations
            if station.id in self.crews or station.id not in self.first_crews
        }
        return {station: names for station, names in beyond.items() if names}

    def unskilled_in(self, plan: Assignment) -> tuple[str, ...]:
        """The stations to which the plan gives such a task."""
        if not self.unskilled:
            return ()
        lists = ((key.partition("/")[0], tasks) for key, tasks in plan.items())
        short = (at for at, tasks in lists if self.unskilled.get(at, frozenset()) & set(tasks))
        return tuple(dict.fromkeys(short))

    def is_followed(self, part: str) -> bool:
        """A line that lists neither a part nor anyone to carry it is taken to supply it."""
        line = self.line
        return bool(line.agvs or line.workers) or any(one.id == part for one in line.parts)

    def lacks(self, station: str, tasks: Iterable[str]) -> list[Lack]:
        return [lack for task in tasks for lack in self._lacks(station, self.task[task])]

    def has_tool(self, station: str, kind: str, task: str) -> bool:
        if kind not in self.copies or any(self.tools[t] == station for t in self.copies[kind]):
            return True
        return self.origins.get(task) == station and kind not in self.disturbed

    def has_skill(self, station: str, skill: str, task: str) -> bool:
        crew = self.crews.get(station, ())
        if not self.line.workers or any(skill in self.skills[worker] for worker in crew):
            return True
        # The first plan may have shown a skill that the file doesn't list.
        first = self.first_crews.get(station, ())
        return self.origins.get(task) == station and all(worker in crew for worker in first)

    def _skill_gaps(self, station: str, task: Task) -> Iterator[Lack]:
        unknown = (s for s in task.skills if not self.has_skill(station, s, task.id))
        yield from (Lack("skill", skill, task.id) for skill in unknown)
        if station in self.stand_ins and task.seconds_on(self.stand_ins[station]) == math.inf:
            yield Lack("skill", f"to do {task.id}", task.id)

    def _lacks(self, station: str, task: Task) -> Iterator[Lack]:
        if station in self.first_crews and station not in self.crews:
            yield Lack("worker", "", task.id)
        else:
            yield from self._skill_gaps(station, task)
        for kind in task.tools:
            if not self.has_tool(station, kind, task.id):
                yield Lack("tool", kind, task.id)
        for part in task.parts:
            if station not in self.parts[part]:
                yield Lack("part", part, task.id)


def _by_station(stations: Mapping[str, str | None]) -> dict[str, tuple[str, ...]]:
    crews: dict[str, tuple[str, ...]] = {}
    for worker, station in stations.items():
        if station:
            crews[station] = (*crews.get(station, ()), worker)
    return crews
