"""Finds the column of times, or one for each product, machine or stopwatch reading."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from statistics import StatisticsError, correlation

from twin.line.errors import InputError
from twin.line.limits import MAX_PRODUCTS
from twin.line.machine_times import means_cannot
from twin.line.mistakes import Mistake, first_repeat, quoted
from twin.line.tables import Formula, Row
from twin.line.task_lists.demand import is_demand_row
from twin.line.task_lists.headings import MACHINE_TIME, heading_of, own_name, unit_named
from twin.line.task_lists.references import is_none
from twin.line.task_lists.table import Column, Table, labels
from twin.line.task_lists.times import Times, is_time

_STEPS_OF_A_STUDY = {"observed", "reading", "mean", "cycle"}
_CODE = re.compile(r"[A-Z]{1,2}|(?=.*\d)(?=.*[A-Z])[A-Z\d/. -]+")
_SAME = 0.03  # What rounding to hundredths of a minute may change.


@dataclass(frozen=True)
class TimeColumns:
    own: list[Column] = field(default_factory=list)
    """One column, or the readings to take the mean of."""
    products: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)

    @property
    def columns(self) -> list[Column]:
        return [*self.own, *self.products.values(), *self.machines.values()]


def find_time_columns(table: Table, taken: Sequence[Column]) -> TimeColumns:
    options = table.options
    machines = _machines(table)
    if options.time_column:
        column = _named(table, options.time_column, "time_column")
        return TimeColumns([column], machines={} if column.role == "machine" else machines)
    if options.products:
        return _as_products(table, [_named(table, name, "products") for name in options.products])
    if options.mix:
        return _for_mix(table, taken)
    return _unaided(table, taken, machines)


def _for_mix(table: Table, taken: Sequence[Column]) -> TimeColumns:
    """A mix says that there are products, though it may leave some out."""
    with suppress(InputError):
        if (found := _unaided(table, taken, {})).products:
            return found
    table.notes[:] = [
        note for note in table.notes if "--time-column" not in note and "--mix" not in note
    ]
    columns = [_named(table, name, "mix") for name in table.options.mix]
    return _as_products(table, columns)


def _unaided(table: Table, taken: Sequence[Column], machines: dict[str, Column]) -> TimeColumns:
    if table.is_plain:
        own = [c for c in table.columns if c.heading.plain_name == "time"]
        if len(own) > 1:
            return _Choice(table, taken).among(own)
        return TimeColumns(own, machines=machines)
    choice = _Choice(table, taken)
    headed = [column for column in table.free("time") if column not in taken]
    timed = [column for column in headed if choice.holds_times(column)]
    if machines:
        return TimeColumns(choice.among(timed).own if timed else [], machines=machines)
    if timed:
        return choice.among(timed)
    if filled := [column for column in headed if any(column.cells(table.rows))]:
        return TimeColumns(filled[:1])  # Reading it says what is wrong with it.
    return TimeColumns(headed[:1]) if headed and not choice.unknown else choice.by_contents()


def _named(table: Table, name: str, key: str) -> Column:
    """A product goes by its own name too, which outranks a column's letter."""
    fits = [c for c in table.columns if c.title and is_called(own_name(c.title), name)]
    is_title = any(column.title == name for column in table.columns)
    return fits[0] if len(fits) == 1 and not is_title else table.named(name, key)


def is_called(product: str, name: str) -> bool:
    """`Model A` is also called `a`."""

    def bare(text: str) -> list[str]:
        words = text.casefold().replace("_", " ").split()
        return [word for word in words if heading_of(word).concepts != {"product"}] or words

    return len(name) < 200 and bare(product) == bare(name)


def _machines(table: Table) -> dict[str, Column]:
    machines: dict[str, Column] = {}
    for column in table.having("machine"):
        name = found[1] if (found := MACHINE_TIME.fullmatch(column.heading.text)) else ""
        if machines.setdefault(name, column) != column:
            message = f"two columns give the times of {quoted(name)}. Rename or remove one."
            raise table.header_error(message)
    return machines


def _as_products(table: Table, columns: list[Column]) -> TimeColumns:
    if len(columns) == 1:
        return TimeColumns(columns)
    names = [own_name(column.title) or column.label for column in columns]
    if (repeat := first_repeat(names)) is not None:
        message = f"two columns give the times of {quoted(names[repeat])}. Rename or remove one."
        raise table.header_error(message)
    if len(names) > MAX_PRODUCTS:
        message = f"there are more than {MAX_PRODUCTS} products, the limit."
        raise table.header_error(f"{message} Name some with --products.")
    return TimeColumns(products=dict(zip(names, columns, strict=True)))


class _Choice:
    def __init__(self, table: Table, taken: Sequence[Column]) -> None:
        self._table = table
        self._rows = [row for row in table.sample if not _is_summary(row, taken)] or table.sample
        unknown = (column for column in table.free("") if column not in taken)
        self.unknown = [column for column in unknown if self.holds_times(column)]

    def holds_times(self, column: Column) -> bool:
        cells = [c for c in column.cells(self._rows) if c and not means_cannot(c)]
        return 2 * sum(is_time(cell) or isinstance(cell, Formula) for cell in cells) > len(cells)

    def among(self, timed: list[Column]) -> TimeColumns:
        rivals = timed
        if len(rivals) > 1:
            rivals = [c for c in rivals if not self._is_derived(c, timed)] or rivals
        if len(rivals) > 1 and all(self._agree(rivals[0], other) for other in rivals[1:]):
            in_seconds = (column for column in rivals if column.heading.unit == "s")
            with_unit = (column for column in rivals if column.heading.unit)
            rivals = [next(in_seconds, None) or next(with_unit, rivals[0])]
        summed = [c for c in rivals if c.heading.concepts & {"weighted", "mean"}]
        parts = [column for column in rivals if column not in summed]
        if len(parts) > 1 and self._are_products(parts):
            return self._of_products(parts, summed)
        if len(rivals) > 1:
            rivals = self._end_of_study(rivals) or rivals
        if len(rivals) > 1 and all("reading" in column.heading.concepts for column in rivals):
            return self._mean_of(rivals)
        if len(rivals) > 1:
            raise self._unclear(rivals)
        if len(timed) > 1:
            self._table.notes.append(
                f"Of {labels(timed)}, the time is {labels(rivals)}. --time-column names another."
            )
        return TimeColumns(rivals)

    def by_contents(self) -> TimeColumns:
        found = [c for c in self.unknown if not self._counts_rows(c)] or self.unknown
        found = [column for column in found if column.title] or found
        summed = [c for c in found if c.heading.concepts & {"weighted", "mean"}]
        parts = [column for column in found if column not in summed]
        if len(parts) > 1 and all("reading" in column.heading.concepts for column in parts):
            return TimeColumns(summed) if len(summed) == 1 else self._mean_of(parts)
        if len(parts) > 1 and self._are_products(parts):
            return self._of_products(parts, summed)
        if not found:
            raise self._table.header_error(
                f"no column holds the times. {self._table.known_columns} Give --time-column, "
                "and --header-row if these are not the headings."
            )
        if len(found) > 1:
            raise self._unclear(found)
        self._table.notes.append(f"By its contents, {labels(found)} holds the times.")
        return TimeColumns(found)

    def _unclear(self, rivals: list[Column]) -> InputError:
        return self._table.header_error(
            f"{labels(rivals)} could each be the time. Name one with --time-column or, if each is "
            "a product's, all with --products. Times by machine or worker go under time:NAME."
        )

    def _mean_of(self, readings: list[Column]) -> TimeColumns:
        self._table.notes.append(f"Each time is the mean of the readings {labels(readings)}.")
        return TimeColumns(readings)

    def _of_products(self, columns: list[Column], summed: list[Column]) -> TimeColumns:
        table = self._table
        has_demand = any(is_demand_row(row, columns) for row in table.edges)
        if len(summed) == 1 and not has_demand and not any("%" in c.title for c in columns):
            table.notes.append(
                f"With no demand given, {labels(summed)} stands for {labels(columns)}. "
                "Give --mix to read them as products."
            )
            return TimeColumns(summed)
        table.notes.append(f"{labels(columns)} are read as products. --time-column reads just one.")
        return _as_products(table, columns)

    def _end_of_study(self, rivals: list[Column]) -> list[Column]:
        """A time study goes from readings, by a rating and allowances, to the standard time."""
        said = [column.heading.concepts for column in self._table.columns]
        if not any(concepts & {"rating", "reading"} for concepts in said):
            return []
        last = [c for c in rivals if c.heading.concepts & {"standard", "sam", "allowed"}]
        last = last or [column for column in rivals if "mean" in column.heading.concepts]
        rest = (column for column in rivals if column not in last)
        is_study = all(c.heading.concepts & _STEPS_OF_A_STUDY or c.title.isdecimal() for c in rest)
        return last if is_study else []

    def _are_products(self, columns: list[Column]) -> bool:
        names = [own_name(column.title) for column in columns]
        if not all(names) or first_repeat(names) is not None:
            return False
        if all("product" in column.heading.concepts for column in columns):
            return True
        said = [heading_of(name) for name in names]
        is_coded = all(
            _CODE.fullmatch(name) and not re.fullmatch(r"T ?\d+", name) for name in names
        )
        if any(is_demand_row(row, columns) for row in self._table.edges):
            return True
        if any(one.concepts - {"product", "other"} for one in said) and not is_coded:
            return False
        if is_coded or all("%" in column.title for column in columns):
            return True
        if any(one.concepts - {"product"} or not one.rest for one in said):
            return False
        if any(name.isdecimal() for name in names):
            return False
        is_of_times = not columns[0].role and heading_of(self._table.sheet.name).role == "time"
        return is_of_times or all(self._are_alike(columns[0], other) for other in columns[1:])

    def _are_alike(self, first: Column, second: Column) -> bool:
        """Products share most of their work, so their times go together."""
        both = zip(self._seconds(first), self._seconds(second), strict=True)
        pairs = [(one, other) for one, other in both if one and other]
        if len(pairs) < 2:
            return False
        ones, others = zip(*pairs, strict=True)
        if not 0.5 < sum(ones) / sum(others) < 2:
            return False
        try:
            return (
                4 * sum(a == b for a, b in pairs) >= len(pairs) or correlation(ones, others) > 0.8
            )
        except StatisticsError:
            return False

    def _agree(self, first: Column, second: Column) -> bool:
        """The same times, perhaps in another unit."""
        pairs = list(zip(self._seconds(first), self._seconds(second), strict=True))
        if first.heading.unit == second.heading.unit:
            is_twin = own_name(first.title) == own_name(second.title) or not first.heading.rest
            return is_twin and all(one == other for one, other in pairs)
        return all(math.isclose(one, other, rel_tol=_SAME, abs_tol=0.31) for one, other in pairs)

    def _is_derived(self, column: Column, rivals: list[Column]) -> bool:
        """The line's cycle time on every row, or a running total."""
        own = self._seconds(column)
        if len(own) < 3 or not column.heading.concepts & {"cycle", "total"}:
            return False
        sums = (list(accumulate(self._seconds(c))) for c in rivals[:10] if c != column)
        is_running = any(all(map(_is_close, own, running)) for running in sums)
        return is_running or len(set(own) - {0}) == 1

    def _counts_rows(self, column: Column) -> bool:
        values = self._seconds(column)
        return len(values) > 2 and values == [values[0] + n for n in range(len(values))]

    def _seconds(self, column: Column) -> list[float]:
        cells = column.cells(self._rows)
        times = Times(cells, None, self._table.options.decimal)

        def seconds(cell: str) -> float:
            try:
                return 0.0 if is_none(cell) else times.seconds(cell, column.heading.unit)
            except Mistake:
                return 0.0

        return list(map(seconds, cells))


def unit_in(column: Column) -> str:
    """As its heading gives it. `?` and the word, for one that is no known unit."""
    if machine := MACHINE_TIME.fullmatch(column.heading.text):
        return unit_named(machine[2]) or f"?{machine[2]}" if machine[2] else ""
    odd = column.heading.unknown_unit
    return column.heading.unit or (f"?{odd}" if odd else "")


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME)


def _is_summary(row: Row, naming: Sequence[Column]) -> bool:
    cells = [row.cell(column.at) for column in naming[:2]]
    said = (heading_of(cell).concepts for cell in cells)
    return not any(cells) or any(concepts & {"total", "demand", "quantity"} for concepts in said)
