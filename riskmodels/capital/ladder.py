"""The simplified approach's maturity ladder, for the rate legs of forwards and futures (MAR40)."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from riskmodels.capital.netting import long_and_short, netted
from riskmodels.errors import ModelError


class Band(NamedTuple):
    """A time band: the longest maturity in it, in years, its zone and its weight."""

    years: float
    zone: int
    weight: float


# 40.26. A leg pays no coupon, so these are the bands for coupons below 3%.
BANDS = (
    Band(1 / 12, 1, 0.0),
    Band(0.25, 1, 0.002),
    Band(0.5, 1, 0.004),
    Band(1.0, 1, 0.007),
    Band(1.9, 2, 0.0125),
    Band(2.8, 2, 0.0175),
    Band(3.6, 2, 0.0225),
    Band(4.3, 3, 0.0275),
    Band(5.7, 3, 0.0325),
    Band(7.3, 3, 0.0375),
    Band(9.3, 3, 0.045),
    Band(10.6, 3, 0.0525),
    Band(12.0, 3, 0.06),
    Band(20.0, 3, 0.08),
    Band(math.inf, 3, 0.125),
)
# The share of what is matched that is charged all the same.
WITHIN_BAND = 0.10  # 40.27
WITHIN_ZONE = {1: 0.40, 2: 0.30, 3: 0.30}  # 40.28
BETWEEN_ZONES = {(1, 2): 0.40, (2, 3): 0.40, (1, 3): 1.0}  # 40.28, in the order of matching


class RateLeg(NamedTuple):
    """A payment that is due in `years`. One that will be received is positive."""

    years: float
    amount: float

    @property
    def band(self) -> Band:
        """The time band that the payment falls in."""
        if not self.years >= 0:
            raise ModelError(f"years must be zero or more, not {self.years!r}.")
        return next(band for band in BANDS if self.years <= band.years)


def ladder_charge(legs: Iterable[RateLeg]) -> float:
    """One currency's charge before scaling: the net, and a share of each amount that is matched.

    Payments that are due on the same day are netted first (40.36).
    """
    bands = defaultdict(list)
    for years, amount in netted(legs).items():
        band = RateLeg(years, amount).band
        bands[band].append(band.weight * amount)
    charges = [WITHIN_BAND * _matched(weighted) for weighted in bands.values()]

    left = {}
    for zone, share in WITHIN_ZONE.items():
        nets = [math.fsum(weighted) for band, weighted in bands.items() if band.zone == zone]
        charges.append(share * _matched(nets))
        left[zone] = math.fsum(nets)
    charges.append(abs(math.fsum(left.values())))

    for zones, share in BETWEEN_ZONES.items():
        matched = _matched(left[zone] for zone in zones)
        charges.append(share * matched)
        for zone in zones:
            left[zone] -= math.copysign(matched, left[zone])
    return math.fsum(charges)


def _matched(amounts: Iterable[float]) -> float:
    return min(long_and_short(amounts))
