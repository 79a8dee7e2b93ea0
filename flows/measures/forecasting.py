"""Runs a model on positions that the book does not hold as such: one alone, or another mix."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import riskmodels
from flows.book import Model
from flows.ingest import next_trading_days
from flows.measures.money import in_money
from flows.measures.plan import Covariates, covariates_of
from flows.measures.refit import Job, Piece, refit
from flows.positions.revaluation import Snapshot
from flows.series import Days, Floats, carried_forward


class Series(NamedTuple):
    """The log returns that some positions would have had up to a close."""

    as_of: dt.date
    dates: Days
    returns: Floats
    is_short: bool
    # The money that they are returns on.
    size: float
    calendar: str | None = None

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Series":
        """That of a whole portfolio."""
        moves = snapshot.scenarios.dates, snapshot.log_returns()
        return cls(snapshot.as_of, *moves, snapshot.is_short, snapshot.modelled)

    def in_money(self, loss: float | None) -> float:
        """A loss that was forecast from it. NaN for None."""
        return in_money(loss, self.is_short, self.size)


class Risk(NamedTuple):
    """VaR and ES as log returns, for each of the model's levels. None comes with a reason."""

    var: Sequence[float | None]
    es: Sequence[float | None]
    reason: str
    # The fit raised an error, which says nothing about the data: the next run tries again.
    needs_retry: bool = False

    @classmethod
    def unknown(cls, model: Model, reason: str, needs_retry: bool = False) -> "Risk":
        """No VaR or ES at any level, and the reason."""
        nothing = [None] * len(model.levels)
        return cls(nothing, nothing, reason, needs_retry)


@dataclass(frozen=True)
class Forecaster:
    """One model, with the covariates that it may name."""

    model: Model
    covariates: Covariates

    def forecast(self, series: Series, horizon: int = 1) -> Risk:
        """For the `horizon` days after the series' close. It never raises."""
        model, fewest, count = self.model, self.model.info.min_history, len(series.dates)
        if count < fewest:
            reason = f"{model.label} needs {fewest:,} daily returns and there are {count:,}."
            return Risk.unknown(model, reason)
        as_of, ends = np.array([series.as_of], "datetime64[D]"), np.array([count])
        fit_ends = riskmodels.refit_ends(series.dates, ends, model.refit_every, fewest)
        start = max(int(fit_ends[0]) - model.info.window, 0)
        dates = series.dates[start:]
        piece = Piece(
            asset="",
            models=[model],
            side="short" if series.is_short else "long",
            as_of=as_of,
            returns=series.returns[start:],
            dates=dates,
            ends=ends - start,
            fit_ends=fit_ends - start,
            next_dates=next_trading_days(as_of, series.calendar) if model.info.uses_dates else None,
            covariates={
                name: carried_forward(*self.covariates[name], dates)
                for name in covariates_of(model, self.covariates)
            },
            fingerprints=[np.zeros(1, np.uint64)],
            portfolio_scale=1.0,
            horizon=horizon,
        )
        try:
            (row,) = refit(Job("", [piece])).select(["var", "es", "reason"]).to_pylist()
        except Exception as error:
            if horizon > 1 and isinstance(error, riskmodels.ModelError):
                return Risk.unknown(model, str(error))  # Not every model can be simulated.
            reason = f"The fit raised {type(error).__name__}: {error}"
            return Risk.unknown(model, reason, needs_retry=True)
        return Risk(**row)
