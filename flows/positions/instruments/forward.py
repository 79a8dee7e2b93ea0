"""A currency forward: two payments on one day."""

import datetime as dt
from dataclasses import dataclass

from flows.currency import Amount, Pair
from flows.market.market import Quotes
from flows.positions.instruments.base import Instrument, Leg, currency_leg


@dataclass(frozen=True)
class Forward(Instrument):
    """Both payments are valued at spot, undiscounted. Once it has settled they are cash."""

    pair: Pair
    rate: float
    settles: dt.date
    has_feed = False

    def unit(self, quotes: Quotes) -> Amount:
        """One of the pair's first currency."""
        return quotes.one(self.pair.unit)

    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """The first currency received, and the second paid at the agreed rate."""
        paid = Amount(self.pair.quote, -size.value * self.rate)
        return [currency_leg(one, one.currency, quotes, self.settles) for one in (size, paid)]
