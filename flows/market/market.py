"""All of a book's factors on common days, and the rates that lead to its base currency."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flows.currency import Amount, Chain, Link, Pair, Rate, chains_to
from flows.errors import UsageError
from flows.ingest import next_trading_days
from flows.market.factors import Factor, Levels
from flows.series import Days, Floats, Indices, Mask, count_through

# By factor: what 1 becomes in each scenario. A factor that is left out stands still.
Growth = Mapping[str, Floats]


class NoRate(UsageError):
    """A currency has no chain of rates to the base currency."""


class Market:
    """Its `days` are those on which any factor has a close, and the sessions of `calendar`."""

    def __init__(
        self, base_currency: str, factors: Sequence[Factor], calendar: str | None = None
    ) -> None:
        self.base_currency = base_currency
        self.factors = {factor.name: factor for factor in factors}
        # A rate that has left the book gets no new prices, so it is the last resort.
        self.chains = chains_to(base_currency, {one.name: one.pair for one in factors})
        self.chains |= chains_to(base_currency, {f.name: f.pair for f in factors if f.is_in_book})

        self.days: Days = np.unique(np.concatenate([one.closes.dates for one in factors]))
        self.sessions: Mask | None = None
        if calendar and len(self.days):
            sessions = next_trading_days(np.arange(self.days[0] - 1, self.days[-1]), calendar)
            self.days = np.union1d(self.days, sessions[sessions <= self.days[-1]])
            self.sessions = np.isin(self.days, sessions)
        self.levels = {factor.name: Levels(factor, self.days) for factor in factors}
        self._rates: dict[str, Floats] = {}

    def column_of(self, day: dt.date) -> int:
        """The latest on or before `day`, or -1."""
        return count_through(self.days, day) - 1

    def first_column(self, factors: Iterable[str]) -> int:
        """The first on which all these factors have had a close."""
        return max((self.levels[name].first for name in factors), default=0)

    def chain(self, currency: str) -> Chain:
        """The rates that turn a currency into the base currency."""
        if currency not in self.chains:
            raise NoRate(currency)
        return self.chains[currency]

    def priced_chain(self, factor: str, currency: str) -> Chain:
        """For a price or a rate that is quoted in `currency`. USDJPY in dollars is just 1."""
        rest = self.chain(currency)
        return rest[1:] if rest[:1] == (Link(factor, False),) else (Link(factor, True), *rest)

    def rate_to_base(self, currency: str, columns: Indices) -> Rate:
        """The rate between a currency and the base currency."""
        if currency not in self._rates:
            closes = {link.factor: self.levels[link.factor].close for link in self.chain(currency)}
            self._rates[currency] = along(self.chain(currency), closes, len(self.days))
        return Rate(Pair(currency, self.base_currency), self._rates[currency][columns])


@dataclass(frozen=True)
class Quotes:
    """The market on some of its days: all that an instrument sees."""

    market: Market
    columns: Indices

    def one(self, currency: str) -> Amount:
        """One unit of a currency."""
        return Amount(currency, np.ones(len(self.columns)))

    def price(self, factor: str, currency: str) -> Amount:
        """The level of which the factor's moves are shares: its close, if that is positive."""
        return Amount(currency, self.market.levels[factor].basis[self.columns])

    def in_base(self, amount: Amount) -> Floats:
        """An amount in the base currency, at each day's rates."""
        if amount.currency == self.market.base_currency:
            return amount.value
        return self.market.rate_to_base(amount.currency, self.columns).convert(amount).value


def along(chain: Chain, values: Growth, count: int) -> Floats:
    """The product of the factors' levels, or of their growth, along a chain."""
    product = np.ones(count)
    for factor, multiplies in chain:
        if factor in values:
            product = product * values[factor] if multiplies else product / values[factor]
    return product
