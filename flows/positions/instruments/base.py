"""What every instrument answers: what a unit is worth, and what that worth moves with."""

import datetime as dt
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from flows.currency import Amount, Chain
from flows.market.market import Quotes


@dataclass(frozen=True)
class Leg:
    """A part of a position: a value that moves in proportion to the product of a chain."""

    value: Amount
    chain: Chain
    # The currency that this part is owned in, or owed in if its value is negative.
    currency: str
    # The factor of a price that it moves with, besides that currency.
    price: str | None = None
    # Money that is only notionally borrowed, as for a future. It is in no market of its own.
    is_funding: bool = False
    settles: dt.date | None = None


@dataclass(frozen=True)
class Instrument(ABC):
    """Fields beyond the name are the terms that the book's line gives."""

    name: str
    # Whether the book has prices of its own for it, under its name.
    has_feed: ClassVar[bool] = True

    @abstractmethod
    def unit(self, quotes: Quotes) -> Amount:
        """The size of one unit."""

    def money(self, quotes: Quotes) -> Amount:
        """The size of a `position` of 1."""
        return self.unit(quotes)

    @abstractmethod
    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """The parts of a position of this size, which is a multiple of `unit` or of `money`."""


def currency_leg(
    value: Amount, currency: str, quotes: Quotes, settles: dt.date | None = None
) -> Leg:
    """So much of a currency, which moves with the book's rates for it."""
    return Leg(value, quotes.market.chain(currency), currency, settles=settles)
