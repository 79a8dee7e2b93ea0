"""Stores the tail plots of a day that is to be reported."""

import datetime as dt
import json
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
import pandas as pd

import riskmodels
from flows.book import BOOK, Book, Model
from flows.figures import MOST_IN_FULL
from flows.measures.tails import fitted_tail
from flows.measures.timelines import Timeline
from flows.pipeline import ledgers
from flows.series import carried_forward
from flows.warehouse import Warehouse
from flows.warehouse import tails as store


def store_tails(
    warehouse: Warehouse,
    book: Book,
    model: Model,
    day: dt.date,
    assets: Collection[str],
    get_timelines: Callable[[], Mapping[str, Sequence[Timeline]]],
) -> None:
    """Adds those that the assets' latest forecasts lack. Only then are timelines asked for."""
    # Historical simulation's tail is the sample itself.
    if model.info.family == "historical":
        return
    # A plot costs a second fit, which is as much as the forecast cost.
    if len(positions := set(assets) - {BOOK}) > MOST_IN_FULL:
        assets = [BOOK, *store.largest_risks(warehouse, model.label, day, positions, MOST_IN_FULL)]
    if not (lacking := store.forecasts_without_tails(warehouse, model.label, day, assets)):
        return
    timelines, tails = get_timelines(), []
    covariates = ledgers.covariates(book) if model.info.covariates else {}
    for forecast in lacking:
        window = _window(timelines.get(forecast["asset"], ()), model, forecast["as_of"])
        if window is None:
            continue
        days = window.index.to_numpy().astype("datetime64[D]")
        named = {
            name: carried_forward(*covariates[name], days)
            for name in model.info.covariates
            if name in covariates
        }
        stored = json.loads(forecast["params"])
        if tail := fitted_tail(window, model.spec, forecast["side"], named, stored):
            tails.append((forecast, tail))
    store.add_tails(warehouse, tails)


def _window(parts: Sequence[Timeline], model: Model, as_of: dt.date) -> pd.Series | None:
    """The returns to which the forecast of `as_of` was fitted."""
    for part in parts:
        for row in np.flatnonzero(part.days == np.datetime64(as_of, "D")).tolist():
            dates, known, info = part.return_dates, part.ends[[row]], model.info
            end = int(riskmodels.refit_ends(dates, known, model.refit_every, info.min_history)[0])
            start = max(end - info.window, 0)
            return pd.Series(part.returns(row, start, end), pd.DatetimeIndex(dates[start:end]))
    return None
