"""Runs a model on positions that the book does not hold as such: one alone, or another mix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import riskmodels
from flows.book import BOOK, Model
from flows.ingest import next_trading_days
from flows.measures.plan import Covariates, covariates_of
from flows.measures.refit import Job, Piece, refit
from flows.positions.scenarios import Snapshot, book_log_returns
from flows.positions.valuation import Valuation
from flows.series import Days, Floats, carried_forward


class Risk(NamedTuple):
    """VaR and ES as log returns, for each of the model's levels. None comes with a reason."""

    var: Sequence[float | None]
    es: Sequence[float | None]
    reason: str
    # The fit raised an error, which says nothing about the data: the next run tries again.
    needs_retry: bool = False

    @classmethod
    def unknown(cls, model: Model, reason: str, needs_retry: bool = False) -> "Risk":
        nothing = [None] * len(model.levels)
        return cls(nothing, nothing, reason, needs_retry)


def in_money(loss: float | None, is_short: bool, exposure: float) -> float:
    """As `store.in_money` does it in the warehouse. NaN for None."""
    if loss is None:
        return math.nan
    with np.errstate(over="ignore"):
        return abs(exposure) * float(np.exp(loss) - 1 if is_short else 1 - np.exp(-loss))


@dataclass(frozen=True)
class Forecaster:
    model: Model
    covariates: Covariates

    def of_book(self, snapshot: Snapshot) -> Risk:
        as_of = np.array([snapshot.as_of], "datetime64[D]")
        series = snapshot.scenarios.dates, snapshot.log_returns()
        return self._run(BOOK, *series, as_of, snapshot.is_short, None)[0]

    def of_position(
        self, valuation: Valuation, row: int, days: Days, is_short: bool, calendar: str | None
    ) -> list[Risk]:
        """In the base currency, at the asset's last close up to each of the ascending `days`."""
        own = valuation.series[row]
        if valuation.legs(row):
            scenarios = valuation.scenarios(np.array([row]))
            series = scenarios.dates, book_log_returns(scenarios.moves[0], False)
        else:
            has_return = ~np.isnan(own.log_return)
            series = own.dates[has_return], own.log_return[has_return]
        as_of = own.dates[np.searchsorted(own.dates, days, side="right") - 1]
        return self._run(valuation.assets[row], *series, as_of, is_short, calendar)

    def _run(
        self,
        asset: str,
        dates: Days,
        returns: Floats,
        as_of: Days,
        is_short: bool,
        calendar: str | None,
    ) -> list[Risk]:
        model, fewest = self.model, self.model.info.min_history
        ends = np.searchsorted(dates, as_of, side="right")
        too_early = [
            Risk.unknown(
                model, f"{model.label} needs {fewest:,} daily returns and there are {n:,}."
            )
            for n in ends[ends < fewest]
        ]
        as_of, ends = as_of[ends >= fewest], ends[ends >= fewest]
        if not len(ends):
            return too_early
        fit_ends = riskmodels.refit_ends(dates, ends, model.refit_every, fewest)
        start = max(int(fit_ends[0]) - model.info.window, 0)
        dates, returns = dates[start : ends[-1]], returns[start : ends[-1]]
        piece = Piece(
            asset=asset,
            models=[model],
            side="short" if is_short else "long",
            as_of=as_of,
            returns=returns,
            dates=dates,
            ends=ends - start,
            fit_ends=fit_ends - start,
            next_dates=next_trading_days(as_of, calendar) if model.info.uses_dates else None,
            covariates={
                name: carried_forward(*self.covariates[name], dates)
                for name in covariates_of(model, self.covariates)
            },
            fingerprints=[np.zeros(len(ends), np.uint64)],
        )
        try:
            rows = refit(Job(asset, [piece])).select(["var", "es", "reason"]).to_pylist()
        except Exception as error:
            reason = f"The fit raised {type(error).__name__}: {error}"
            return too_early + [Risk.unknown(model, reason, needs_retry=True)] * len(ends)
        return too_early + [Risk(**row) for row in rows]
