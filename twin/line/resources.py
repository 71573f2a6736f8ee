"""Who and what works on a line: workers, tools and vehicles."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from twin.line.mistakes import Mistake, first_repeat, quoted, suggestion
from twin.line.stations import Station
from twin.line.tasks import Task
from twin.line.values import Label, Name, Record, Several, unless_empty


class Worker(Record):
    id: Name
    tag: Label | None = None
    station: Name | None = None
    skills: Several[Label] = ()


class Tool(Record):
    id: Label
    tag: Label | None = None
    station: Name | None = None
    # What tasks call it, where the line has several of the same. By default that is its id.
    kind: Label | None = unless_empty(None)
    fixed: bool = unless_empty(False)


class Part(Record):
    id: Label
    tag: Label | None = None
    # The AGVs' node at which it is fetched. By default it comes from the task's old station.
    store: Label | None = None


class Agv(Record):
    manufacturer: Name
    serial: Name


@lru_cache(maxsize=4096)
def plain_tag(tag: str) -> str:
    """The one spelling in which tags are compared."""
    return re.sub(r"\b0x(?=[0-9a-f])|[\s:\x00-\x1f-]", "", tag.casefold())


def station_machines(
    stations: Sequence[Station], workers: Sequence[Worker], timed: Collection[str]
) -> dict[str, str | None]:
    """Whose times count at each station: its machine's or its worker's, whichever has some."""
    spelling = {name.casefold(): name for name in timed}
    machines = {station.id: station.machine for station in stations}
    names = [(one.machine, ("stations", at, "machine")) for at, one in enumerate(stations)]
    names += [(one.id, ("workers", at, "id")) for at, one in enumerate(workers)]
    for name, place in names:
        if name and (theirs := spelling.get(name.casefold(), name)) != name:
            message = (
                f"the tasks' times spell {quoted(name)} as {quoted(theirs)}. Use one spelling."
            )
            raise Mistake(message, *place)
    for index, worker in enumerate(workers):
        if worker.station is None or worker.id not in timed:
            continue
        other = machines[worker.station]
        if other in timed and other != worker.id:
            raise Mistake(
                f"station {worker.station} has both {other} and {worker.id}, and the tasks give "
                "times for each. Give the times of the two together under one of the names.",
                "workers",
                index,
                "station",
            )
        machines[worker.station] = worker.id
    return machines


def check_supplies(
    tasks: Collection[Task],
    workers: Sequence[Worker],
    tools: Sequence[Tool],
    parts: Sequence[Part],
    training: Collection[str],
) -> None:
    """A name that no task uses is most likely misspelled, and would be ignored in silence."""
    if (repeat := first_repeat(part.id for part in parts)) is not None:
        message = f"{parts[repeat].id} is listed twice. Rename or remove one."
        raise Mistake(message, "parts", repeat)
    tagged: list[Worker | Tool] = [*workers, *tools]
    bearers = {plain_tag(one.tag): one.id for one in tagged if one.tag}
    used_parts = {part for task in tasks for part in task.parts}
    for index, part in enumerate(parts):
        _check_used("part", part.id, used_parts, "parts", index, "id")
        if part.tag and plain_tag(part.tag) in bearers:
            message = f"{bearers[plain_tag(part.tag)]} and {part.id} share the tag"
            raise Mistake(
                f"{message} {quoted(part.tag)}. Give each its own.", "parts", index, "tag"
            )
        if part.tag:
            bearers[plain_tag(part.tag)] = part.id
    used_tools = {tool for task in tasks for tool in task.tools}
    for index, tool in enumerate(tools):
        if tool.kind:
            _check_used("tool", tool.kind, used_tools, "tools", index, "kind")
        if tool.kind not in (None, tool.id) and tool.id in used_tools:
            raise Mistake(
                f"a task names {tool.id} itself, but tasks call a tool by its kind. Write "
                f"{tool.kind} in the task, or remove `kind`.",
                *("tools", index, "kind"),
            )
        if tool.fixed and tool.station is None:
            raise Mistake(f"{tool.id} is fixed, so give its `station`.", "tools", index, "fixed")
    used_skills = {skill for task in tasks for skill in task.skills}
    for skill in training:
        _check_used("skill", skill, used_skills, "training", skill)
    if training and not workers:
        raise Mistake("there is nobody to train. List the `workers`, or remove this.", "training")


def _check_used(what: str, name: str, used: Collection[str], *at: str | int) -> None:
    if name not in used:
        advice = suggestion(name, sorted(used), f"Add it to a task's `{what}s`, or remove it here.")
        raise Mistake(f"no task needs the {what} {quoted(name)}. {advice}", *at)


def check_resources(
    workers: Sequence[Worker], tools: Sequence[Tool], agvs: Sequence[Agv], stations: Collection[str]
) -> None:
    for key, ids in (
        ("workers", [worker.id for worker in workers]),
        ("tools", [tool.id for tool in tools]),
        ("agvs", [f"{agv.manufacturer}/{agv.serial}" for agv in agvs]),
    ):
        repeat = first_repeat(ids)
        if repeat is not None:
            raise Mistake(f"{ids[repeat]} is listed twice. Rename or remove one.", key, repeat)

    bearer_of: dict[str, Worker | Tool] = {}
    tagged: dict[str, Sequence[Worker | Tool]] = {"workers": workers, "tools": tools}
    for key, resources in tagged.items():
        for index, resource in enumerate(resources):
            if resource.station is not None and resource.station not in stations:
                advice = suggestion(resource.station, stations, "Name one of the line's stations.")
                message = f"there is no station {quoted(resource.station)}. {advice}"
                raise Mistake(message, key, index, "station")
            if resource.tag and bearer_of.setdefault(resource.tag, resource) is not resource:
                raise Mistake(
                    f"{bearer_of[resource.tag].id} and {resource.id} share the tag "
                    f"{quoted(resource.tag)}. Give each its own.",
                    key,
                    index,
                    "tag",
                )
