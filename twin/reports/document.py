"""A report's content, apart from the format that it is written in."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from twin.reports.charts.curve import Curve
from twin.reports.charts.precedence import Network
from twin.reports.charts.yamazumi import Yamazumi


class Share(float):
    """A number that people read as a percentage."""


Cell: TypeAlias = str | float | None
Row: TypeAlias = dict[str, Cell]


class Table(NamedTuple):
    """Every row has the same keys, which are the headings."""

    title: str
    rows: list[Row]

    @property
    def headings(self) -> list[str]:
        return list(self.rows[0]) if self.rows else []

    def without_empty_columns(self, *kept: str) -> "Table":
        used = [
            heading
            for heading in self.headings
            if heading in kept or any(row[heading] not in (None, "") for row in self.rows)
        ]
        return Table(self.title, [{heading: row[heading] for heading in used} for row in self.rows])


class Headline(NamedTuple):
    name: str
    value: str
    remark: str = ""


Part: TypeAlias = Yamazumi | Curve | Network | Table


@dataclass(frozen=True)
class Report:
    title: str
    headlines: list[Headline]
    facts: dict[str, str]
    parts: list[Part]
    records: Table
    """The one table that a CSV file holds."""
    json: str
    sources: dict[str, str] = field(default_factory=dict)
    """What was read, and how."""
