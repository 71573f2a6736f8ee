"""Our results as Markdown tables, with the paper's figures in brackets."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import TypeAlias

from benchmarks.huo_lee.instances import CONDITIONS, DEMAND_RATES, Machines
from benchmarks.huo_lee.published import TABLE_5, TABLE_6, Row
from benchmarks.huo_lee.runs import Result, mean

Results: TypeAlias = Mapping[tuple[str, Machines, float], Result]
"""Means over the seeds, by control, machines and demand rate."""

_DIGITS = (3, 3, 3, 0, 1)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n\n|", " | ".join(header), "|\n|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(row), "|")


def print_comparison(results: Results, controls: Sequence[str]) -> None:
    for rate in DEMAND_RATES:
        print_table(
            f"Demand rate {rate} (Table 5)",
            ["Machines", "Control", "BR", "SR", "BL", "T", "P", "Demand met"],
            (
                [
                    f"MC{number}",
                    control,
                    *_cells(results[control, machines, rate], TABLE_5.get((control, number, rate))),
                ]
                for number, machines in CONDITIONS.items()
                for control in controls
            ),
        )
    print_table(
        "Means over the six machine conditions (Table 5)",
        ["d", "Control", "BL", "Below no control", "Demand met", "Pace changes", "Tasks moved"],
        (_summary(results, control, rate) for rate in DEMAND_RATES for control in controls),
    )


def print_sensitivity(results: Results) -> None:
    ours = [{d: results["paper", row.machines, d] for d in DEMAND_RATES} for row in TABLE_6]
    our_totals = [sum(result.buffer_level for result in row.values()) for row in ours]
    totals = [sum(row.buffer_levels.values()) for row in TABLE_6]
    print_table(
        "Sensitivity of the paper's control (Table 6, with Δ from its rounded levels)",
        ["Change", *(f"BL at d = {rate}" for rate in DEMAND_RATES), "Δ", "Demand met"],
        (
            [
                row.name,
                *(f"{found[d].buffer_level:.3f} ({row.buffer_levels[d]:.3f})" for d in found),
                f"{our_total / our_totals[0] - 1:+.1%} ({total / totals[0] - 1:+.1%})",
                f"{mean(found.values()).met:.0%}",
            ]
            for row, found, our_total, total in zip(TABLE_6, ours, our_totals, totals, strict=True)
        ),
    )


def _cells(result: Result, published: Row | None) -> list[str]:
    cells = [
        f"{result[index]:.{digits}f}" + (f" ({published[index]:.{digits}f})" if published else "")
        for index, digits in enumerate(_DIGITS)
    ]
    return [*cells, f"{result.met:.0%}"]


def _summary(results: Results, control: str, rate: float) -> list[str]:
    ours, alone = ([results[c, m, rate] for m in CONDITIONS.values()] for c in (control, "none"))
    overall = mean(ours)
    level, cut = f"{overall.buffer_level:.3f}", f"{_reduction(ours, alone):.1%}"
    if (control, 1, rate) in TABLE_5:
        theirs, their_alone = ([TABLE_5[c, n, rate] for n in CONDITIONS] for c in (control, "none"))
        level += f" ({fmean(row.buffer_level for row in theirs):.3f})"
        cut += f" ({_reduction(theirs, their_alone):.1%})"
    counts = [f"{overall.met:.0%}", f"{overall.pace_changes:.0f}", f"{overall.tasks_moved:.0f}"]
    return [str(rate), control, level, "" if control == "none" else cut, *counts]


def _reduction(controlled: Sequence[Result | Row], alone: Sequence[Result | Row]) -> float:
    """The mean of each condition's reduction, which is how the paper gets its figures."""
    pairs = zip(controlled, alone, strict=True)
    return fmean(1 - with_it.buffer_level / without.buffer_level for with_it, without in pairs)
