"""Evaluates the views that have moving windows on a stretch of days, into `stretch_<view>`.

A filter on a date cannot pass through a moving window, so those views would work through all
history. Here their own queries read inputs that begin one window before the stretch. The tables
last as long as the connection, so a run's review, its report and its Parquet copies share them.
"""

import datetime as dt
from collections.abc import Collection

from flows.warehouse import schema
from flows.warehouse.connection import Warehouse
from riskmodels import basel

# Each reads those before it.
VIEWS = ("returns", "backtest", "zones", "capital")

# Rows are only ever added or retired, so two counts of each show any change.
_INPUTS = " || ".join(
    f"(select [count(*), count(to_run)] from store.{name}_versions)"
    for name in ("price", "event", "forecast", "exposure", "book_day", "actual_pnl")
)
_WINDOW = basel.BACKTEST_DAYS + 1
# The moving windows of a wide book would need gigabytes all at once.
_ASSETS_AT_A_TIME = 64

# `last_day` is the asset's latest official forecast up to the report's day, if there is a report.
_BOUNDS = f"""
    with latest as (
        select asset, max(as_of) as last_day from store.forecast_versions
        where to_run is null and model = $official and as_of <= $day and asset in $assets
        group by asset
    ),
    numbers as (
        select
            asset,
            last_day,
            min(return_number) filter (date >= least($first, last_day)) as first,
            least(first, max(return_number) filter (date <= last_day) - {_WINDOW}) as official_first
        from stretch_days left join latest using (asset)
        group by asset, last_day
    )
    select
        asset,
        last_day,
        min(date) filter (return_number >= first - {_WINDOW}) as inputs_from,
        min(date) filter (return_number >= official_first - {_WINDOW}) as official_inputs_from
    from stretch_days inner join numbers using (asset)
    where first is not null
    group by asset, last_day"""

_DAYS = """
    select stretch_days.* from stretch_days inner join stretch_bounds using (asset)
    where date >= official_inputs_from"""

_IS_OFFICIAL = f"model = $official and level = {basel.LEVEL}"
_FORECASTS = f"""
    select forecasts.* exclude (reason, params, mean, sigma)
    from forecasts inner join stretch_bounds using (asset)
    where as_of between $earliest and $last
        and as_of >= if({_IS_OFFICIAL}, official_inputs_from, inputs_from)"""

_EXACT = f"""({_IS_OFFICIAL}) or as_of >= $first
    or (asset, as_of) in (select (asset, last_day) from stretch_bounds)"""

_SCOPE = f"""
    select $first as first, $last as last, $day as day, $official as official,
        $assets::varchar[] as assets, {_INPUTS} as inputs"""


def evaluate(warehouse: Warehouse, first: dt.date, last: dt.date) -> None:
    """Afterwards the tables' rows are exact from `first` to `last`."""
    condition = """first <= $first and (last >= $last or not exists (
        select 1 from prices where date > last
        union all select 1 from store.book_day_versions where to_run is null and date > last))"""
    if not _is_evaluated(warehouse, condition, first=first, last=last):
        _evaluate(warehouse, first, last, day=last, official="", assets=[])


def evaluate_for_report(
    warehouse: Warehouse, day: dt.date, official: str, assets: Collection[str]
) -> None:
    """Afterwards `stretch_bounds` has each of these assets' last forecast day up to `day`.

    Rows are exact on that day, for the official model at 99% over the year before it, and
    throughout the calendar year of `day`, which is what the Parquet copies renew.
    """
    wanted = {"day": day, "official": official, "assets": sorted(assets)}
    condition = "day = $day and official = $official and list_has_all(assets, $assets)"
    if not _is_evaluated(warehouse, condition, **wanted):
        year = day.replace(month=1, day=1), day.replace(month=12, day=31)
        _evaluate(warehouse, *year, day, official, sorted(assets))


def _is_evaluated(warehouse: Warehouse, condition: str, **params: object) -> bool:
    return bool(
        warehouse.rows("from duckdb_tables() where temporary and table_name = 'stretch_scope'")
        and warehouse.rows(f"from stretch_scope where inputs = {_INPUTS} and {condition}", params)
    )


def _evaluate(
    warehouse: Warehouse,
    first: dt.date,
    last: dt.date,
    day: dt.date,
    official: str,
    assets: list[str],
) -> None:
    def make(name: str, sql: str, **params: object) -> None:
        warehouse.execute(f"create or replace temp table stretch_{name} as {sql}", params)

    warehouse.execute("drop table if exists temp.stretch_scope")
    scope = {"first": first, "day": day, "official": official, "assets": assets}
    make("days", "from store.days where date <= $last", last=last)
    make("bounds", _BOUNDS, **scope)
    make("days", _DAYS)
    earliest = warehouse.value("select min(official_inputs_from) from stretch_bounds") or last
    make("forecasts", _FORECASTS, official=official, earliest=earliest, last=last)
    for view in VIEWS:
        if view == "zones":
            _evaluate_view(warehouse, view, _EXACT, official=official, first=first)
        else:
            _evaluate_view(warehouse, view)
    make("scope", _SCOPE, last=last, **scope)


def _evaluate_view(
    warehouse: Warehouse, view: str, condition: str = "true", **params: object
) -> None:
    """No view joins one asset to another, so a few assets at a time give the same rows."""
    assets = [asset for (asset,) in warehouse.rows("select asset from stretch_bounds order by 1")]
    relations = {
        name: f"(from stretch_{name} where asset in $assets)"
        for name in ("days", "forecasts", *VIEWS)
    }
    query = f"from ({schema.query_of(view, relations)}) where {condition}"
    for start in range(0, max(len(assets), 1), _ASSETS_AT_A_TIME):
        write = "insert into {}" if start else "create or replace temp table {} as"
        batch = {"assets": assets[start : start + _ASSETS_AT_A_TIME]}
        warehouse.execute(f"{write.format(f'stretch_{view}')} {query}", params | batch)
