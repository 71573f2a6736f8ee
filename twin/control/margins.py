"""Planning at a belief level, which adds a margin to each uncertain task."""

import numpy as np

from twin.control.learning.belief import Floats
from twin.line.line import Line


def margins_of(line: Line) -> Floats:
    """In precedence order. All are 0 on a line that names no belief level."""
    margins = line.margins
    return np.array([margins[task] for task in line.tasks.order])
