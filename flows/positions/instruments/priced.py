"""Anything that is bought outright at a price: an index, a share, a fund or a commodity."""

from dataclasses import dataclass

from flows.currency import Amount
from flows.market.market import Quotes
from flows.positions.instruments.base import Instrument, Leg


@dataclass(frozen=True)
class PricedAsset(Instrument):
    """Its whole value moves with its price and with its currency."""

    currency: str
    # Money per point and unit: 0.01 for a price in pence.
    multiplier: float = 1.0

    def unit(self, quotes: Quotes) -> Amount:
        """Its price, times the multiplier."""
        return quotes.price(self.name, self.currency) * self.multiplier

    def money(self, quotes: Quotes) -> Amount:
        """One of the currency that it is priced in."""
        return quotes.one(self.currency)

    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """One leg that moves with the price, and one of money if that is not positive."""
        levels = quotes.market.levels[self.name]
        if levels.is_always_positive:
            return [self._priced(size, quotes)]
        # At a price of zero or less the size is a stand-in, and the difference is only money.
        really_worth = (levels.close / levels.basis)[quotes.columns]
        return [self._priced(size, quotes), self._funding(size * (really_worth - 1), quotes)]

    def _priced(self, size: Amount, quotes: Quotes) -> Leg:
        chain = quotes.market.priced_chain(self.name, self.currency)
        return Leg(size, chain, self.currency, price=self.name)

    def _funding(self, value: Amount, quotes: Quotes) -> Leg:
        return Leg(value, quotes.market.chain(self.currency), self.currency, is_funding=True)
