"""The figures of the paper's Tables 5 and 6."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.huo_lee.instances import DEMAND_RATES, Machines


class Row(NamedTuple):
    blocked: float
    starved: float
    buffer_level: float
    time: float
    produced: float


class Variation(NamedTuple):
    name: str
    machines: Machines
    buffer_levels: dict[float, float]


def _table_5() -> dict[tuple[str, int, float], Row]:
    with Path(__file__).with_name("table5.csv").open() as file:
        return {
            (row["control"], int(row["condition"]), float(row["demand_rate"])): Row(
                *(float(row[field]) for field in Row._fields)
            )
            for row in csv.DictReader(file)
        }


def _varied(levels: tuple[float, float, float], **changes: Any) -> Variation:
    name = ", ".join(f"{field} {value}" for field, value in changes.items()) or "baseline"
    machines = replace(Machines(), **changes)
    return Variation(name, machines, dict(zip(DEMAND_RATES, levels, strict=True)))


TABLE_5 = _table_5()
"""By control, machine condition and demand rate."""

TABLE_6 = (
    _varied((0.126, 0.103, 0.072)),
    _varied((0.137, 0.101, 0.072), preventive_at=12),
    _varied((0.123, 0.105, 0.072), preventive_at=20),
    _varied((0.119, 0.106, 0.072), preventive_at=24),
    _varied((0.118, 0.106, 0.072), maintenance=1),
    _varied((0.122, 0.105, 0.072), maintenance=2),
    _varied((0.138, 0.102, 0.072), maintenance=4),
    _varied((0.128, 0.103, 0.072), repair=(3, 0.3)),
    _varied((0.127, 0.104, 0.072), repair=(1, 0.5)),
    _varied((0.126, 0.103, 0.072), repair=(0.18, 0.09)),
    _varied((0.126, 0.103, 0.072), reading_noise=0.1),
    _varied((0.129, 0.103, 0.071), reading_noise=1),
    _varied((0.132, 0.103, 0.069), reading_noise=1.5),
    _varied((0.115, 0.106, 0.072), wear=(0.0125, 0.05)),
    _varied((0.171, 0.096, 0.058), wear=(0.05, 0.1)),
    _varied((0.147, 0.099, 0.064), wear=(0.02, 0.2)),
    _varied((0.118, 0.106, 0.072), wear=(0.01, 0.1)),
    _varied((0.132, 0.102, 0.072), shocks=(0.001, 0.005)),
    _varied((0.132, 0.102, 0.072), shocks=(0.003, 0.015)),
    _varied((0.119, 0.106, 0.072), shocks=(0.05, 0.3)),
    _varied((0.119, 0.106, 0.072), shocks=(0.1, 0.5)),
    _varied((0.123, 0.104, 0.072), slowdowns=(1, 1.1), overdue_slowdowns=(1.2, 1.3)),
    _varied((0.133, 0.102, 0.072), slowdowns=(1, 1.1, 1.2)),
    _varied((0.125, 0.103, 0.072), slowdowns=(1, 1.075, 1.15), overdue_slowdowns=(1.225, 1.3)),
    _varied((0.135, 0.101, 0.066), slowdowns=(1, 1.075, 1.15, 1.225)),
    # The paper lists seven factors for these six states. Ours rise evenly, as in its other rows.
    _varied((0.130, 0.103, 0.072), slowdowns=(1, 1.06, 1.12, 1.18), overdue_slowdowns=(1.24, 1.3)),
    _varied((0.123, 0.105, 0.072), slowdowns=(1, 1.1)),
    _varied((0.134, 0.102, 0.070), slowdowns=(1, 1.2)),
)
"""The baseline comes first."""
