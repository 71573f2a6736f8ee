"""Which product each unit on the emulated line is."""

from collections.abc import Iterator
from itertools import count

from twin.emulator.scenario import Scenario
from twin.line.line import Line
from twin.line.mix import shares_of


class Launches:
    """It depends only on the scenario, so every run of one meets the same units."""

    def __init__(self, line: Line, scenario: Scenario) -> None:
        self._products: list[str] = []
        self._coming = _launched(line, scenario) if line.tasks.products else None

    def product(self, unit: int) -> str | None:
        """Of the unit with this number, counted from 1."""
        if self._coming is None:
            return None
        while len(self._products) < unit:
            self._products.append(next(self._coming))
        return self._products[unit - 1]


def _launched(line: Line, scenario: Scenario) -> Iterator[str]:
    """A level sequence launches the product that is furthest behind its share."""
    names, shares, rng = line.tasks.products, line.tasks.mix, scenario.rng("products")
    changes = {change.unit: shares_of(change.mix, names) for change in scenario.mixes}
    behind, product, left = dict.fromkeys(names, 0.0), names[0], 0
    for unit in count(1):
        if unit in changes:
            shares, behind, left = changes[unit], dict.fromkeys(names, 0.0), 0
        if not left:
            left = scenario.batch
            if scenario.sequence == "random":
                (product,) = rng.choices(names, list(shares.values()))
            else:
                behind = {name: behind[name] + shares[name] for name in names}
                product = max(behind, key=behind.__getitem__)
                behind[product] -= 1
        left -= 1
        yield product
