"""How fast the line is still learning, read from the fitted drift."""

import math

import numpy as np

from twin.control.learning.belief import Trend
from twin.control.learning.regression import Regression, whiten

# Only the later part of the run counts, so that a curve which has levelled off says so.
_SHARE_LEFT_OUT = 1 / 3


def trend_of(regression: Regression) -> Trend | None:
    table, kernels, lag = regression.table, regression.kernels, regression.temper.lag
    if not len(table.rows):
        return None
    now = table.serials[-1]
    then = int(np.abs(table.serials[:-1] - now * _SHARE_LEFT_OUT).argmin())
    span = math.log((now - 1 + lag) / (table.serials[then] - 1 + lag))
    if not span > 0:
        return None
    changes = regression.task_drift[-1] - regression.task_drift[then]
    shares = table.standard * np.exp(regression.task_drift[-1])
    shares /= shares.sum()

    # Totals say little of one task's change, and much more of the change in all the work.
    task, line = (kernel[-1] - kernel[then] for kernel in (kernels.task, kernels.line))
    prior = (task[-1] - task[then]) * (shares @ shares) + line[-1] - line[then]
    known = whiten(regression.factor, task[:-1] * (regression.shares @ shares) + line[:-1])
    sd = math.sqrt(max(prior - known @ known, 0))
    return Trend(changes / span, float(shares @ changes / span), sd / span, lag - 1)
