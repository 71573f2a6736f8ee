"""How a table was read, so that a user can tell whether it was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from twin.line.mistakes import listing, quoted
from twin.line.stations import Side


class Placed(NamedTuple):
    """Where the list has a task today."""

    station: str
    """As written."""
    side: Side | None = None
    position: int | None = None
    is_return: bool = False
    machine: str | None = None


@dataclass(frozen=True)
class Reading:
    path: Path
    sheet: str
    header_row: int | None
    columns: Mapping[str, tuple[str, ...]]
    """The columns used, by what was taken from them."""
    precedence: str
    """Where it was found, if not in one of these columns."""
    unused: tuple[str, ...]
    unit: str
    unit_source: str
    encoding: str | None
    is_encoding_a_guess: bool
    notes: tuple[str, ...]
    """What was inferred or left out."""
    stations: Mapping[str, Placed] = field(default_factory=dict)
    """Today's station of every task, in the order of the rows. Empty if the list doesn't say."""
    mix: Mapping[str, float] = field(default_factory=dict)
    """Each product's share of the demand. Empty if none is given."""

    @property
    def facts(self) -> dict[str, str]:
        used = (f"{role} = {listing(names)}" for role, names in self.columns.items())
        facts = {
            "Sheet": quoted(self.sheet) if self.sheet else "",
            "Encoding": f"{self.encoding} (a guess: see --encoding)" * self.is_encoding_a_guess,
            "Columns": "; ".join(used),
            "Precedence": self.precedence,
            "Not used": listing(self.unused),
            "Time unit": f"{self.unit} ({self.unit_source})",
            "Mix": listing([f"{name} {share:.1%}" for name, share in self.mix.items()]),
        }
        return {name: fact for name, fact in facts.items() if fact}

    @property
    def summary(self) -> str:
        facts = " ".join(f"{name}: {fact}." for name, fact in self.facts.items())
        return f"Read {self.path}. {facts}"

    def as_json(self) -> dict[str, object]:
        return {
            "sheet": self.sheet or None,
            "header_row": self.header_row,
            "columns": dict(self.columns),
            "precedence": self.precedence or None,
            "unused": self.unused,
            "unit": self.unit,
            "encoding": self.encoding,
            "notes": self.notes,
        }
