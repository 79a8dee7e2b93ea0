"""Between a loss as a log return on an exposure, and the same loss in money."""

import math

import numpy as np
from numpy.typing import ArrayLike

from flows.positions.revaluation import WORST_LOSS
from flows.series import Floats


def as_share(loss: ArrayLike, is_short: bool) -> Floats:
    """The share of an exposure that is lost, as `store.in_money` has it in the warehouse."""
    with np.errstate(over="ignore"):
        return np.exp(loss) - 1 if is_short else 1 - np.exp(np.negative(loss))


def as_log_return(share: ArrayLike, is_short: bool) -> Floats:
    """The inverse of `as_share`."""
    if is_short:
        return np.log1p(np.maximum(share, -WORST_LOSS))
    return -np.log1p(-np.minimum(share, WORST_LOSS))


def in_money(loss: float | None, is_short: bool, exposure: float) -> float:
    """NaN for None."""
    return math.nan if loss is None else abs(exposure) * float(as_share(loss, is_short))
