"""Settles the unit of the times: by a flag, a heading, a column of units, or a line of text."""

from collections.abc import Iterator, Sequence

from twin.line.mistakes import Mistake, listing, quoted
from twin.line.tables import Clock, Labelled, Row
from twin.line.task_lists.headings import concept_of, unit_named, unit_of, words_of
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.time_columns import TimeColumns, unit_in
from twin.line.task_lists.times import Times, is_plain_number, is_time

_NAMES = {
    "": "seconds",
    "s": "seconds",
    "ms": "milliseconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "tmu": "TMU",
    "cmin": "hundredths of a minute",
}
_OF_THE_LINE = {"cycle", "not a task time", "total", "setup", "changeover"}
_UNNAMED = "none is named"
_LONGEST_REMARK = 400


class Clockwork:
    """Turns the cells of a table's time columns into seconds."""

    def __init__(self, table: Table, columns: TimeColumns) -> None:
        self._table, self._columns = table, columns
        self.cells = cells = [
            cell for column in columns.columns for cell in column.cells(table.rows)
        ]
        self.times = Times(
            cells, table.sheet.delimiter, table.options.decimal, is_wary=not table.is_plain
        )
        self.unit_column = next(filter(self._holds_units, table.free("unit")), None)
        self.unit, self.source = self._common_unit()
        self._units = {column.at: self._own_unit(column) for column in columns.columns}
        if not self.unit and not self.unit_column:
            self._judge_bare_numbers(cells)

    @property
    def columns(self) -> list[Column]:
        return self._columns.columns

    @property
    def is_assumed(self) -> bool:
        return self.source == _UNNAMED

    @property
    def unit_name(self) -> str:
        if self.unit_column:
            return "each row's own"
        return listing(list(dict.fromkeys(_NAMES.get(u, u) for u in self._units.values())))

    def seconds(self, row: Row, column: Column) -> float:
        unit = self._units[column.at]
        written = row.cell(self.unit_column.at) if self.unit_column else ""
        if written and not (unit := unit_named(written)):
            raise Mistake(f"{quoted(written)} is not a known unit. Write ms, s, min or h.")
        return self.times.seconds(row.cell(column.at), unit)

    def _holds_units(self, column: Column) -> bool:
        cells = list(filter(None, column.cells(self._table.sample)))
        is_of_units = 2 * sum(bool(unit_named(cell)) for cell in cells) > len(cells)
        is_settled = self._table.options.time_unit or any(map(unit_in, self._columns.columns))
        return is_of_units and not is_settled

    def _own_unit(self, column: Column) -> str:
        own = "" if self._table.options.time_unit else unit_in(column)
        if (scale := column.heading.scale) and not self._table.options.time_unit:
            raise self._table.header_error(
                f"by {quoted(scale)}, these are not the times of one piece in a known unit. "
                "Convert them in the sheet, or name their unit with --time-unit.",
                column.label,
            )
        if own.startswith("?") and column not in self._columns.products.values():
            raise self._table.header_error(
                f"{quoted(own[1:].lower())} is not a known unit. Name the unit with --time-unit: "
                "ms, s, min, h, cmin or tmu.",
                column.label,
            )
        return self.unit if own.startswith("?") else own or self.unit

    def _common_unit(self) -> tuple[str, str]:
        table, columns = self._table, self._columns
        if table.options.time_unit:
            return table.options.time_unit, "as given"
        if self.unit_column:
            return "", f"from {quoted(self.unit_column.label)}"
        headed = (unit_in(column) for column in columns.own or columns.products.values())
        if unit := next((unit for unit in headed if unit and unit[0] != "?"), ""):
            return unit, "from the heading"
        if all(map(unit_in, columns.machines.values())) and columns.machines and not columns.own:
            return "", "from the headings"
        if shown := {
            unit_named(cell.label) for cell in self.cells if isinstance(cell, Labelled)
        } - {""}:
            if len(shown) > 1:
                message = "the cells' formats show different units. Convert the times to one."
                raise table.error(None, "", message)
            return shown.pop(), "from the cells' format"
        remarks = (row for row in table.edges if not _is_timed(row, columns.columns))
        said = {unit: text for row in remarks for unit, text in units_in(row.cells)}
        said = said or dict(units_in([table.sheet.name]))
        if len(said) > 1:
            texts = listing([quoted(text) for text in said.values()], " and ")
            raise table.error(None, "", f"{texts} name different units. Give --time-unit.")
        return next(((unit, f"from {quoted(text)}") for unit, text in said.items()), ("", ""))

    def _judge_bare_numbers(self, cells: list[str]) -> None:
        bare = [cell for cell in cells if is_plain_number(cell)]
        if self.source:
            return
        self.source = _UNNAMED if bare else "as written in each cell"
        if any(cell.count(":") == 1 and not isinstance(cell, Clock) for cell in cells):
            self.source = "a time such as 1:30 is read as minutes and seconds"
        if len(set(bare)) > 2 and all(cell[:2].rstrip(".,") in ("0", "1") for cell in bare):
            advice = "If they are minutes, give --time-unit min."
            self._table.notes.append(f"Every time is under 2 s. {advice}")


def _is_timed(row: Row, columns: Sequence[Column]) -> bool:
    return any(is_time(row.cell(column.at)) for column in columns)


def units_in(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    """As in `All times in minutes` or `Unit: min`, but not in `Shift time (min): 480`."""
    text = " ".join(filter(None, cells[:50]))[:_LONGEST_REMARK]
    words = list(words_of(text))
    for at, word in enumerate(words):
        unit = unit_of(word)
        before = [w for w in words[max(at - 5, 0) : at] if concept_of(w) != "filler"][-3:]
        said = [concept_of(w) for w in before]
        if unit in ("", "d") or (before and before[-1].isdecimal()):
            continue
        is_of_times = bool({"time", "unit", "standard"} & set(said[-2:]))
        is_spelt_out = len(word) > 2 and (
            words[at - 1] in ("in", "en", "em") or f"({word})" in text.lower()
        )
        is_a_figure = "unit" not in said and any(w.isdecimal() for w in words[at + 1 : at + 2])
        is_word = len(word) > 1 or not word.isascii() or said[-1:] in (["time"], ["unit"])
        is_of_line = is_a_figure or _OF_THE_LINE & set(said[-2:])
        if (is_of_times or is_spelt_out) and is_word and not is_of_line:
            yield unit, text
