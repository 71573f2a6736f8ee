"""The mix that a running line is planned for, and what the plan asks on each product."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from twin.control.products import announced_mix, entered, expected_times
from twin.control.state import LineState
from twin.line.mistakes import listing, quoted, suggestion
from twin.line.mix import mixed_time

_UNITS_SHOWN = 50


@dataclass(frozen=True)
class ProductView:
    id: str
    share: float
    # Among the latest units whose product was named, if any was.
    recent_share: float | None
    worst_station: str
    worst_load: float
    loads: dict[str, float]
    times: dict[str, float]


@dataclass(frozen=True)
class MixView:
    source: Literal["assumed", "file", "demand", "flow"]
    products: tuple[ProductView, ...]


def mix_view(state: LineState) -> MixView | None:
    if not state.line.tasks.products:
        return None
    recent = Counter(entered(state)[-_UNITS_SHOWN:])
    products = []
    for name, share in _shares(state).items():
        times = expected_times(state, name)
        found = state.course.loads_at(state.changeover.plan, times, state.mean_slowdowns)
        loads = {s: round(load, 4) for s, load in zip(state.station_ids, found, strict=True)}
        worst = max(loads, key=loads.__getitem__)
        seen = round(recent[name] / recent.total(), 4) if recent else None
        shown = {task: round(time, 4) for task, time in times.items()}
        products.append(ProductView(name, round(share, 4), seen, worst, loads[worst], loads, shown))
    return MixView(_source(state), tuple(products))


def standard_times(state: LineState) -> dict[str, float]:
    """The line file's, on the mix that is planned for."""
    tasks = state.line.tasks
    if not tasks.products:
        return tasks.times
    shares = _shares(state)
    return {t.id: mixed_time(t.products, shares) if t.products else t.time for t in tasks}


def unknown_products(state: LineState) -> Iterator[str]:
    """An alarm's text, while one of the latest units is of a product that the file lacks."""
    if not (known := state.line.tasks.mix):
        return
    latest = list(state.cyber.units.values())[-_UNITS_SHOWN - len(state.cyber.expected) :]
    if names := sorted({u.product for u in latest if u.product and u.product not in known}):
        advice = suggestion(names[0], known, f"Its products are {listing(list(known))}.")
        yield (
            f"The line file has no product {listing([quoted(name) for name in names])}. Such "
            f"units are counted, but their times teach nothing. {advice}"
        )


def _shares(state: LineState) -> dict[str, float]:
    if state.estimates and (mix := state.estimates.mix) and mix.is_counted:
        return dict(zip(state.line.tasks.products, mix.shares, strict=True))
    return announced_mix(state)


def _source(state: LineState) -> Literal["assumed", "file", "demand", "flow"]:
    if state.estimates and (mix := state.estimates.mix) and mix.is_counted:
        return "flow"
    if state.mixture.demands:
        return "demand"
    return "file" if state.line.tasks.demands else "assumed"
