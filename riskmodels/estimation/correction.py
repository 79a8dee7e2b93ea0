"""An `adaptive-` model: another model's forecast, scaled by that model's own recent exceptions.

This is an adaptive conformal step. The usual one carries its state from day to day for ever. Here
it starts afresh a year back on each day, so a forecast is still a pure function of its window.
"""

import math
from collections.abc import Callable

import numpy as np

from riskmodels.estimation.combining import Forecasts
from riskmodels.inputs.days import Days
from riskmodels.naming.plans import REPLAYED_DAYS
from riskmodels.status import DEGRADED, FAILED, JUDGED_LEVEL

_STEP = 0.05
# The factor stands still on average when exceptions come at the right rate.
_AFTER_EXCEPTION = math.exp(_STEP * JUDGED_LEVEL)
_AFTER_QUIET_DAY = math.exp(-_STEP * (1 - JUDGED_LEVEL))
_MOST = 2.0
_AT_THE_MOST = "the model's exceptions were so many that its correction stops at a factor of 2"


def corrections(days: Days, sign: float, var_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Each day's factor. `var_at` gives the uncorrected one-day 99% VaR, fitted at each end."""
    # The forecasts that ended here have been scored by the time each day is forecast.
    earlier = days.ends + np.arange(-REPLAYED_DAYS, 0)[:, None]
    ends = np.unique(earlier[earlier >= 0])
    factors = np.ones(len(days.ends))
    if not ends.size:
        return factors
    var, loss = var_at(ends), -sign * days.returns[ends]
    for end in earlier:
        at = np.searchsorted(ends, end)
        steps = np.where(loss[at] > factors * var[at], _AFTER_EXCEPTION, _AFTER_QUIET_DAY)
        # No factor would have changed a failed forecast, or a VaR of zero.
        factors *= np.where((end >= 0) & (var[at] > 0), steps, 1.0)
    return np.minimum(factors, _MOST)


def corrected(plain: Forecasts, factors: np.ndarray) -> Forecasts:
    """The whole law is scaled, so levels keep their order and ES stays beyond VaR."""
    status, reason, params = list(plain.status), list(plain.reason), list(plain.params)
    for day, factor in enumerate(factors.tolist()):
        if status[day] == FAILED:
            continue
        params[day] = params[day] | {"correction": factor}
        if factor == _MOST:
            status[day] = DEGRADED
            reason[day] = "; ".join(filter(None, (reason[day], _AT_THE_MOST)))
    var, es = plain.var * factors[:, None], plain.es * factors[:, None]
    return Forecasts(var, es, plain.mean * factors, plain.sigma * factors, status, reason, params)
