"""What a change of plan asks of the floor: which tools, parts and workers move, and who learns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from twin.control.inventory import Inventory, Lack
from twin.line.plan import Assignment

# `move` is a worker's, and `tasks` only tells a worker of other tasks.
Kind: TypeAlias = Literal["tool", "part", "move", "training", "tasks"]
# The launch waits for a step `before` it. One `after` it waits for the giver's last old unit.
# One that goes `at_once` waits for neither, and its target holds any unit that comes first.
Timing: TypeAlias = Literal["before", "at_once", "after"]
Work: TypeAlias = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Step:
    """`item` is a tool's id, a part, a skill to teach, or else the worker."""

    kind: Kind
    item: str
    # A station, a part's store, or None for what is at no station.
    source: str | None
    target: str
    timing: Timing
    # Those at the target that it is for.
    tasks: tuple[str, ...] = ()
    worker: str | None = None
    # In news, the tasks that the station no longer does.
    lost: tuple[str, ...] = ()

    def __str__(self) -> str:
        way = f"from {self.source} to {self.target}" if self.source else f"to {self.target}"
        match self.kind:
            case "tool" | "part":
                return f"bring the {self.kind} {self.item} {way}"
            case "move":
                return f"move {self.item} {way}"
            case "training":
                return f"teach {self.worker} the skill {self.item}"
            case "tasks":
                return f"tell {self.item} of the new tasks at {self.target}"


def steps_between(
    inventory: Inventory, old: Assignment, new: Assignment, posts: Mapping[str, str] | None = None
) -> tuple[Step, ...]:
    """`posts` are the new stations of the workers that move. `unmet` says what no step supplies."""
    before, after = work_by_station(old), work_by_station(new)
    moves = list(_moves(inventory, before, after, posts or {}))
    staffed = after_steps(inventory, moves)
    return (
        *_tools(inventory, before, after),
        *_parts(inventory, before, after),
        *moves,
        *_trainings(staffed, after),
        *_news(staffed, before, after, {move.item for move in moves}),
    )


def after_steps(inventory: Inventory, steps: Iterable[Step]) -> Inventory:
    """Who and what is where once these are done."""
    for step in steps:
        if step.kind in ("tool", "move"):
            inventory = with_moved(inventory, step, step.target)
        elif step.kind == "part":
            stocked = inventory.parts.get(step.item, frozenset()) | {step.target}
            inventory = replace(inventory, parts={**inventory.parts, step.item: stocked})
        elif step.kind == "training" and step.worker and step.worker in inventory.skills:
            known = inventory.skills[step.worker] | {step.item}
            inventory = replace(inventory, skills={**inventory.skills, step.worker: known})
    return inventory


def with_moved(inventory: Inventory, step: Step, station: str | None) -> Inventory:
    """With the step's tool or worker at this station, or on the way if it is None."""
    if step.kind == "move":
        return replace(inventory, posts={**inventory.posts, step.item: station})
    kinds = {kind for kind, copies in inventory.copies.items() if step.item in copies}
    tools = {**inventory.tools, step.item: station}
    return replace(inventory, tools=tools, disturbed=inventory.disturbed | kinds)


def unmet(inventory: Inventory, plan: Assignment, steps: Iterable[Step]) -> dict[str, Lack]:
    """By station, a tool or a skill that the plan would lack even after the steps."""
    settled = after_steps(inventory, steps)
    return {
        station: lack
        for station, tasks in work_by_station(plan).items()
        for lack in settled.lacks(station, tasks)
        if lack.kind in ("tool", "skill")
    }


def work_by_station(plan: Assignment) -> Work:
    """Both legs of a U-line's station together."""
    work: Work = {}
    for key, tasks in plan.items():
        station = key.partition("/")[0]
        work[station] = work.get(station, ()) + tasks
    return work


def is_needed(inventory: Inventory, step: Step, station: str | None, work: Work) -> bool:
    """Whether the work at this station would lack more without the step's tool or worker."""
    if station is None or not (tasks := work.get(station)):
        return False
    having = set(with_moved(inventory, step, station).lacks(station, tasks))
    return not having.issuperset(with_moved(inventory, step, None).lacks(station, tasks))


def _moves(
    inventory: Inventory, before: Work, after: Work, posts: Mapping[str, str]
) -> Iterator[Step]:
    unstaffed = inventory.unstaffed
    for worker, station in posts.items():
        if (post := inventory.posts[worker]) != station:
            step = Step("move", worker, post, station, "before", after[station], worker)
            if station in unstaffed or before == after:
                yield replace(step, timing="at_once")
            else:
                is_busy = is_needed(inventory, step, post, before)
                yield replace(step, timing="after") if is_busy else step
            # Of two who leave one station, the second is the one that old units need.
            inventory = with_moved(inventory, step, None)


def _tools(inventory: Inventory, before: Work, after: Work) -> Iterator[Step]:
    fixed = {tool.id for tool in inventory.line.tools if tool.fixed}
    number = {station: at for at, station in enumerate(after)}
    first, tried = inventory, set()
    # One at a time, since a station that only the file's plan vouched for may then lack its tool.
    while wants := [w for w in _wants(inventory, after, "tool").items() if w[0] not in tried]:
        (station, kind), tasks = wants[0]
        tried.add((station, kind))
        offers = []
        for copy in inventory.copies[kind]:
            step = Step("tool", copy, inventory.tools[copy], station, "before", tasks)
            if copy in fixed or is_needed(inventory, step, step.source, after):
                continue
            # Of two copies at one giver, the second to go is the one that old units need.
            is_busy = is_needed(inventory, step, step.source, before)
            is_astray = step.source is None and kind in first.disturbed
            way = number[station] - number.get(step.source or "", number[station])
            rank = is_astray, is_busy, is_busy and way < 0, abs(way)
            # Nothing says that a tool which is at no station will ever turn up.
            timing: Timing = "after" if is_busy else "at_once" if step.source else "before"
            offers.append((rank, replace(step, timing=timing)))
        if offers:
            step = min(offers, key=lambda offer: offer[0])[1]
            inventory = with_moved(inventory, step, station)
            yield step


def _parts(inventory: Inventory, before: Work, after: Work) -> Iterator[Step]:
    """A line that lists nobody to carry a part is taken to supply it, unless it lists the part."""
    line = inventory.line
    stores = {part.id: part.store for part in line.parts}
    home = {task: station for station, tasks in before.items() for task in tasks}
    for (station, part), tasks in _wants(inventory, after, "part").items():
        arriving = tuple(task for task in tasks if home[task] != station)
        is_stocked = any(part in inventory.task[task].parts for task in before[station])
        if not is_stocked and (line.agvs or line.workers or part in stores):
            source = stores.get(part) or home[arriving[0]]
            yield Step("part", part, source, station, "before", arriving)


def _trainings(inventory: Inventory, after: Work) -> Iterator[Step]:
    for (station, skill), tasks in _wants(inventory, after, "skill").items():
        if skill in inventory.line.training and (crew := inventory.crews.get(station)):
            yield Step("training", skill, None, station, "before", tasks, crew[0])


def _news(inventory: Inventory, before: Work, after: Work, moving: set[str]) -> Iterator[Step]:
    for worker, station in inventory.posts.items():
        if station and worker not in moving and set(before[station]) != set(after[station]):
            gained = tuple(task for task in after[station] if task not in before[station])
            lost = tuple(task for task in before[station] if task not in after[station])
            yield Step("tasks", worker, None, station, "after", gained, worker, lost)


def _wants(inventory: Inventory, work: Work, kind: str) -> dict[tuple[str, str], tuple[str, ...]]:
    """The tasks that lack something of this kind, by station and item."""
    wants: dict[tuple[str, str], tuple[str, ...]] = {}
    for station, tasks in work.items():
        for lack in inventory.lacks(station, tasks):
            if lack.kind == kind:
                wants[station, lack.item] = (*wants.get((station, lack.item), ()), lack.task)
    return wants
