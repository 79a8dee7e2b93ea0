"""FRTB's default risk charge for equities, which all fall in the corporate bucket (MAR22)."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from riskmodels.capital.netting import long_and_short, netted
from riskmodels.errors import ModelError

# 22.24
DEFAULT_WEIGHTS = {
    "AAA": 0.005,
    "AA": 0.02,
    "A": 0.03,
    "BBB": 0.06,
    "BB": 0.15,
    "B": 0.30,
    "CCC": 0.50,
    "unrated": 0.15,
    "defaulted": 1.0,
}
SHORTEST_YEARS, LONGEST_YEARS = 0.25, 1.0  # 22.15 to 22.18

_GRADES = (
    {name.upper(): name for name in DEFAULT_WEIGHTS}
    | {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CCC", "CC": "CCC", "C": "CCC"}
    | {"NR": "unrated", "D": "defaulted"}
)


def grade(rating: str) -> str:
    """The rule's credit quality for an agency's rating: "BBB-" and "Baa3" are both "BBB"."""
    letters = re.sub(r"(?<=[ABC])[-+−123]$", "", rating.strip().upper())
    if letters not in _GRADES:
        raise ModelError(f"{rating!r} is no rating. Choose from {', '.join(DEFAULT_WEIGHTS)}.")
    return _GRADES[letters]


class Jump(NamedTuple):
    """What a position loses if its issuer defaults (22.11), and the years until it matures."""

    issuer: str
    rating: str
    years: float
    amount: float

    @property
    def scaled(self) -> float:
        """The amount times the maturity, which is held between three months and a year."""
        return self.amount * min(max(self.years, SHORTEST_YEARS), LONGEST_YEARS)


class DefaultCharge(NamedTuple):
    """The charge, the share of the shorts that counts, and each grade's longs and shorts."""

    total: float
    hedge_ratio: float
    grades: dict[str, tuple[float, float]]


def default_charge(jumps: Iterable[Jump]) -> DefaultCharge:
    """Nets each issuer's jumps (22.19), and lets shorts offset longs in part (22.23, 22.25).

    An index with a mix of ratings is given as one jump for each of them.
    """
    issuers = netted(((one.issuer, grade(one.rating)), one.scaled) for one in jumps)
    held = {rating for _, rating in issuers}
    grades = {
        name: long_and_short(net for (_, rating), net in issuers.items() if rating == name)
        for name in DEFAULT_WEIGHTS
        if name in held
    }
    longs, shorts = long_and_short(issuers.values())
    ratio = longs / (longs + shorts) if longs else 0.0
    total = math.fsum(
        DEFAULT_WEIGHTS[name] * (long - ratio * short) for name, (long, short) in grades.items()
    )
    return DefaultCharge(max(total, 0.0), ratio, grades)
