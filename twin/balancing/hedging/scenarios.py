"""Sums and maxima over a row of scenarios.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.balancing.compiling import subroutine

Singles: TypeAlias = NDArray[np.float32]


@subroutine
def raise_to(row: Singles, floor: Singles) -> None:
    for scenario in range(len(row)):
        row[scenario] = row[scenario] if row[scenario] > floor[scenario] else floor[scenario]


@subroutine
def set_to(row: Singles, to: Singles) -> None:
    for scenario in range(len(row)):
        row[scenario] = to[scenario]


@subroutine
def mean_of(row: Singles) -> float:
    """Four sums at once, since one would have to wait for each addition."""
    first = second = third = fourth = 0.0
    for at in range(0, len(row) - 3, 4):
        first, second = first + row[at], second + row[at + 1]
        third, fourth = third + row[at + 2], fourth + row[at + 3]
    for at in range(len(row) & ~3, len(row)):
        first += row[at]
    return (first + second + third + fourth) / len(row)
