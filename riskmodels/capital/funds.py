"""The limits that the UCITS guidelines and the SEC's rule 18f-4 put on a fund's VaR."""

import math
from statistics import NormalDist
from typing import NamedTuple

from riskmodels import basel
from riskmodels.errors import ModelError

LEVEL = 0.99
HORIZON_DAYS = 20


class FundRule(NamedTuple):
    """A rule's limits on the 99% VaR over 20 days, and what it asks of the model."""

    title: str
    # The most that VaR may be: as a share of net assets, or a multiple of a reference portfolio's.
    absolute: float
    relative: float
    history_days: int
    # More overshootings than this in 250 days must be reported. None where no number is set.
    overshootings: int | None
    # A breach that lasts more business days than this must be reported.
    days_to_cure: int | None


FUND_RULES = {
    # CESR/10-788, boxes 12, 13, 15 and 18.
    "ucits": FundRule("UCITS", 0.20, 2.0, basel.YEAR_DAYS, 4, None),
    # 17 CFR 270.18f-4, paragraphs (a) and (c)(2).
    "18f-4": FundRule("SEC rule 18f-4", 0.20, 2.0, 3 * basel.YEAR_DAYS, None, 5),
    "18f-4-closed-end": FundRule(
        "SEC rule 18f-4, closed-end with preferred stock", 0.25, 2.5, 3 * basel.YEAR_DAYS, None, 5
    ),
}


def twenty_day_var(one_day_var: float) -> float:
    """Scales by the root of time, as the UCITS guidelines convert between horizons (box 15)."""
    return one_day_var * math.sqrt(HORIZON_DAYS)


def absolute_limit(level: float = LEVEL, days: int = HORIZON_DAYS) -> float:
    """UCITS' limit as a share of net assets, for a VaR at another level or horizon (box 15)."""
    if not (0.95 <= level < 1 and 1 <= days <= HORIZON_DAYS):
        raise ModelError(
            f"The rule allows a level from 0.95 and 1 to {HORIZON_DAYS} days, "
            f"not {level!r} and {days!r}."
        )
    quantile = NormalDist().inv_cdf
    share = FUND_RULES["ucits"].absolute
    return share * quantile(level) / quantile(LEVEL) * math.sqrt(days / HORIZON_DAYS)
