"""Arithmetic on the paper's own figures, which shows that some of its rows can't be right."""

from dataclasses import replace

from scipy.stats import spearmanr

from benchmarks.huo_lee.instances import (
    CONDITIONS,
    DEMAND_RATES,
    HORIZON,
    STATIONS,
    TASKS,
    TIME_UNIT,
    Machines,
)
from benchmarks.huo_lee.published import TABLE_5, TABLE_6
from benchmarks.huo_lee.tables import print_table


def greatest_rate(machines: Machines) -> float:
    """Mean units per time unit with perfect balance, endless buffers, and no wear at all."""
    shape, rate = machines.repair
    uptime = 1 / (1 + machines.shocks[0] * shape / rate)
    return STATIONS * uptime * TIME_UNIT / TASKS.total_time


def print_doubts() -> None:
    _print_bounds()
    _print_shock_order()
    _print_wear_order()


def _print_bounds() -> None:
    rows = []
    for number, machines in CONDITIONS.items():
        most = greatest_rate(machines)
        row = [f"MC{number}", f"{most * HORIZON:.0f}"]
        for demand_rate in DEMAND_RATES:
            least, published = (
                demand_rate * HORIZON / most,
                TABLE_5["none", number, demand_rate].time,
            )
            row.append(f"{least:.0f} ({published:.0f}){' impossible' if published < least else ''}")
        rows.append(row)
    print_table(
        "What shocks alone allow, however the line is balanced (the paper's T with no control)",
        ["Machines", "Most units", *(f"Least T at d = {rate}" for rate in DEMAND_RATES)],
        rows,
    )


def _print_shock_order() -> None:
    pairs = [
        (TABLE_5["none", few, rate].time, TABLE_5["none", many, rate].time)
        for few, calm in CONDITIONS.items()
        for many, rough in CONDITIONS.items()
        if rough.shocks > calm.shocks and replace(rough, shocks=calm.shocks) == calm
        for rate in DEMAND_RATES
    ]
    sooner = sum(rough < calm for calm, rough in pairs)
    print(
        f"\nIn Table 5, more shocks make the uncontrolled line finish sooner in {sooner} of "
        f"{len(pairs)} pairs."
    )


def _print_wear_order() -> None:
    rate, baseline = max(DEMAND_RATES), Machines()
    varied = [row for row in TABLE_6 if replace(row.machines, wear=baseline.wear) == baseline]
    varied.sort(key=lambda row: row.buffer_levels[rate])
    wears = [row.machines.wear for row in varied]
    levels = [row.buffer_levels[rate] for row in varied]
    as_rate, as_scale = [a / b for a, b in wears], [a * b for a, b in wears]
    print_table(
        f"Table 6's wear rows, by their buffer level at d = {rate}",
        ["a, b", "BL", "Mean wear as stated, a / b", "With b as a scale, a * b"],
        [
            [str(wear), f"{level:.3f}", f"{stated:g}", f"{scaled:g}"]
            for wear, level, stated, scaled in zip(wears, levels, as_rate, as_scale, strict=True)
        ],
    )
    print(
        f"\nRank correlation of BL with a / b: {spearmanr(levels, as_rate).statistic:.2f}; "
        f"with a * b: {spearmanr(levels, as_scale).statistic:.2f}."
    )
