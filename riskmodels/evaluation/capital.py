"""The Basel zones that a record of 99% VaR passes through, and the capital that it costs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import bdtr

from riskmodels.basel import AVERAGE_DAYS, BACKTEST_DAYS, TRAFFIC_LIGHTS, one_day_charge
from riskmodels.evaluation.coverage import exceptions
from riskmodels.evaluation.inputs import (
    Floats,
    as_flags,
    failures_at_highest,
    loss_and_var,
    tail_probability,
)

ZONES = ("green", "yellow", "red")
# The binomial probabilities of a count or fewer at which yellow and red begin.
_ZONE_STARTS = (0.95, 0.9999)


def zone(hits: ArrayLike, level: float = 0.99) -> str:
    """The zone of the whole record, by the Basel Committee's rule for a sample of any size.

    Units and sign: `hits` is True on an exception. The result is "green", "yellow" or "red".

    >>> riskmodels.evaluation.zone(np.arange(250) < 5)
    'yellow'
    """
    flags, p = as_flags(hits), tail_probability(level)
    if not flags.any():
        return ZONES[0]
    return ZONES[np.searchsorted(_ZONE_STARTS, bdtr(flags.sum(), flags.size, p), side="right")]


def _trailing_sum(values: NDArray, days: int) -> NDArray:
    return np.convolve(values, np.ones(days, values.dtype))[: values.size]


def rolling_exceptions(hits: ArrayLike) -> NDArray[np.int64]:
    """For each day, the exceptions of the 250 days that end on it, or of as many as there are.

    Units and sign: `hits` is True on an exception. The result counts days.

    >>> riskmodels.evaluation.rolling_exceptions([True, False, True]).tolist()
    [1, 1, 2]
    """
    return _trailing_sum(as_flags(hits).astype(np.int64), BACKTEST_DAYS)


def zones_of(counts: ArrayLike) -> NDArray[np.str_]:
    """The zone of each count of exceptions in 250 days at 99%."""
    return np.take([light.zone for light in TRAFFIC_LIGHTS], np.asarray(counts, int), mode="clip")


def zone_shares(hits: ArrayLike) -> dict[str, float]:
    """The share of days in each zone, from the 250th day on. Empty for a shorter record.

    Units and sign: `hits` is True on an exception. The shares lie from 0 to 1.

    >>> riskmodels.evaluation.zone_shares(np.arange(251) < 5)
    {'green': 0.5, 'yellow': 0.5, 'red': 0.0}
    """
    zones = zones_of(rolling_exceptions(hits)[BACKTEST_DAYS - 1 :])
    return {name: float(np.mean(zones == name)) for name in ZONES} if zones.size else {}


def market_risk_capital(loss: ArrayLike, var: ArrayLike, multiplier: float | None = None) -> Floats:
    """The one-day charge held for each day: max(VaR, multiplier x mean of the last 60 VaRs).

    The multiplier follows the exceptions of the 250 days before, unless a fixed one is given.
    The first days use the shorter history that they have. A failed day takes the record's
    highest VaR.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. The charge is
    in that unit.

    >>> riskmodels.evaluation.market_risk_capital([0.5, -1.0], [2.0, 4.0]).tolist()
    [6.0, 9.0]
    """
    losses, forecasts = loss_and_var(loss, var)
    known_before = np.append(0, rolling_exceptions(exceptions(losses, forecasts))[:-1])
    earned = np.take([light.multiplier for light in TRAFFIC_LIGHTS], known_before, mode="clip")
    forecasts = failures_at_highest(forecasts)
    mean = _trailing_sum(forecasts, AVERAGE_DAYS) / _trailing_sum(
        np.ones(losses.size), AVERAGE_DAYS
    )
    return one_day_charge(forecasts, mean, earned if multiplier is None else multiplier, np.maximum)


def amrc(loss: ArrayLike, var: ArrayLike, multiplier: float | None = None) -> float:
    """Average market risk capital: the mean of `market_risk_capital`.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. The charge is
    in that unit.

    >>> riskmodels.evaluation.amrc([0.5, -1.0], [2.0, 4.0])
    7.5
    """
    return float(market_risk_capital(loss, var, multiplier).mean())
