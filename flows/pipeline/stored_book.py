"""The book as its last run left it, for commands that add to a stored day or ask about one."""

import datetime as dt

import numpy as np
import pandas as pd

from flows.book import BOOK, Book
from flows.errors import UsageError
from flows.measures.analysis import Analysis
from flows.measures.forecasting import Forecaster
from flows.pipeline import ledgers
from flows.pipeline.positions import value_book
from flows.positions.valuation import Valuation
from flows.warehouse import Warehouse, desks, prices
from flows.warehouse import book_risk as store
from flows.warehouse.forecasts import stored_models

# Comfortably more than the 250 trading days that a day's figures look back over.
_DAYS_COMPARED = dt.timedelta(days=400)


def analysis_as_last_run(warehouse: Warehouse, book: Book, day: dt.date) -> Analysis:
    """Raises UsageError if the book's files no longer give the exposures stored up to `day`."""
    valuation = value_book(warehouse, book, prices.closes(warehouse))
    if changed := _first_change(warehouse, valuation, day) or _desk_change(
        warehouse, valuation, day
    ):
        raise UsageError(
            f"The positions or currencies have been edited since the last run: {changed} is not "
            "as it was stored. Bring the figures up to date with `tailwatch run` first."
        )
    model, stress_end = store.last_settings(warehouse)
    official = stored_models(warehouse)[model]
    covariates = ledgers.covariates(book) if official.info.covariates else {}
    return Analysis(valuation, Forecaster(official, covariates), stress_end)


def chosen_day(stored: list[dt.date], asked: dt.date | None) -> dt.date:
    """The day that --as-of names among those with a stored VaR, or else the latest."""
    if not stored:
        raise UsageError(
            "No VaR of the whole book is stored, so there is nothing to start from. "
            "`tailwatch run` makes it, or says why it cannot."
        )
    if asked is None or asked in stored:
        return asked or stored[-1]
    before, after = [day for day in stored if day < asked], [day for day in stored if day > asked]
    raise UsageError(
        f"--as-of: no VaR of the whole book is stored for {asked}. "
        f"Nearest stored: {' and '.join(map(str, before[-1:] + after[:1]))}."
    )


def _desk_change(warehouse: Warehouse, valuation: Valuation, day: dt.date) -> str:
    """A position that moved between desks leaves the whole book as it was."""
    stored, at = desks.exposures_on(warehouse, day), valuation.place_of(day)
    for name in sorted({*stored, *valuation.portfolio.desks}):
        if np.nan_to_num(valuation.desk(name).exposures.gross[at]) != stored.get(name, 0.0):
            return f"the desk {name} on {day}"
    return ""


def _first_change(warehouse: Warehouse, valuation: Valuation, day: dt.date) -> str:
    stored = store.exposures_between(warehouse, day - _DAYS_COMPARED, day)
    names = [*valuation.exposures.assets, BOOK]
    rows = pd.Index(names).get_indexer(stored["asset"])
    days = stored["as_of"].to_numpy().astype("datetime64[D]")
    columns = np.searchsorted(valuation.days[:-1], days)
    now = np.vstack([valuation.exposures.by_asset, valuation.exposures.gross])[rows, columns]
    differs = np.where(rows < 0, 0.0, now) != stored["exposure"].to_numpy()
    if not differs.any():
        return ""
    first = min(np.flatnonzero(differs), key=lambda at: (days[at], rows[at]))
    return f"{stored['asset'].iat[first]} on {days[first]}"
