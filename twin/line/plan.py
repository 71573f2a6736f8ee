"""Which station does which task."""

import json
import math
import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, ValidationError, field_validator

from twin.line.errors import InputError
from twin.line.shape import Shape, lists_of
from twin.line.stations import Layout, Side

Assignment: TypeAlias = dict[str, tuple[str, ...]]
"""The tasks of each slot of a `Shape` in working order, with the slots in flow order."""


def _whole_if_possible(value: float) -> float | int:
    return int(value) if float(value).is_integer() else value


_Number: TypeAlias = Annotated[float | int, PlainSerializer(_whole_if_possible)]


def _unless_none() -> Any:
    """A field that only some lines have."""
    return Field(default=None, exclude_if=lambda value: value is None)


class _Value(BaseModel):
    model_config = ConfigDict(
        frozen=True, coerce_numbers_to_str=True, populate_by_name=True, serialize_by_alias=True
    )


class Move(_Value):
    """A task that changes station. In JSON, `source` and `target` are `from` and `to`."""

    task: str
    source: str = Field(validation_alias="from", serialization_alias="from")
    target: str = Field(validation_alias="to", serialization_alias="to")

    def __getattr__(self, name: str) -> str:
        """The JSON keys are attributes too, though `from` can't be written after a dot."""
        if name not in ("from", "to"):
            raise AttributeError(f"a Move has no attribute {name!r}")
        return self.source if name == "from" else self.target


class PlanStation(_Value):
    """One station of a plan, with its tasks in working order."""

    id: str
    position: int = 0
    tasks: tuple[str, ...]
    load: _Number = 0
    side: Side | None = _unless_none()
    starts: dict[str, _Number] | None = _unless_none()
    """On a two-sided line, when each task starts. `finish` is when the last one ends."""
    finish: _Number | None = _unless_none()
    return_tasks: tuple[str, ...] | None = _unless_none()
    machine: str | None = _unless_none()
    """The machine or worker whose times count here."""


class PlanProduct(_Value):
    """What one product asks of the stations. On a two-sided line, that includes their waits."""

    id: str
    share: _Number
    worst_station: str
    worst_load: _Number
    loads: dict[str, _Number]


class Plan(_Value):
    """A balanced line, and how much is proven about it.

    `lower_bound` and `optimal` speak of what `minimised` names, where `paid_time` is stations times
    cycle time. `fewest_moves` is true when it is proven that no plan as fast, or none that meets
    the cycle time asked for, costs less to change to.
    """

    layout: Layout = "straight"
    cycle_time: _Number = 0
    lower_bound: _Number = 0
    optimal: bool = False
    minimised: Literal["cycle_time", "stations", "positions", "paid_time"] = "cycle_time"
    method: str = ""
    seconds: float = 0.0
    moves: tuple[Move, ...] = ()
    swaps: tuple[Move, ...] | None = _unless_none()
    """On a two-sided line, the tasks that only cross to the facing station. They are no moves."""
    fewest_moves: bool = False
    stations: tuple[PlanStation, ...] = Field(min_length=1)
    products: tuple[PlanProduct, ...] | None = _unless_none()
    """On a line with several. The cycle time and the stations' loads are then those of the mix."""

    @field_validator("layout", mode="before")
    @classmethod
    def _as_typed(cls, layout: object) -> object:
        return re.sub("[ -]", "_", layout.strip().lower()) if isinstance(layout, str) else layout

    @field_validator("stations")
    @classmethod
    def _number_in_order(cls, stations: tuple[PlanStation, ...]) -> tuple[PlanStation, ...]:
        seen: set[str] = set()
        for station in stations:
            if station.id in seen:
                raise ValueError(f"station {station.id} is listed twice")
            seen.add(station.id)
        return tuple(
            station if station.position else station.model_copy(update={"position": position})
            for position, station in enumerate(stations, start=1)
        )

    @property
    def shape(self) -> Shape:
        return Shape.of(self.layout, self.stations)

    @property
    def assignment(self) -> Assignment:
        return lists_of(self.shape, self.stations)

    @property
    def efficiency(self) -> float:
        """The share of all stations' time that is work."""
        paid = self.cycle_time * len(self.stations)
        return math.fsum(station.load for station in self.stations) / paid if paid else 1.0

    def to_json(self) -> str:
        return json.dumps(self.model_dump(mode="json", by_alias=True), indent=2)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Plan":
        """Read a plan. It needs only `stations`, each with its `id` and `tasks`."""
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            field = ".".join(map(str, fault["loc"])) or "the text"
            raise InputError(
                f"not a plan: {field}: {fault['msg'].removeprefix('Value error, ')}. A plan looks "
                'like {"stations": [{"id": "S1", "tasks": ["T1", "T2"]}]}'
            ) from None


def plan_of(shape: Shape, lists: Assignment) -> Plan:
    back = {slot.station: lists[slot.key] for slot in shape.slots if slot.returning}
    stations = (
        PlanStation(
            id=slot.station,
            position=slot.position,
            side=slot.side,
            machine=slot.machine,
            tasks=lists[slot.key],
            return_tasks=back.get(slot.station),
        )
        for slot in shape.slots
        if not slot.returning
    )
    return Plan(layout=shape.layout, stations=tuple(stations))


def moves_between(old: Assignment, new: Assignment) -> tuple[Move, ...]:
    """The tasks that change station, in the order of the old plan."""
    targets = {task: station for station, tasks in new.items() for task in tasks}
    return tuple(
        Move(task=task, source=station, target=targets[task])
        for station, tasks in old.items()
        for task in tasks
        if targets.get(task, station) != station
    )
