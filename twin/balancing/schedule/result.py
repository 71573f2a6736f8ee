"""A learning schedule, as callers get it."""

from pydantic import BaseModel, ConfigDict

from twin.line.plan import Plan


class Stage(BaseModel):
    """The units that share a plan. Its loads are those of the first of them.

    No plan with so few stations fits a unit before `earliest_unit`. The stations in `freed` have no
    work from `first_unit` on, and `plan.moves` lead here from the stage before. Only
    restrictions can give work again to a station that had none: it is then in `reopened`.
    """

    model_config = ConfigDict(frozen=True)

    first_unit: int
    last_unit: int
    earliest_unit: int
    stations: int
    freed: tuple[str, ...]
    reopened: tuple[str, ...] = ()
    plan: Plan


class Schedule(BaseModel):
    """When each station can be freed. `optimal` says that no unit could do with fewer.

    `station_cycles` sums the stations over the units, and `lower_bound` bounds that sum. Each
    figure `without` is for a line that keeps the first stage's stations to the end.
    """

    model_config = ConfigDict(frozen=True)

    cycle_time: float
    units: int
    method: str
    optimal: bool
    station_cycles: int
    station_cycles_without: int
    lower_bound: int
    idle_time: float
    idle_time_without: float
    idle_time_saved: float
    searches: int
    seconds: float
    stages: tuple[Stage, ...]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2, by_alias=True)
