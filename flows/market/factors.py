"""A factor: a price or a rate whose moves can be put on any day's level."""

from dataclasses import dataclass

import numpy as np

from flows.currency import Pair
from flows.series import Closes, Days, Floats, Indices, Mask, carried_forward

NO_CLOSES = Closes(np.array([], "datetime64[D]"), np.array([]), np.array([]))


@dataclass(frozen=True, eq=False)
class Factor:
    """A feed's closes, and what the book says about them."""

    name: str
    closes: Closes = NO_CLOSES
    kind: str | None = None
    # Which way up it is quoted, if it is an exchange rate.
    pair: Pair | None = None
    calendar: str | None = None
    # The factor that stands in for it before its first close. None leaves the choice to us.
    proxy: str | None = None
    # False once it has left book.toml, after which no new prices arrive.
    is_in_book: bool = True

    def units_on(self, days: Days) -> Floats:
        """How many units splits have made, by each day, of one held before the first close."""
        known = np.searchsorted(self.closes.dates, days, side="right")
        return np.cumprod(np.append(1.0, self.closes.split))[known]


class Levels:
    """A factor on the market's days, which methods take as `columns`.

    A closed market keeps its last price, and catches up when it reopens.
    """

    def __init__(self, factor: Factor, days: Days) -> None:
        own = factor.closes
        self.close = carried_forward(own.dates, own.close, days)
        # The column of the first close; one past the last if there is none.
        self.first = int(np.isnan(self.close).sum())
        self.has_close: Mask = np.zeros(len(days), bool)
        self.has_return: Mask = np.zeros(len(days), bool)
        columns = np.searchsorted(days, own.dates)
        self.has_close[columns], self.has_return[columns] = True, ~np.isnan(own.log_return)
        self.has_breaks = bool(np.isnan(own.log_return[1:]).any())

        # What a move is a share of. That cannot be a price of zero or less.
        self.basis = self.close
        self.is_always_positive = bool((own.close > 0).all())
        if not self.is_always_positive:
            positive = own.close > 0
            last = carried_forward(own.dates[positive], own.close[positive], days)
            stand_in = np.maximum(np.abs(self.close), np.nan_to_num(last, nan=1.0))
            self.basis = np.where(self.close > 0, self.close, stand_in)

        self._events: tuple[Floats, Floats] | None = None
        if (own.split != 1).any() or own.dividend.any() or own.roll.any():
            units = np.cumprod(own.split)
            paid = np.cumsum(units * (own.dividend - own.roll))
            self._events = factor.units_on(days), carried_forward(own.dates, paid, days)

    def growth(self, columns: Indices) -> Floats:
        """What 1 held at each close has become by the next, splits, dividends and rolls counted."""
        before, worth = self.close[columns[:-1]], self.close[columns[1:]]
        if self._events:
            units, paid = (one[columns] for one in self._events)
            worth = (units[1:] * worth + np.diff(paid)) / units[:-1]
        if self.is_always_positive:
            return worth / before
        basis = self.basis[columns[:-1]]
        return np.where(before > 0, worth / basis, 1 + (worth - before) / basis)

    def breaks(self, columns: Indices) -> Mask:
        """The steps that are no daily return: over a long gap, or to or from a price of zero."""
        is_break = self.has_close & ~self.has_return
        is_break[: self.first + 1] = False
        return np.diff(np.cumsum(is_break)[columns]) > 0

    def returns_in(self, columns: Indices) -> Mask:
        """The steps in which it has a daily return."""
        return np.diff(np.cumsum(self.has_return)[columns]) > 0
