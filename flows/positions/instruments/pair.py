"""A position in a currency pair: long the first currency and short the second."""

from dataclasses import dataclass

from flows.currency import Amount, Chain, Pair
from flows.market.market import Quotes
from flows.positions.instruments.base import Instrument, Leg, currency_leg


@dataclass(frozen=True)
class CurrencyPair(Instrument):
    """P&L = units x (rate today - rate at the last close) x base currency per second currency."""

    pair: Pair
    # What `position` is counted in: either of the two, or the base currency.
    currency: str
    multiplier: float = 1.0
    # The first currency is owned, and nothing is owed for it.
    is_outright: bool = False

    def unit(self, quotes: Quotes) -> Amount:
        """One of the first currency, times the multiplier."""
        return self._first_currency(quotes) * self.multiplier

    def money(self, quotes: Quotes) -> Amount:
        """One of the currency in which `position` is stated."""
        if self.currency == self.pair.unit != quotes.market.base_currency:
            return self._first_currency(quotes)
        return quotes.one(self.currency)

    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """The currency bought and, unless it is owned outright, the currency sold."""
        bought = Leg(size, self._chain(quotes), self.pair.unit)
        sold = currency_leg(-size, self.pair.quote, quotes)
        return [bought] if self.is_outright else [bought, sold]

    def _chain(self, quotes: Quotes) -> Chain:
        # By the pair's own rate, even where the book has another way to the first currency.
        return quotes.market.priced_chain(self.name, self.pair.quote)

    def _first_currency(self, quotes: Quotes) -> Amount:
        if not self._chain(quotes):
            return quotes.one(quotes.market.base_currency)
        return quotes.price(self.name, self.pair.quote)
