"""Reads what is stored about one day. Nothing dated after that day is used."""

import datetime as dt
import json
from collections.abc import Mapping

import pandas as pd

from flows.book import BOOK, Book, Model
from flows.figures import DayFigures, Row, ViewRows, notice_frame, rows_of
from flows.warehouse import runlog, stretch
from flows.warehouse.connection import Warehouse
from flows.warehouse.forecasts import stored_models
from flows.warehouse.last_year import last_year
from flows.warehouse.tails import latest_tails
from riskmodels import basel

_FORECASTS = """
    select
        asset, model, level, forecast.status, forecast.var, es, forecast.var_money, es_money,
        zones.observations, zones.exceptions, zones.zone,
        case when level = $level then charge_10d_money end as charge_10d_money,
        reason
    from stretch_forecasts as forecast
    inner join stretch_bounds using (asset)
    inner join stretch_zones as zones using (asset, model, level, as_of)
    left join stretch_capital using (asset, model, as_of)
    left join (
        select asset, model, as_of, reason from store.forecast_versions
        where to_run is null and status != 'ok'
    ) using (asset, model, as_of)
    where as_of = last_day and asset in $assets and model in $models
    order by asset, model, level desc"""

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

_REPORTED_BEFORE = """
    select asset, as_of, zone, multiplier from published
    where report_date < $day and from_run <= $run and coalesce(to_run > $run, true)
    qualify report_date = max(report_date) over ()"""

_HELD = """
    select asset, arg_max(exposure, as_of) != 0, bool_or(exposure != 0 and as_of > $lately)
    from exposures where as_of <= $day group by asset order by asset"""

# Cash and forwards have no feed, and no forecast of their own.
_DECLARED = """
    select asset from store.declaration_versions where to_run is null and since <= ?
    qualify since = max(since) over () and asset in (select asset from store.feeds)
    order by asset"""

_SETTINGS = "select arg_max(settings, run_id) from runs where outcome != 'failed'"

# A position that was closed still needs capital while its VaR is in the 60-day mean.
_SHOWN_AFTER_CLOSING = dt.timedelta(days=90)


def stored_day(
    warehouse: Warehouse,
    book: Book,
    as_of: dt.date,
    views: Mapping[str, ViewRows],
    earlier: DayFigures | None = None,
) -> DayFigures:
    """With the notices of the day's run as it stored them, and the rows that `views` ask for.

    `earlier` is a reading of the same day, since which only notices and records were written.
    Its year of each asset's figures and its views are not read again.
    """
    # The stored figures were made under the last run's settings, whatever book.toml says now.
    settings = json.loads(warehouse.value(_SETTINGS))
    models = (settings["model"], *settings["challengers"])
    model, run_id = official_model(warehouse), run_of(warehouse, as_of)
    assets = assets_shown(warehouse, book, as_of)
    rates = [asset.name for asset in book.assets if asset.pair and asset.amount is None]
    series = {"as_of": as_of, "assets": list(dict.fromkeys([*assets[1:], *rates]))}
    every_model = {"assets": list(assets), "level": basel.LEVEL, "models": list(models)}
    stretch.evaluate_for_report(warehouse, as_of, model.label, assets)
    if earlier:
        history, backtest, scores = earlier.history, earlier.backtest, earlier.scores
        book_views = earlier.book_views
    else:
        history, backtest, scores = last_year(warehouse, assets, model.label, models)
        close = warehouse.value("select last_day from stretch_bounds where asset = ?", [assets[0]])
        book_views = {
            name: _view_rows(warehouse, rows, close or as_of, as_of) for name, rows in views.items()
        }
    return DayFigures(
        book_name=book.name,
        currency=settings["base_currency"],
        as_of=as_of,
        revision=warehouse.revision(),
        settings=settings,
        models=models,
        model_spec=model.spec,
        assets=assets,
        forecasts=warehouse.frame(_FORECASTS, every_model),
        history=history,
        backtest=backtest,
        scores=scores,
        book_views=book_views,
        notices=notice_frame(runlog.notices_of(warehouse, run_id) if run_id else ()),
        sources=warehouse.frame(_SOURCES, series),
        price_notes=warehouse.frame(_PRICE_NOTES, series),
        tails=latest_tails(warehouse, model.label, as_of, assets),
        reported_before=_reported_before(warehouse, as_of, run_id),
    )


def run_of(warehouse: Warehouse, day: dt.date) -> int | None:
    """The day's latest daily run that did not fail."""
    return warehouse.value(_DAYS_RUN, [day])


def official_model(warehouse: Warehouse) -> Model:
    """That of the last run."""
    return stored_models(warehouse)[json.loads(warehouse.value(_SETTINGS))["model"]]


def assets_shown(warehouse: Warehouse, book: Book, day: dt.date) -> tuple[str, ...]:
    """The whole book, what it held then or shortly before, and what it watches at zero."""
    rows = warehouse.rows(_HELD, {"day": day, "lately": day - _SHOWN_AFTER_CLOSING})
    is_held = {asset: now for asset, now, _ in rows}
    was_held = {asset for asset, now, lately in rows if now or lately}
    declared = dict.fromkeys(asset for (asset,) in warehouse.rows(_DECLARED, [day]))
    amounts = {asset.name: asset.amount for asset in book.assets}
    unvalued = {name for name in declared if amounts.get(name) and name not in is_held}
    present = [n for n, amount in amounts.items() if amount == 0 or n in was_held or n in unvalued]
    former = [name for name in declared if name not in amounts and is_held.get(name)]
    return (BOOK, *present, *former)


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


def _view_rows(warehouse: Warehouse, rows: ViewRows, close: dt.date, day: dt.date) -> pd.DataFrame:
    """Those of the latest day that the view has from the whole book's last close up to `day`."""
    columns = ", ".join(f'"{column}"' for column in rows.columns)
    return warehouse.frame(
        f"""select {columns} from {rows.view} where as_of between $first and $day
        qualify as_of >= max(as_of) over () - {rows.days_back} order by all""",
        {"first": close - dt.timedelta(days=rows.days_back), "day": day},
    )


def _reported_before(warehouse: Warehouse, day: dt.date, run_id: int | None) -> dict[str, Row]:
    if run_id is None:
        return {}
    rows = rows_of(warehouse.frame(_REPORTED_BEFORE, {"day": day, "run": run_id}))
    return {row["asset"]: row for row in rows}
