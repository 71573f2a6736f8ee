"""Which product each unit is, and what its times then say of the tasks."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from edge_agents.messages import Order
from twin.control.cyber_line import Unit
from twin.control.learning.belief import Floats
from twin.control.learning.flow import Flow
from twin.control.mixture import Timing, ratios_of
from twin.control.state import LineState
from twin.line.mistakes import Mistake
from twin.line.mix import parse_mix, shares_of

_UNITS_IN_THE_FLOW = 300
# A line counts as naming its products until this many units have left it unnamed.
_UNITS_UNNAMED = 20
# A fit costs the cube of its rows, and each product kept apart has its own at every station.
_MOST_APART, _MOST_SERIES = 6, 120
_UNITS_TO_RANK, _RANKED_EVERY, _COMMON_SHARE = 60, 10, 1 / 8
# A reading that must be scaled by more than this to stand for the usual work says little of it.
_MOST_SCALED = 3.0


class Products:
    """Only for a line with several."""

    def __init__(self, state: LineState) -> None:
        self._state, self._mixture = state, state.mixture
        self._index = {name: index for index, name in enumerate(state.line.tasks.products)}
        means, self._ratios = ratios_of(state.line.tasks)
        self._means: list[float] = means.tolist()
        self._most_apart = max(min(_MOST_APART, _MOST_SERIES // len(state.course.slots)), 1)

    def name(self, unit: Unit, product: str | None) -> None:
        """The latest word counts, since a report with no unit may have been matched wrongly."""
        if product is None or product == unit.product:
            return
        mixture, unit.product = self._mixture, product
        mixture.named_serial = max(mixture.named_serial, unit.serial)
        if len(self._index) > self._most_apart and not unit.serial % _RANKED_EVERY:
            mixture.common = self._common()
        for timing in mixture.unfiled.pop(unit.serial, ()):
            self.file(unit, timing)

    def file(self, unit: Unit, timing: Timing) -> None:
        """A product that the line file doesn't have teaches nothing."""
        if unit.product is None:
            self._file_unnamed(unit, timing)
        elif (product := self._index.get(unit.product)) is None:
            return
        elif len(self._index) <= self._most_apart or unit.product in self._mixture.common:
            ratios = self._ratios[product].tolist()
            factors = {task: f * ratios[task] for task, f in timing.factors.items() if ratios[task]}
            self._add(unit, timing, factors, product=product)
        else:
            tasks = list(timing.factors)
            usual = np.array([self._means[task] * timing.factors[task] for task in tasks])
            own = float(usual @ self._ratios[product, tasks])
            if own / _MOST_SCALED < usual.sum() < own * _MOST_SCALED:
                self._add(unit, timing, timing.factors, scale=float(usual.sum()) / own)

    def _file_unnamed(self, unit: Unit, timing: Timing) -> None:
        """A later station may yet name it. Where none ever does, it stands for the whole mix."""
        state, mixture = self._state, self._mixture
        finished = state.cyber.finished_serial
        if finished < mixture.named_serial + (_UNITS_UNNAMED if mixture.named_serial else 1):
            if unit.serial not in mixture.unfiled:
                waiting = mixture.unfiled.items()
                mixture.unfiled = {s: it for s, it in waiting if s in state.cyber.expected}
            mixture.unfiled.setdefault(unit.serial, []).append(timing)
            return
        mixture.unfiled = {}
        ratios = (np.array([*announced_mix(state).values()]) @ self._ratios).round(6).tolist()
        factors = {task: f * ratios[task] for task, f in timing.factors.items() if ratios[task]}
        self._add(unit, timing, factors)

    def _add(
        self,
        unit: Unit,
        timing: Timing,
        factors: dict[int, float],
        product: int | None = None,
        scale: float = 1.0,
    ) -> None:
        standard = {task: self._means[task] for task in factors}
        seconds, strain, returning = timing.seconds * scale, timing.strain, timing.returning
        self._state.readings.add(
            timing.station, standard, unit.serial, seconds, strain, factors, returning, product
        )

    def _common(self) -> tuple[str, ...]:
        latest = entered(self._state)[-_UNITS_TO_RANK:]
        ranked = Counter(latest).most_common(self._most_apart)
        return tuple(name for name, count in ranked if count >= _COMMON_SHARE * len(latest))


def entered(state: LineState, after: int = 0) -> list[str]:
    """The known products of the latest units past this serial, oldest first."""
    known = state.line.tasks.mix
    units = state.cyber.units.values()
    names = [u.product for u in units if u.serial > after and u.product and u.product in known]
    return names[-_UNITS_IN_THE_FLOW:]


def announced_mix(state: LineState) -> dict[str, float]:
    tasks = state.line.tasks
    return shares_of(state.mixture.demands, tasks.products) if state.mixture.demands else tasks.mix


def flow_of_products(state: LineState) -> Flow | None:
    line, mixture = state.line, state.mixture
    if not line.tasks.products:
        return None
    index = {name: index for index, name in enumerate(line.tasks.products)}
    names = entered(state, mixture.announced_serial) if line.control.follow_mix else []
    return Flow(
        announced=tuple(announced_mix(state).values()),
        is_given=bool(mixture.demands or line.tasks.demands),
        entered=tuple(index[name] for name in names),
        lasting_units=line.control.payback_units,
    )


def objection_to_mix(state: LineState, order: Order) -> str | None:
    """A line with one product takes an order's units, and has no use for its mix."""
    products = state.line.tasks.products
    if not order.mix or (order.units is not None and not products):
        return None
    try:
        shares_of(parse_mix(order.mix), products)
    except Mistake as mistake:
        return f"mix: {mistake}"
    return None


def announce(state: LineState, demands: Mapping[str, float]) -> None:
    """With none, the line file's mix holds. Units already on the line don't speak against it."""
    state.mixture.demands = dict(demands)
    state.mixture.announced_serial = state.cyber.newest_serial
    state.solve_due |= state.cyber.newest_serial > 0


def expected_times(state: LineState, product: str | None) -> Mapping[str, float]:
    """The mean times on one product, or on the mix if it is not known."""
    tasks = state.line.tasks
    if product is None or (times := tasks.times_by_product.get(product)) is None:
        return state.mean_times
    if state.estimates is None or (mix := state.estimates.mix) is None:
        return times
    factors = mix.own_factors.get(tasks.products.index(product), mix.factors)
    return {task: times[task] * factor for task, factor in zip(tasks.order, factors, strict=True)}


def relative_work(state: LineState, slot: int, serials: Sequence[int]) -> Floats:
    """Each unit's standard work at a slot, over that of the file's mix under the plan in force."""
    tasks, key = state.line.tasks, state.course.slots[slot].key
    usual = sum(tasks.times[task] for task in state.changeover.plan[key])
    shares = np.ones(len(serials))
    for at, unit in enumerate(map(state.cyber.units.get, serials) if usual else ()):
        if unit and (times := tasks.times_by_product.get(unit.product or "")):
            shares[at] = sum(times[task] for task in state.lists_of(unit)[key]) / usual
    return np.maximum(shares, 1 / _MOST_SCALED)


def in_the_mix(state: LineState, unit: Unit, tasks: tuple[str, ...], seconds: float) -> float:
    """What these seconds on this unit come to on the mix, or 0 if they can't say."""
    if unit.product is None:
        return seconds
    own, usual = (
        sum(times[task] for task in tasks)
        for times in (expected_times(state, unit.product), state.mean_times)
    )
    return seconds * usual / own if usual < own * _MOST_SCALED else 0.0
