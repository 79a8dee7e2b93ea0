"""The days on which a series can be forecast, and the returns that each day sees."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from flows.book import BOOK
from flows.hashes import running_hashes, scramble
from flows.positions.positions import Holding
from flows.positions.scenarios import book_log_returns, in_order_sum
from flows.positions.valuation import Valuation
from flows.series import Closes, Days, Floats, Hashes, Indices, Mask


class Timeline(ABC):
    """Methods take `rows`, which index `days`."""

    asset: str
    calendar: str | None
    days: Days
    is_short: Mask
    return_dates: Days

    @cached_property
    def ends(self) -> Indices:
        """How many returns are known at each day's close."""
        return np.searchsorted(self.return_dates, self.days, side="right")

    @abstractmethod
    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes: ...

    @abstractmethod
    def returns(self, row: int, start: int, stop: int) -> Floats:
        """A stretch of the series as it looks on that day."""

    def alike(self, rows: Indices) -> list[Indices]:
        """Cuts `rows` into runs of days that see the same series from the same side."""
        return np.split(rows, np.flatnonzero(self._differs_from_previous(rows)) + 1)

    def _differs_from_previous(self, rows: Indices) -> Mask:
        return np.diff(self.is_short[rows])


class AssetTimeline(Timeline):
    def __init__(self, holding: Holding, closes: Closes, calendar: str | None) -> None:
        self.asset, self.calendar, self.days = holding.asset, calendar, closes.dates
        self.is_short = holding.is_short(self.days)
        has_return = ~np.isnan(closes.log_return)
        self.return_dates, self._returns = closes.dates[has_return], closes.log_return[has_return]
        self._hashes = running_hashes(self.return_dates, self._returns)

    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes:
        return self._hashes[self.ends[rows]] - self._hashes[starts]

    def returns(self, row: int, start: int, stop: int) -> Floats:
        return self._returns[start:stop]


class BookTimeline(Timeline):
    """A run of days on which the book held the same assets, each day in its own proportions."""

    asset, calendar = BOOK, None

    def __init__(self, valuation: Valuation, held: Indices, columns: Indices) -> None:
        self._valuation, self._held, self._columns = valuation, held, columns
        self.days = valuation.days[columns]
        self.is_short = valuation.net[columns] < 0

    @cached_property
    def return_dates(self) -> Days:  # type: ignore[override]
        return self._valuation.scenario_dates(self._held)

    def _weights(self, rows: Indices) -> Floats:
        columns = self._columns[rows]
        gross = self._valuation.gross[columns]
        return self._valuation.exposures[np.ix_(self._held, columns)] / np.where(gross, gross, 1)

    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes:
        stops, hashes = self.ends[rows], self._valuation.move_hashes(self._held)
        windows = np.array([running[stops] - running[starts] for running in hashes])
        return scramble(windows + scramble(self._weights(rows))).sum(axis=0)

    def returns(self, row: int, start: int, stop: int) -> Floats:
        moves = self._valuation.scenarios(self._held).moves[:, start:stop]
        share = in_order_sum(self._weights(np.array([row])) * moves)
        return book_log_returns(share, bool(self.is_short[row]))

    def _differs_from_previous(self, rows: Indices) -> Mask:
        return np.diff(self._weights(rows), axis=1).any(axis=0) | np.diff(self.is_short[rows])
