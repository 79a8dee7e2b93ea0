"""A future: the change in a price is paid each day, and the principal never is."""

from dataclasses import dataclass

from flows.currency import Amount
from flows.market.market import Quotes
from flows.positions.instruments.base import Leg
from flows.positions.instruments.priced import PricedAsset


@dataclass(frozen=True)
class Future(PricedAsset):
    """The asset, bought with money borrowed in its currency. So only its P&L is converted."""

    def legs(self, size: Amount, quotes: Quotes) -> list[Leg]:
        """The priced leg, less as much of its currency: only the change is at risk."""
        return [self._priced(size, quotes), self._funding(-size, quotes)]
