"""What the twin keeps about the products of a line that makes several."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from twin.control.learning.belief import Floats
from twin.control.learning.readings import Strain
from twin.line.tasks import TaskList


class Timing(NamedTuple):
    """The seconds that some tasks took on a unit, as `Readings.add` takes them."""

    station: int
    # What the station's machine or worker does to the time of the task with each index.
    factors: dict[int, float]
    seconds: float
    strain: Strain
    returning: bool = False


@dataclass
class Mixture:
    # Those of the latest demand with a mix, which go before the line file's.
    demands: dict[str, float] = field(default_factory=dict)
    # The newest unit when the mix was last announced, and the newest whose product was named.
    announced_serial: int = 0
    named_serial: int = 0
    # The products whose readings are kept apart, where there are too many for all to be.
    common: tuple[str, ...] = ()
    # By serial, the timings of units whose product has yet to be named.
    unfiled: dict[int, list[Timing]] = field(default_factory=dict)


def ratios_of(tasks: TaskList) -> tuple[Floats, Floats]:
    """Each task's plain mean, which no mix changes, and a row of ratios to it for each product."""
    times = np.array([[own[t] for t in tasks.order] for own in tasks.times_by_product.values()])
    means = times.mean(0)
    return means, np.divide(times, means, out=np.ones_like(times), where=means > 0)
