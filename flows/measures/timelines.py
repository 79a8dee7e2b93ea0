"""The days on which a series can be forecast, and the returns that each day sees."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from flows.hashes import running_hashes, scramble
from flows.market.factors import Factor
from flows.positions.revaluation import modelled_returns
from flows.positions.valuation import Valuation
from flows.series import Days, Floats, Hashes, Indices, Mask


class Timeline(ABC):
    """Methods take `rows`, which index `days`."""

    asset: str
    calendar: str | None
    days: Days
    is_short: Mask
    return_dates: Days
    is_portfolio = False

    @cached_property
    def ends(self) -> Indices:
        """How many returns are known at each day's close."""
        return np.searchsorted(self.return_dates, self.days, side="right")

    @abstractmethod
    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes:
        """A hash of the returns that each of those days sees, from its start on."""

    @abstractmethod
    def returns(self, row: int, start: int, stop: int) -> Floats:
        """A stretch of the series as it looks on that day."""

    def scale(self, row: int) -> float | None:
        """See `Piece.portfolio_scale`."""
        return None

    def alike(self, rows: Indices) -> list[Indices]:
        """Cuts `rows` into runs of days that see the same series from the same side."""
        return np.split(rows, np.flatnonzero(self._differs_from_previous(rows)) + 1)

    def _differs_from_previous(self, rows: Indices) -> Mask:
        return np.diff(self.is_short[rows])


class AssetTimeline(Timeline):
    """A factor's own returns, from the side on which it is held."""

    def __init__(self, factor: Factor, is_short: Mask) -> None:
        closes, self.is_short = factor.closes, is_short
        self.asset, self.calendar, self.days = factor.name, factor.calendar, closes.dates
        has_return = ~np.isnan(closes.log_return)
        # Most series lack only their first return, and a slice spares a wide book the copies.
        rows = slice(1, None) if has_return[1:].all() and not has_return[:1].any() else has_return
        self.return_dates, self._returns = closes.dates[rows], closes.log_return[rows]

    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes:
        """A hash of each day's window of returns."""
        running = running_hashes(self.return_dates, self._returns)
        return running[self.ends[rows]] - running[starts]

    def returns(self, row: int, start: int, stop: int) -> Floats:
        """A stretch of the asset's returns, which is the same from whichever day."""
        return self._returns[start:stop]


class PortfolioTimeline(Timeline):
    """A run of days on which a portfolio had the same past, each day in its own proportions."""

    calendar, is_portfolio = None, True

    def __init__(self, name: str, valuation: Valuation, first: int, places: Indices) -> None:
        """`first` and `places` are one of the valuation's epochs."""
        self.asset, self._history, self._first = name, valuation.history, first
        self._exposures, self._places = valuation.exposures, places
        self._held = self._history.held(first)
        self.days, self.is_short = valuation.days[places], self._exposures.is_short[places]

    @cached_property
    def return_dates(self) -> Days:  # type: ignore[override]
        """The date of each past move."""
        return self._history.past(self._first).steps.dates

    def _weights(self, rows: Indices) -> Floats:
        places = self._places[rows]
        size = self._exposures.modelled[places]
        return self._exposures.by_chain[np.ix_(self._held, places)] / np.where(size, size, 1)

    def _scales(self, rows: Indices) -> Floats:
        size, gross = (
            a[self._places[rows]] for a in (self._exposures.modelled, self._exposures.gross)
        )
        return np.divide(size, gross, out=np.ones(len(rows)), where=size != 0)

    def scale(self, row: int) -> float:
        """The factor between that day's modelled returns and those on its gross."""
        return float(self._scales(np.array([row]))[0])

    def window_hashes(self, rows: Indices, starts: Indices) -> Hashes:
        """A hash of each day's window of moves, and of its positions' weights."""
        stops, past = self.ends[rows], self._history.past(self._first)
        hashes = (past.hashes(self._exposures.chains[row]) for row in self._held)
        windows = np.array([running[stops] - running[starts] for running in hashes])
        scales = self._scales(rows)
        mixes = scramble(windows + scramble(self._weights(rows))).sum(axis=0)
        return mixes + scramble(scales) * (scales != 1)

    def returns(self, row: int, start: int, stop: int) -> Floats:
        """What that day's positions would have returned over a stretch of the past."""
        moves = self._history.scenarios(self._first).moves[:, start:stop]
        weights = self._weights(np.array([row]))[:, 0]
        return modelled_returns(weights, moves, bool(self.is_short[row]))

    def _differs_from_previous(self, rows: Indices) -> Mask:
        numbers = np.vstack([self._weights(rows), self._scales(rows)])
        return np.diff(numbers, axis=1).any(axis=0) | np.diff(self.is_short[rows])


def portfolio_timelines(name: str, valuation: Valuation) -> list[PortfolioTimeline]:
    """All of a portfolio's days, under the name that its forecasts are to have."""
    return [PortfolioTimeline(name, valuation, *epoch) for epoch in valuation.epochs()]


def asset_timeline(name: str, valuation: Valuation, default_short: bool) -> AssetTimeline:
    """While flat, an asset keeps the side that it last had, or else the one it first takes."""
    exposures, factor = valuation.exposures, valuation.market.factors[name]
    sizes = np.nan_to_num(exposures.by_asset[exposures.row_of[name]])
    amounts = [one.units + one.money for one in valuation.portfolio.by_name[name]]
    taken = np.concatenate([sizes, *amounts, [-1.0 if default_short else 1.0]])
    last_held = np.maximum.accumulate(np.where(sizes != 0, np.arange(len(sizes)), -1))
    sides = np.where(last_held < 0, taken[taken != 0][0], sizes[last_held])
    return AssetTimeline(factor, sides[np.searchsorted(valuation.days, factor.closes.dates)] < 0)
