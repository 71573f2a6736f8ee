"""A maintenance front, as callers get it."""

from pydantic import BaseModel, ConfigDict

from twin.line.plan import Plan


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True)


class Point(_Value):
    """Two plans on the same stations and machines. `cycle_time` is the weighted mean of theirs."""

    cycle_time: float
    alteration: int
    """How many stations each task moves between the two plans, summed."""
    normal_cycle_time: float
    maintenance_cycle_time: float
    stopped: tuple[str, ...]
    """The stations that do no work during maintenance."""
    normal: Plan
    maintenance: Plan


class MaintenanceFront(_Value):
    """`points` rise in alteration and fall in cycle time, which can't go below `lower_bound`."""

    method: str
    down: tuple[str, ...]
    share: float
    lower_bound: float
    optimal: bool
    seconds: float
    points: tuple[Point, ...]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)
