"""Cash: a currency owned outright, or owed."""

from dataclasses import dataclass

from flows.currency import Amount
from flows.market.market import Quotes
from flows.positions.instruments.base import Instrument, Leg, currency_leg


@dataclass(frozen=True)
class Cash(Instrument):
    """It earns no interest. In the base currency it is no exposure at all."""

    currency: str
    has_feed = False

    def unit(self, quotes: Quotes) -> Amount:
        """One of its currency."""
        return quotes.one(self.currency)

    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """One leg, in its currency."""
        return [currency_leg(size, self.currency, quotes)]
