"""What a user may say about a log that leaves something open."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Role: TypeAlias = Literal[
    "time", "date", "station", "unit", "event", "start", "finish", "duration", "product"
]
DateOrder: TypeAlias = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class Hints:
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    columns: dict[Role, str] = field(default_factory=dict)
    start_word: str | None = None
    finish_word: str | None = None
    time_unit: str | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    stations: tuple[str, ...] = ()
    period: float | None = None
    pause: float | None = None
