"""Who and what works on a line: workers, tools and vehicles."""

from collections.abc import Collection, Sequence

from twin.line.mistakes import Mistake, first_repeat, quoted, suggestion
from twin.line.values import Label, Name, Record, Several


class Worker(Record):
    id: Name
    tag: Label | None = None
    station: Name | None = None
    skills: Several[Label] = ()


class Tool(Record):
    id: Label
    tag: Label | None = None
    station: Name | None = None


class Agv(Record):
    manufacturer: Name
    serial: Name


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
