"""How a line speaks to its AGVs: the `fleet` key of the line file."""

from typing import Annotated

from pydantic import Field

from twin.line.values import Label, Name, Number, PositiveSeconds, Record


class FleetSettings(Record):
    """Times are on the wall clock, by which vehicles drive however fast a line's events come."""

    # The first level of the vehicles' topics.
    interface: Name = "uagv"
    # The map that positions are on. By default it is the one that the vehicle reports.
    map: Label | None = None
    # Floor positions of nodes that are not stations, such as stores.
    nodes: dict[Label, tuple[Number, Number]] = Field(default={})
    load_type: Label = "EPAL"
    station_type: Label = "floor"
    min_battery: Annotated[Number, Field(ge=0, le=100)] = 20.0
    resend_every: PositiveSeconds = 2.0
    accept_within: PositiveSeconds = 30.0
    # The standard asks for a state every 30 s.
    silent_after: PositiveSeconds = 40.0
    stuck_after: PositiveSeconds = 300.0
    # How long a job waits for vehicles that work for others.
    busy_wait: PositiveSeconds = 120.0
