"""What wear does to a station's log time: a learned slope on the level, and one on the health."""

import numpy as np
from numpy.typing import NDArray

from twin.control.learning.belief import Floats

# The prior deviation of both effects together at the failure level, where each strain is 1.
_AT_FAILURE = 0.3
# The share of that variance which all of a line's machines have in common.
_SHARED = 0.4


def strain_covariance(stations: NDArray[np.int64], strains: Floats) -> Floats:
    """Between the log times of these stations, each at its own strain."""
    alike = _SHARED + (1 - _SHARED) * np.equal.outer(stations, stations)
    return np.asarray(_AT_FAILURE**2 / 2 * (strains @ strains.T) * alike)
