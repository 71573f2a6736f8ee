"""What limits where a task may be done, whatever its source: the file, skills, tools or a pin."""

from typing import NamedTuple, TypeAlias


class Confined(NamedTuple):
    """The task may be done only at these stations, on either leg of a U-line."""

    task: str
    stations: tuple[str, ...]
    why: str
    """As it reads in a list of conflicts, such as `T4 needs the skill pressing`."""


class Together(NamedTuple):
    """The tasks may be spread over so many stations at most, as when they share so many tools."""

    tasks: tuple[str, ...]
    why: str
    most_stations: int = 1


class Apart(NamedTuple):
    """The two tasks may not share a station."""

    tasks: tuple[str, str]
    why: str


Restriction: TypeAlias = Confined | Together | Apart
