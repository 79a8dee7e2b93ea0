"""Rebuilds the returns to which the official model was fitted, for the report's tail plots."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import riskmodels
from flows.book import BOOK, Book, Model
from flows.pipeline import ledgers
from flows.positions.positions import Holding
from flows.positions.valuation import Valuation
from flows.series import Closes, Days, Floats, carried_forward, count_through
from flows.warehouse.connection import Warehouse
from flows.warehouse.prices import closes_by_asset
from flows.warehouse.recent import query_of

# Closes beyond the window: for days that follow a gap, and for a rate carried over a holiday.
_SPARE_CLOSES = 50

_CLOSES = """
    with starts as (
        select list_min(max(date, $closes)) as date from prices
        where date <= $as_of and asset in $assets
        group by asset
    )
    select asset, date, close from prices
    where date between (select min(date) from starts) and $as_of and asset in $assets"""


def fitted_samples(
    warehouse: Warehouse,
    book: Book,
    model: Model,
    held: Sequence[Holding],
    last_days: Mapping[str, dt.date],
) -> dict[str, pd.DataFrame]:
    """By asset and date: the window's `log_return`, then the covariates that the model names."""
    if not last_days:
        return {}
    count = model.info.window + model.refit_every + _SPARE_CLOSES
    closes = _closes(warehouse, [one.asset for one in held], max(last_days.values()), count)
    series: dict[str, tuple[Days, Floats]] = {}
    for asset in last_days.keys() & closes.keys():
        dates, returns = closes[asset].dates, closes[asset].log_return
        series[asset] = dates[~np.isnan(returns)], returns[~np.isnan(returns)]
    if BOOK in last_days:
        snapshot = Valuation(held, closes, book.base_currency).snapshot(last_days[BOOK])
        if snapshot:
            series[BOOK] = snapshot.scenarios.dates, snapshot.log_returns()

    covariates = ledgers.covariates(book) if model.info.covariates else {}
    samples = {}
    for asset, (dates, returns) in series.items():
        ends = np.array([count_through(dates, last_days[asset])])
        end = riskmodels.refit_ends(dates, ends, model.refit_every, model.info.min_history)[0]
        window = slice(max(end - model.info.window, 0), end)
        columns = {"log_return": returns[window]} | {
            name: carried_forward(*covariates[name], dates[window])
            for name in model.info.covariates
            if name in covariates
        }
        samples[asset] = pd.DataFrame(columns, index=pd.DatetimeIndex(dates[window]))
    return samples


def _closes(
    warehouse: Warehouse, assets: list[str], as_of: dt.date, count: int
) -> dict[str, Closes]:
    rows = warehouse.frame(
        f"""with window_prices as ({_CLOSES}),
        days as (with prices as (from window_prices) from ({query_of(warehouse, "days")}))
        select asset, date, close, log_return, split, dividend, roll
        from window_prices inner join days using (asset, date)
        left join events using (asset, date) order by asset, date""",
        {"assets": assets, "as_of": as_of, "closes": count},
    )
    return closes_by_asset(rows)
