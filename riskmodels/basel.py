"""The Basel backtesting and capital rules. The warehouse's views are fed from this table."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

LEVEL = 0.99
BACKTEST_DAYS = 250
AVERAGE_DAYS = 60
HORIZON_DAYS = 10
RWA_PER_CAPITAL = 12.5

# Twelve months: the stress period, and the window of the equally weighted VaR.
YEAR_DAYS = 250
FRTB_ES_LEVEL = 0.975

# FRTB's limits for a desk: more exceptions than these in twelve months fail.
DESK_LIMITS = {0.99: 12, 0.975: 30}


class TrafficLight(NamedTuple):
    """A zone, with its capital multiplier under the 1996 rule and under FRTB."""

    zone: str
    multiplier: float
    frtb_multiplier: float


# Indexed by the exceptions in 250 days at 99%. The last row stands for ten or more.
TRAFFIC_LIGHTS = (
    *[TrafficLight("green", 3.00, 1.50)] * 5,
    TrafficLight("yellow", 3.40, 1.70),
    TrafficLight("yellow", 3.50, 1.76),
    TrafficLight("yellow", 3.65, 1.83),
    TrafficLight("yellow", 3.75, 1.88),
    TrafficLight("yellow", 3.85, 1.92),
    TrafficLight("red", 4.00, 2.00),
)


def traffic_light(exceptions: int) -> TrafficLight:
    """The zone and multipliers for a count of exceptions in 250 days at 99%.

    Units and sign: the count is of days, and the multipliers are pure numbers.

    >>> riskmodels.basel.traffic_light(5)
    TrafficLight(zone='yellow', multiplier=3.4, frtb_multiplier=1.7)
    """
    if exceptions < 0:
        raise ValueError(f"A count of exceptions cannot be negative, got {exceptions}.")
    return TRAFFIC_LIGHTS[min(exceptions, len(TRAFFIC_LIGHTS) - 1)]


def one_day_charge(
    latest: Any, mean: Any, multiplier: Any, larger: Callable[[Any, Any], Any] = max
) -> Any:
    """The larger of the latest VaR and the multiplier times its mean. Every charge comes from here.

    `larger` suits the rule to other operands than numbers: arrays, or the warehouse's columns.

    Units and sign: those of the two VaRs, with a loss positive.

    >>> riskmodels.basel.one_day_charge(100.0, 50.0, 3.0)
    150.0
    """
    return larger(latest, multiplier * mean)


def ten_day_charge(daily_var: Sequence[float], multiplier: float) -> float:
    """The larger of the latest one-day VaR and the multiplier times the mean of the last 60,
    scaled to ten days. A NaN is left out of the mean, and the latest being NaN leaves no charge.

    Units and sign: those of the VaRs, with a loss positive.

    >>> round(riskmodels.basel.ten_day_charge([100.0] * 60, 3.0), 2)
    948.68
    """
    known = [var for var in daily_var[-AVERAGE_DAYS:] if not math.isnan(var)]
    if not known or math.isnan(daily_var[-1]):
        return math.nan
    mean = math.fsum(known) / len(known)
    return one_day_charge(known[-1], mean, multiplier) * math.sqrt(HORIZON_DAYS)
