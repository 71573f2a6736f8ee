"""Works out the plain arithmetic of formulas that a program saved without their results."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from statistics import fmean

from twin.line.limits import MAX_CELLS
from twin.line.tables.cells import Formula, Number, Row, column_index

_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_OF_MANY: dict[str, Callable[[list[float]], float]] = {
    "SUM": math.fsum,
    "AVERAGE": fmean,
    "MIN": min,
    "MAX": max,
}
_ARITHMETIC = re.compile(r"[A-Z0-9_.,+\-*/() ]{1,200}")
_PLACE = re.compile(r"([A-Z]{1,3})(\d{1,7})(?:_([A-Z]{1,3})(\d{1,7}))?")


def work_out(rows: Sequence[Row]) -> None:
    """Puts results in place of formulas. One that needs more, such as another sheet, stays."""
    sheet = _Calculation(rows)
    for row in rows:
        for index, cell in enumerate(row.cells):
            if isinstance(cell, Formula):
                sheet.cell(row.line, index)


class _Calculation:
    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = {row.line: row for row in rows}
        self._tried: set[tuple[int, int]] = set()
        self._steps_left = MAX_CELLS

    def cell(self, line: int, index: int) -> str:
        self._steps_left -= 1
        cell = self._rows[line].cell(index) if line in self._rows else ""
        if not isinstance(cell, Formula) or (line, index) in self._tried or self._steps_left < 0:
            return cell
        self._tried.add((line, index))
        self._steps_left -= 10
        source = cell[1:].strip().upper().replace("$", "").replace(":", "_")
        try:
            if _ARITHMETIC.fullmatch(source) and not re.search(r"\b[\d.]+[A-DF-Z_]", source):
                self._rows[line].cells[index] = self._result(ast.parse(source, mode="eval").body)
        except (ValueError, SyntaxError, ArithmeticError, RecursionError):
            return cell
        return self._rows[line].cells[index]

    def _result(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name):
            (cell,) = self._range(node.id)
            return cell
        if not math.isfinite(number := self._number(node)):
            raise ValueError
        return Number(f"{number:.15g}")

    def _number(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.Name(id=place):
                (cell,) = self._range(place)
                return float(cell or 0)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._number(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self._number(left), self._number(right))
            case ast.Call(func=ast.Name(id="ROUND"), args=[value, digits]):
                step = Decimal(1).scaleb(-int(self._number(digits)))
                return float(Decimal(f"{self._number(value):.15g}").quantize(step, ROUND_HALF_UP))
            case ast.Call(func=ast.Name(id=name), args=arguments) if name in _OF_MANY:
                return _OF_MANY[name]([n for each in arguments for n in self._numbers(each)])
        raise ValueError

    def _numbers(self, node: ast.expr) -> list[float]:
        if not isinstance(node, ast.Name):
            return [self._number(node)]
        # As in a spreadsheet, plain text is passed over. A time or a percentage would not be.
        cells = self._range(node.id)
        return [float(c) for c in cells if type(c) is not str or c.endswith("%")]

    def _range(self, place: str) -> list[str]:
        if not (found := _PLACE.fullmatch(place)):
            raise ValueError
        lines = range(int(found[2]), int(found[4] or found[2]) + 1)
        columns = range(column_index(found[1]), column_index(found[3] or found[1]) + 1)
        if len(lines) * len(columns) > self._steps_left:
            raise ValueError
        cells = [self.cell(line, index) for line in lines for index in columns]
        if any(isinstance(cell, Formula) for cell in cells):
            raise ValueError
        return cells
