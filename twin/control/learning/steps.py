"""Finds steps in the readings, and drops those that later readings don't bear out."""

import numpy as np

from twin.control.learning.belief import Step
from twin.control.learning.regression import Regression, whiten

_TYPICAL_SIZE = 0.25
# Log odds. Every station is tested at every onset in every cycle, so the bar is near five sigma.
CLEAR = 9.0
GROSS = 40.0
_ODDS_TO_KEEP = 2.0
# That a step on one product is one on all.
SHARED_ODDS = 2.0
# Shorter tasks than a station's 20 longest can hardly cause a step that shows.
_MOST_SUSPECTS = 20
_UNITS_TO_MEET_ALL = 8


def strongest_step(regression: Regression, least_odds: float) -> Step | None:
    """The step that best explains what the regression leaves over, if it is beyond doubt."""
    table = regression.table
    holds, rows = table.holds > 0, np.arange(len(table.rows))
    later = table.same_station * (table.first[:, None] >= table.first)
    # A task that is timed by itself can step alone.
    single = holds.sum(1) == 1
    alone = rows[single]
    same_task = (table.holds @ table.holds[alone].T > 0) * single[:, None]
    # So can one leg of a station, and both can at one moment, which finds them on different units.
    legged = rows[np.isin(table.station, table.station[table.returning])]
    same_leg = table.returning[:, None] == table.returning[legged]
    leading = legged[~table.returning[legged]]
    at_once = table.same_station[:, leading] * (
        (table.first + table.lag)[:, None] >= table.first[leading]
    )
    shapes = np.hstack([later, later[:, alone] * same_task, later[:, legged] * same_leg, at_once])
    # And so can one product.
    shared, named = shapes.shape[1], rows[table.product >= 0]
    if table.same_product is not None:
        shapes = np.hstack([shapes, (later * table.same_product)[:, named]])
    precision = (whiten(regression.factor, shapes) ** 2).sum(0) + 1 / _TYPICAL_SIZE**2
    sizes = regression.weights @ shapes / precision
    odds = (sizes**2 * precision - np.log(precision * _TYPICAL_SIZE**2)) / 2
    odds[shared:] -= SHARED_ODDS
    best = int(odds.argmax())
    if odds[best] < least_odds:
        return None
    row = int(np.concatenate([rows, alone, legged, leading, named])[best])
    lags = table.lag * (shapes[:, best] > 0) * (shared - len(leading) <= best < shared)
    at_onset = (shapes[:, best] > 0) & (table.first + lags <= table.last[row])
    if table.same_product is not None and best < len(rows):
        # The culprit may be a task that only the next product needs.
        at_onset |= (shapes[:, best] > 0) & (table.first <= table.last[row] + _UNITS_TO_MEET_ALL)
    tasks = np.flatnonzero(holds[at_onset].any(0))
    suspects = tasks[np.argsort(-table.standard[tasks], kind="stable")][:_MOST_SUSPECTS]
    station, onset, size = int(table.station[row]), int(table.first[row]), float(sizes[best])
    product = int(table.product[row]) if best >= shared else None
    return Step(
        station, onset, tuple(suspects.tolist()), size, lead=int(lags.max()), product=product
    )


def weakest_step(regression: Regression) -> Step | None:
    """A step that the readings no longer call for."""
    if not regression.steps:
        return None
    effects = whiten(regression.factor, regression.effects) * np.sqrt(regression.jump_variance)
    scores = regression.jumps / np.sqrt(regression.jump_variance)
    odds = []
    for span in regression.spans:
        # The Savage-Dickey ratio: the prior's density at no jump, over the posterior's.
        covariance = np.eye(span.stop - span.start) - effects[:, span].T @ effects[:, span]
        distance = scores[span] @ np.linalg.solve(covariance, scores[span])
        odds.append((distance + np.linalg.slogdet(covariance).logabsdet) / 2)
    if min(odds) < _ODDS_TO_KEEP:
        return regression.steps[int(np.argmin(odds))]
    return None
