"""Reads what the report says about one day. Nothing dated after that day is used."""

import dataclasses
import datetime as dt
import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from flows.book import BOOK, Book
from flows.ingest import stale_notice
from flows.notices import Notice, Severity
from flows.pipeline import ledgers
from flows.positions.positions import Holding, holdings
from flows.report.fields import BOOK_TABLES
from flows.report.figures import DayFigures, rows_of
from flows.warehouse.connection import Warehouse
from flows.warehouse.forecasts import stored_models
from flows.warehouse.holdings import declarations
from flows.warehouse.recent import last_forecast_days, recent_views
from flows.warehouse.samples import fitted_samples
from riskmodels import basel

# Each asset's days, with how many of its returns lie between each and its latest forecast.
_AGES = """
    ages as (
        select
            asset,
            date,
            previous_date,
            max(return_number) over (partition by asset) - return_number as age
        from recent_days inner join recent_bounds using (asset)
        where date <= last_day
    )"""

_FORECASTS = """
    select
        asset, model, level, forecast.status, forecast.var, es, forecast.var_money, es_money,
        zones.observations, zones.exceptions, zones.zone,
        case when level = $level then charge_10d_money end as charge_10d_money
    from recent_forecasts as forecast
    inner join recent_bounds using (asset)
    inner join recent_zones as zones using (asset, model, level, as_of)
    left join recent_capital using (asset, model, as_of)
    where as_of = last_day
    order by asset, model, level desc"""

_HISTORY = f"""
    with {_AGES},
    explained as (
        select asset, as_of, reason, params::varchar as params
        from store.forecast_versions inner join recent_bounds using (asset)
        where to_run is null and model = $official and as_of = last_day
    )
    select
        asset, as_of, previous_date, side, capital.status, capital.exposure,
        capital.var, es, capital.var_money, es_money, mean_var_money,
        observations, exceptions, hypothetical_exceptions::double as hypothetical_exceptions,
        actual_exceptions::double as actual_exceptions, zone, multiplier, is_provisional,
        charge_1d, charge_10d, charge_1d_money, charge_10d_money, binding_term,
        coalesce(reason, '') as reason,
        coalesce(params, '') as params
    from recent_capital as capital
    inner join recent_forecasts using (asset, model, as_of)
    inner join (select *, date as as_of from ages) using (asset, as_of)
    left join explained using (asset, as_of)
    where model = $official and level = $level and age < $year
    order by asset, as_of"""

_BACKTEST = f"""
    with {_AGES}
    select
        asset, date, $year - age as days_left, var, var_money, loss_money, is_exception,
        actual_loss_money, is_actual_exception
    from recent_backtest inner join ages using (asset, date)
    where model = $official and level = $level and age < $year
    order by asset, date"""

_SCORES = f"""
    with {_AGES}
    select asset, model, age, var, loss
    from recent_backtest inner join ages using (asset, date)
    where level = $level and age < $year
    order by asset, model, date"""

_SOURCES = """
    select
        asset, label as source, min(date) as first_date, max(date) as last_date,
        arg_max(close, date) as last_close
    from store.feeds
    left join (select * from prices where date <= $as_of) using (asset)
    where asset in $assets
    group by asset, label
    order by list_position($assets, asset)"""

_PRICE_NOTES = """
    select asset, date, state, raw_close, close, reason
    from price_history
    where to_run is null and state != 'ok' and asset in $assets
        and date > $as_of - interval 1 year and date <= $as_of
    order by asset, date, raw_close"""

_DAYS_RUN = """
    select max(run_id) from runs where kind = 'daily' and as_of = ? and outcome != 'failed'"""

_SETTINGS = "select arg_max(settings, run_id) from runs where outcome != 'failed'"

# A position that was closed still needs capital while its VaR is in the 60-day mean.
_SHOWN_AFTER_CLOSING = 90


def read_day(warehouse: Warehouse, book: Book, as_of: dt.date) -> DayFigures:
    # The stored figures were made under the last run's settings, whatever book.toml says now.
    settings = json.loads(warehouse.value(_SETTINGS))
    models = (settings["model"], *settings["challengers"])
    model = stored_models(warehouse)[models[0]]
    held = holdings(book, declarations(warehouse), ledgers.dated_positions(book))
    positions = _positions(book, held, as_of)
    assets = (BOOK, *positions)
    rates = [asset.name for asset in book.assets if asset.pair and asset.amount is None]
    series = {"as_of": as_of, "assets": list(dict.fromkeys([*positions, *rates]))}
    sources = warehouse.frame(_SOURCES, series)
    price_notes = warehouse.frame(_PRICE_NOTES, series)
    window = {"level": basel.LEVEL, "year": basel.BACKTEST_DAYS}
    official = window | {"official": model.label}
    last_days = last_forecast_days(warehouse, as_of, assets, model.label)
    # First, because the recent views keep their memory until the run commits.
    samples = fitted_samples(warehouse, book, model, held, last_days)
    with recent_views(warehouse, as_of, assets, models):
        return DayFigures(
            book_name=book.name,
            currency=settings["base_currency"],
            as_of=as_of,
            revision=warehouse.revision(),
            settings=settings,
            models=models,
            model_spec=model.spec,
            assets=assets,
            forecasts=warehouse.frame(_FORECASTS, {"level": basel.LEVEL}),
            history=warehouse.frame(_HISTORY, official),
            backtest=warehouse.frame(_BACKTEST, official),
            scores=_as_arrays(warehouse.frame(_SCORES, window)),
            book_views=_book_views(warehouse, last_days.get(BOOK)),
            notices=_notices(warehouse, book, as_of, sources, price_notes),
            sources=sources,
            price_notes=price_notes,
            samples=samples,
        )


def reportable_days(warehouse: Warehouse) -> list[dt.date]:
    """The days that were run, or on which the official model has a forecast, in order."""
    rows = warehouse.rows(
        f"""select as_of from store.forecast_versions
        where to_run is null and model = (({_SETTINGS}) ->> 'model')
        union
        select as_of from runs where kind = 'daily' and outcome != 'failed'
        order by as_of"""
    )
    return [day for (day,) in rows]


def _positions(book: Book, held: Sequence[Holding], as_of: dt.date) -> list[str]:
    """What was held then, and what book.toml watches with a position of zero."""
    amounts = {asset.name: asset.amount for asset in book.assets}
    days = np.datetime64(as_of, "D") - np.arange(_SHOWN_AFTER_CLOSING)
    found = []
    for holding in held:
        was_held = holding.market_values(days, np.ones(len(days))) != 0
        is_in_book = holding.asset in amounts
        if was_held[0] or (is_in_book and (was_held.any() or amounts[holding.asset] == 0)):
            found.append(holding.asset)
    return found


def _book_views(warehouse: Warehouse, day: dt.date | None) -> dict[str, pd.DataFrame]:
    return {
        view: warehouse.frame(
            f"select {', '.join(field.name for field in fields)} from {view} "
            f"where as_of = ? order by all",
            [day],
        )
        for view, fields in BOOK_TABLES.items()
    }


def _notices(
    warehouse: Warehouse,
    book: Book,
    as_of: dt.date,
    sources: pd.DataFrame,
    price_notes: pd.DataFrame,
) -> pd.DataFrame:
    """Those of the day's run. A day that had no run of its own is judged by its prices."""
    columns = [field.name for field in dataclasses.fields(Notice)]
    if run_id := warehouse.value(_DAYS_RUN, [as_of]):
        return warehouse.frame(
            f"select {', '.join(columns)} from notices where run_id = ? order by all", [run_id]
        )
    calendars = {asset.name: asset.feed.calendar for asset in book.assets}
    notices = [
        stale_notice(row["asset"], row["last_date"], as_of, calendars.get(row["asset"]))
        for row in rows_of(sources)
        if row["last_date"]
    ]
    for row in rows_of(price_notes[price_notes["date"] == pd.Timestamp(as_of)]):
        if row["state"] in ("held", "flagged"):
            severity: Severity = "gap" if row["state"] == "held" else "warning"
            message = f"The day's price of {row['raw_close']} is {row['state']}. {row['reason']}"
            notices.append(Notice(row["state"], severity, row["asset"], message, as_of))
    return pd.DataFrame([dataclasses.astuple(one) for one in notices if one], columns=columns)


def _as_arrays(scored: pd.DataFrame) -> pd.DataFrame:
    days = scored["age"].to_numpy()
    var, loss = (scored[name].to_numpy(float, na_value=np.nan) for name in ("var", "loss"))
    groups = scored.groupby(["asset", "model"]).indices
    return pd.DataFrame(
        [(*key, days[rows], var[rows], loss[rows]) for key, rows in groups.items()],
        columns=["asset", "model", "days", "var", "loss"],
    )
