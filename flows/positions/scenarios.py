"""A day's positions together with the past moves under which they are revalued."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flows.series import Days, Floats, Mask, count_through

# Offsetting positions leave rounding error, which is no risk to be modelled.
_ROUNDING_NOISE = 1e-14
# A logarithm needs something to be left, even when a short position has multiplied.
_WORST_LOSS = 1 - 1e-6


def in_order_sum(rows: Floats) -> Floats:
    """Adds row after row, so that the bits depend on neither the shape nor rows of zeros."""
    total = np.zeros(rows.shape[1:])
    for row in rows:
        total += row
    return total


def without_noise(pnl: Floats, gross: Floats | float) -> Floats:
    return np.where(np.abs(pnl) < _ROUNDING_NOISE * gross, 0.0, pnl)


def book_log_returns(pnl_share: Floats, is_short: Mask | bool) -> Floats:
    """P&L as a share of gross exposure, turned into the log return that is modelled.

    A net short book is a short position in its mirror image. So a book of one asset has that
    asset's returns on either side, and `store.in_money` turns a loss back into the P&L.
    """
    share = without_noise(pnl_share, 1.0)
    return np.log1p(np.maximum(np.where(is_short, -share, share), -_WORST_LOSS)) + 0.0


@dataclass(frozen=True)
class Scenarios:
    """Past one-day moves of some assets, as simple returns in the base currency."""

    # Each move runs from the close of `starts` to that of `dates`.
    starts: Days
    dates: Days
    moves: Floats  # assets x dates

    def through(self, day: dt.date) -> "Scenarios":
        known = count_through(self.dates, day)
        return Scenarios(self.starts[:known], self.dates[:known], self.moves[:, :known])


@dataclass(frozen=True)
class Snapshot:
    """The positions held at one close, and every move up to it."""

    as_of: dt.date
    assets: list[str]
    exposures: Floats
    scenarios: Scenarios

    @cached_property
    def gross(self) -> float:
        return float(in_order_sum(np.abs(self.exposures)))

    @property
    def is_short(self) -> bool:
        return bool(in_order_sum(self.exposures) < 0)

    def log_returns(self) -> Floats:
        """The series that BOOK's models see on this day."""
        weights = self.exposures / self.gross
        return book_log_returns(
            in_order_sum(weights[:, None] * self.scenarios.moves), self.is_short
        )

    def pnl(self, moves: Floats) -> Floats:
        """What these positions make under each column of `moves`."""
        total = np.zeros(moves.shape[1])
        for exposure, row in zip(self.exposures.tolist(), moves, strict=True):
            total += exposure * row
        return without_noise(total, self.gross)
