"""The risk weights and correlations of FRTB's sensitivities-based method (MAR21)."""

import math
from collections.abc import Callable
from typing import NamedTuple


class EquityBucket(NamedTuple):
    """Who belongs in a bucket, its spot weight, and the correlation between its names."""

    members: str
    weight: float
    correlation: float


# 21.72 (members), 21.77 (weights), 21.78 (correlations).
EQUITY_BUCKETS = {
    1: EquityBucket("large, emerging: consumer, transport, health, utilities", 0.55, 0.15),
    2: EquityBucket("large, emerging: telecoms, industrials", 0.60, 0.15),
    3: EquityBucket("large, emerging: materials, energy, manufacturing", 0.45, 0.15),
    4: EquityBucket("large, emerging: financials, property, technology", 0.55, 0.15),
    5: EquityBucket("large, advanced: consumer, transport, health, utilities", 0.30, 0.25),
    6: EquityBucket("large, advanced: telecoms, industrials", 0.35, 0.25),
    7: EquityBucket("large, advanced: materials, energy, manufacturing", 0.40, 0.25),
    8: EquityBucket("large, advanced: financials, property, technology", 0.50, 0.25),
    9: EquityBucket("small, emerging", 0.70, 0.075),
    10: EquityBucket("small, advanced", 0.50, 0.125),
    11: EquityBucket("other sector", 0.70, 0.0),
    12: EquityBucket("indices of large companies in advanced economies", 0.15, 0.80),
    13: EquityBucket("other indices", 0.25, 0.80),
}
OTHER_SECTOR = 11  # 21.79: nothing in it offsets anything else.
INDEX_BUCKETS = frozenset({12, 13})
LARGE_CAP_BUCKETS = frozenset({*range(1, 9), 12})
REPO_PER_SPOT_WEIGHT = 0.01  # 21.77
SPOT_WITH_REPO = 0.999  # 21.78

FX_WEIGHT = 0.15  # 21.87
FX_BETWEEN = 0.60  # 21.89
# 21.88: the dollar's specified pairs, and so their first-order crosses.
SPECIFIED_FX = frozenset({
    "USD", "EUR", "JPY", "GBP", "AUD", "CAD", "CHF", "MXN", "CNY", "NZD",
    "RUB", "HKD", "SGD", "TRY", "KRW", "SEK", "ZAR", "INR", "NOK", "BRL",
})  # fmt: skip

# 21.42, by tenor in years.
RATE_WEIGHTS = {0.25: 0.017, 0.5: 0.017, 1: 0.016, 2: 0.013, 3: 0.012} | dict.fromkeys(
    (5, 10, 15, 20, 30), 0.011
)
FLAT_CURVE_WEIGHTS = {"inflation": 0.016, "basis": 0.016}  # 21.43
SPECIFIED_RATES = frozenset({"EUR", "USD", "GBP", "AUD", "JPY", "SEK", "CAD"})  # 21.44
BETWEEN_CURVES = 0.999  # 21.45, 21.47
TENOR_DECAY, TENOR_FLOOR = 0.03, 0.40  # 21.46
INFLATION_WITH_YIELD = 0.40  # 21.48
RATES_BETWEEN = 0.50  # 21.50

# 21.6: what each scenario makes of a finished correlation.
SCENARIOS: dict[str, Callable[[float], float]] = {
    "medium": lambda correlation: correlation,
    "high": lambda correlation: min(1.25 * correlation, 1.0),
    "low": lambda correlation: max(2 * correlation - 1, 0.75 * correlation),
}


class Reporting(NamedTuple):
    """The reporting currency, and whether each permitted division by root two is taken."""

    currency: str = "USD"
    fx_relief: bool = True
    rates_relief: bool = True

    def is_specified_pair(self, currency: str) -> bool:
        """Whether a currency makes a specified pair with the reporting one (21.88, 33.12)."""
        return {currency, self.currency} <= SPECIFIED_FX

    def fx_weight(self, currency: str) -> float:
        """The weight of a currency's rate against the reporting one."""
        is_relieved = self.fx_relief and self.is_specified_pair(currency)
        return FX_WEIGHT / math.sqrt(2) if is_relieved else FX_WEIGHT

    def rate_weight(self, currency: str, tenor: float | str) -> float:
        """The weight of a tenor in years, or of "inflation" or "basis"."""
        weight = FLAT_CURVE_WEIGHTS[tenor] if isinstance(tenor, str) else RATE_WEIGHTS[tenor]
        is_relieved = self.rates_relief and currency in {*SPECIFIED_RATES, self.currency}
        return weight / math.sqrt(2) if is_relieved else weight


def equity_between(one: object, other: object) -> float:
    """The correlation between two different equity buckets (21.80)."""
    if OTHER_SECTOR in (one, other):
        return 0.0
    return (0.15, 0.45, 0.75)[len({one, other} & INDEX_BUCKETS)]


def rate_correlation(one: float | str, other: float | str, is_same_curve: bool) -> float:
    """The correlation between two different factors of one currency's rates (21.45 to 21.49)."""
    if "basis" in (one, other):
        return 0.0
    curves = 1.0 if is_same_curve else BETWEEN_CURVES
    if isinstance(one, str) or isinstance(other, str):
        return curves if one == other else INFLATION_WITH_YIELD
    return curves * max(math.exp(-TENOR_DECAY * abs(one - other) / min(one, other)), TENOR_FLOOR)
