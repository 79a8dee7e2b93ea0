"""What history alone says about a day's positions: stress, and the equally weighted VaR."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flows.positions.revaluation import Snapshot
from flows.series import Floats, count_through
from riskmodels import basel, portfolio

EPISODES = 5
# In a share of VaR, older moves would weigh less than 1e-13 of the latest.
SHARE_DAYS = 1000
DESK_LEVELS = list(basel.DESK_LIMITS)


class Stressed(NamedTuple):
    """The stress period, as the close that it starts from and its last, and the VaR in it."""

    var: float
    reason: str = ""
    start: dt.date | None = None
    end: dt.date | None = None


class StressLoss(NamedTuple):
    """What today's positions would have lost in one of history's worst stretches."""

    horizon_days: int
    rank: int
    start_date: dt.date
    end_date: dt.date
    loss_money: float
    share_of_gross: float
    worst_asset: str
    worst_asset_loss_money: float


class Replay:
    """A day's positions under every past move. A flat book, given as None, risks nothing."""

    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot
        self._pnl = snapshot.pnl(snapshot.scenarios.moves) if snapshot else np.zeros(0)
        self.is_too_short = snapshot is not None and len(self._pnl) < basel.YEAR_DAYS
        self.start: dt.date | None = (
            snapshot.scenarios.starts[0].item() if snapshot and len(self._pnl) else None
        )

    @property
    def shortfall(self) -> str:
        """A sentence if the history is too short, and otherwise nothing."""
        if not self.is_too_short:
            return ""
        return (
            f"It takes {basel.YEAR_DAYS} daily moves, and the positions held have only "
            f"{len(self._pnl)} in common."
        )

    def equal_weight_var(self) -> list[float | None]:
        """Over the last twelve months, at each of `DESK_LEVELS`."""
        if self.is_too_short:
            return [None for _ in DESK_LEVELS]
        last_year = self._pnl[-basel.YEAR_DAYS :] if self._snapshot else [0.0]
        return [portfolio.historical_var(last_year, level) for level in DESK_LEVELS]

    def stressed(self, given_end: dt.date | None) -> Stressed:
        """Stressed VaR, over the year that ends on `given_end` or else the worst year."""
        if self._snapshot is None:
            return Stressed(0.0, "The book holds nothing, so it has no stress period.")
        scenarios = self._snapshot.scenarios
        if given_end is None:
            if self.is_too_short:
                return Stressed(math.nan, self.shortfall)
            period = portfolio.worst_period(self._pnl)
        elif given_end > self._snapshot.as_of:
            reason = f"stress_end is {given_end}, and a day's figures use nothing dated after it."
            return Stressed(math.nan, reason)
        elif (known := count_through(scenarios.dates, given_end)) < basel.YEAR_DAYS:
            reason = (
                f"It takes {basel.YEAR_DAYS} daily moves up to stress_end, {given_end}, and the "
                f"positions held have only {known} in common. Supply earlier prices, or move "
                "stress_end."
            )
            return Stressed(math.nan, reason)
        else:
            period = slice(known - basel.YEAR_DAYS, known)
        start, end = scenarios.starts[period][0].item(), scenarios.dates[period][-1].item()
        return Stressed(portfolio.historical_var(self._pnl[period]), "", start, end)

    def ten_day_es(self, stressed: Stressed) -> float:
        """From the overlapping ten-day moves that lie wholly in the stress period."""
        if self._snapshot is None or stressed.end is None:
            return stressed.var
        year = self._snapshot.scenarios.through(stressed.end).moves[:, -basel.YEAR_DAYS :]
        pnl = self._snapshot.pnl(portfolio.compounded(year, basel.HORIZON_DAYS))
        return portfolio.historical_es(pnl)

    def worst_losses(self) -> Iterator[StressLoss]:
        """The worst losses over one day and over ten, each from the largest down."""
        if (snapshot := self._snapshot) is None:
            return
        for days in (1, basel.HORIZON_DAYS):
            moves = portfolio.compounded(snapshot.scenarios.moves, days)
            pnl = snapshot.pnl(moves)
            for rank, start in enumerate(portfolio.worst_episodes(pnl, days, EPISODES), 1):
                parts = snapshot.pnl_by_asset(moves[:, [start]])[:, 0]
                yield StressLoss(
                    horizon_days=days,
                    rank=rank,
                    start_date=snapshot.scenarios.starts[start].item(),
                    end_date=snapshot.scenarios.dates[start + days - 1].item(),
                    loss_money=-pnl[start],
                    share_of_gross=-pnl[start] / snapshot.gross,
                    worst_asset=snapshot.assets[parts.argmin()],
                    worst_asset_loss_money=-parts.min(),
                )


def shares_of(snapshot: Snapshot) -> Floats:
    """Where the book has not moved, as in a perfect hedge, shares go by size."""
    moves = snapshot.scenarios.moves[:, -SHARE_DAYS:]
    if snapshot.pnl(moves).any():
        shares = portfolio.risk_shares(snapshot.pnl_by_asset(moves))
        if not np.isnan(shares).any():
            return shares
    sizes = np.abs(snapshot.exposures)
    return sizes / snapshot.gross if sizes.any() else np.full(len(sizes), 1 / len(sizes))
