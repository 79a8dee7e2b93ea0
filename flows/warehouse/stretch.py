"""Evaluates the views that have moving windows on a stretch of days, into `stretch_<view>`.

A filter on a date cannot pass through a moving window, so those views would work through all
history. Here their own queries read inputs that begin one window before the stretch. The tables
last as long as the connection, so a run's review, its report and its Parquet copies share them.
"""

import datetime as dt
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from flows.book import BOOK
from flows.warehouse import schema
from flows.warehouse.connection import Warehouse
from flows.warehouse.prices import IN_RANGE, name_ranges
from riskmodels import basel

# Each reads those before it.
VIEWS = ("returns", "backtest", "zones", "capital")
_TABLES = ("bounds", "days", "forecasts", *VIEWS, "scores")

# Rows are only ever added or retired, so two counts of each show any change.
_INPUTS = " || ".join(
    f"(select [count(*), count(to_run)] from store.{name}_versions)"
    for name in ("price", "event", "forecast", "exposure", "book_day", "actual_pnl")
)
_WINDOW = basel.BACKTEST_DAYS + 1
# The moving windows of a wide book would need gigabytes all at once.
_ASSETS_AT_A_TIME = 64
_ASSETS_IN_A_SHARE = 256

# `last_day` is the asset's latest official forecast up to the report's day, if there is a report.
_BOUNDS = f"""
    with latest as (
        select asset, max(as_of) as last_day from store.forecast_versions
        where to_run is null and model = $official and as_of <= $day
            and {IN_RANGE} and asset in $assets
        group by asset
    ),
    numbers as (
        select
            asset,
            last_day,
            min(return_number) filter (date >= least($first, last_day)) as first,
            least(first, max(return_number) filter (date <= last_day) - {_WINDOW}) as official_first
        from part_days left join latest using (asset)
        group by asset, last_day
    )
    select
        asset,
        last_day,
        min(date) filter (return_number >= first - {_WINDOW}) as inputs_from,
        min(date) filter (return_number >= official_first) as official_from,
        min(date) filter (return_number >= official_first - {_WINDOW}) as official_inputs_from
    from part_days inner join numbers using (asset)
    where first is not null
    group by asset, last_day"""

# Returns are first worked out from the closes of so long before the stretch, which hold two
# windows of any daily series. Only where that proves too few is all history read.
_USUAL_REACH = dt.timedelta(days=800)
_RECENT_PRICES = "(from prices where date >= $since)"
_NUMBERED_DAYS = f"""
    select asset, date, previous_date, log_return, day_number, return_number
    from ({{}}) where {IN_RANGE} and date <= $last"""

# A return depends on the three closes before it, and the bounds on the return before their first.
_NEEDS_EARLIER_PRICES = f"""
    select asset from (select distinct asset from prices where {IN_RANGE} and date < $since)
    left join part_bounds using (asset)
    left join (select asset, date as official_inputs_from, day_number from part_days)
        using (asset, official_inputs_from)
    where (asset in $assets or official_inputs_from is not null) and coalesce(day_number, 0) <= 4"""

_DAYS = """
    select part_days.* from part_days inner join part_bounds using (asset)
    where date >= official_inputs_from"""

_IS_OFFICIAL = f"model = $official and level = {basel.LEVEL}"
_FORECASTS = f"""
    select forecasts.* exclude (reason, params, mean, sigma)
    from forecasts inner join part_bounds using (asset)
    where {IN_RANGE} and as_of between $earliest and $last
        and as_of >= if({_IS_OFFICIAL}, official_inputs_from, inputs_from)"""

# Each asset's days, with how many of its returns lie between each and its latest forecast.
AGES = """
    select
        asset,
        date,
        previous_date,
        max(return_number) over (partition by asset) - return_number as age
    from {tables}_days inner join {tables}_bounds using (asset)
    where date <= last_day"""

# Of the challengers' year a report needs only these, and lists hold them in far less memory.
_SCORES = f"""
    with ages as ({AGES.format(tables="part")})
    select asset, model, list(age) as days, list(var) as var, list(loss) as loss
    from part_backtest inner join ages using (asset, date)
    where level = {basel.LEVEL} and age < {basel.BACKTEST_DAYS}
    group by asset, model"""

_IS_SHOWN = "as_of >= $first or as_of = last_day"
_EXACT = f"{_IS_SHOWN} or ({_IS_OFFICIAL} and as_of >= official_from)"

# Most rows serve only as the past of a window, and are not kept.
_KEPT = {
    "forecasts": _EXACT,
    "backtest": f"""date >= $first or {_IS_OFFICIAL}
        and (date >= official_from or is_exception or is_actual_exception)""",
    "returns": "date >= $first",
    "zones": _IS_SHOWN,
}

_SCOPE = f"""
    select $first as first, $last as last, $day as day, $official as official,
        $assets::varchar[] as assets, {_INPUTS} as inputs"""

_COVERS = """first <= $first and (last >= $last or not exists (
    select 1 from prices where date > last
    union all select 1 from store.book_day_versions where to_run is null and date > last))"""


def evaluate(warehouse: Warehouse, first: dt.date, last: dt.date) -> None:
    """Afterwards the tables' rows are exact from `first` to `last`."""
    if not _is_evaluated(warehouse, _COVERS, first=first, last=last):
        _evaluate(warehouse, first, last, day=last, official="", assets=[])


def in_shares(warehouse: Warehouse, first: dt.date, last: dt.date) -> Iterator[None]:
    """As `evaluate`, but yields each time that the tables hold another share of the assets.

    At the end it frees them.
    """
    if _is_evaluated(warehouse, _COVERS, first=first, last=last):
        yield
    else:
        scope = {"first": first, "last": last, "day": last, "official": ""}
        for names, _ in name_ranges(_every_asset(warehouse), _ASSETS_IN_A_SHARE):
            _fill(warehouse, names, scope, [])
            yield
    _forget(warehouse)


def evaluate_for_report(
    warehouse: Warehouse, day: dt.date, official: str, assets: Collection[str]
) -> None:
    """Afterwards `stretch_bounds` has each of these assets' last forecast day up to `day`.

    Rows are exact on that day, and from the start of its month to the end of its year, which is
    what the Parquet copies renew. Over the year before it there are the official model's
    forecasts, backtest and capital at 99%, and every model's `stretch_scores`.
    """
    wanted = {"day": day, "official": official, "assets": sorted(assets)}
    condition = "day = $day and official = $official and list_has_all(assets, $assets)"
    if not _is_evaluated(warehouse, condition, **wanted):
        span = day.replace(day=1), day.replace(month=12, day=31)
        _evaluate(warehouse, *span, day, official, sorted(assets))


def _forget(warehouse: Warehouse) -> None:
    for name in ("scope", *_TABLES):
        warehouse.execute(f"drop table if exists temp.stretch_{name}")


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
    scope = {"first": first, "last": last, "day": day, "official": official}
    _fill(warehouse, _every_asset(warehouse), scope, assets)
    statement = f"create temp table stretch_scope as {_SCOPE}"
    warehouse.execute(statement, scope | {"assets": assets})


def _every_asset(warehouse: Warehouse) -> list[str]:
    return [BOOK, *(asset for (asset,) in warehouse.rows("select distinct asset from prices"))]


def _fill(
    warehouse: Warehouse, wanted: list[str], scope: dict[str, Any], reported: list[str]
) -> None:
    _forget(warehouse)
    # No view joins one asset to another, so a few assets at a time give the same rows.
    for number, (names, bounds) in enumerate(name_ranges(wanted, _ASSETS_AT_A_TIME)):
        params = scope | bounds | {"assets": sorted(set(names).intersection(reported))}
        parts = _evaluate_parts(warehouse, params)
        write = "insert into {}" if number else "create temp table {} as"
        for name in _TABLES:
            rows = _only(f"from part_{name}", _KEPT.get(name))
            with _reading(warehouse, parts, rows) as query:
                statement = f"{write.format(f'stretch_{name}')} {query}"
                warehouse.execute(statement, _named_in(rows, params))


def _evaluate_parts(warehouse: Warehouse, params: dict[str, Any]) -> dict[str, pa.Table]:
    """In Arrow, since a transaction would keep every temporary table that it had ever made."""
    parts: dict[str, pa.Table] = {}

    def make(name: str, sql: str, **more: object) -> None:
        with _reading(warehouse, parts, sql) as query:
            parts[f"part_{name}"] = warehouse.table(query, _named_in(sql, params | more))

    numbered = _NUMBERED_DAYS.format(schema.query_of("days", {"prices": _RECENT_PRICES}))
    usual = max(params["first"], dt.date.min + _USUAL_REACH) - _USUAL_REACH
    for since in (usual, dt.date.min):
        make("days", numbered, since=since)
        make("bounds", _BOUNDS)
        make("lacking", _NEEDS_EARLIER_PRICES, since=since)
        if not parts["part_lacking"]:
            break
    make("days", _DAYS)
    starts = parts["part_bounds"]["official_inputs_from"].to_pylist()
    make("forecasts", _FORECASTS, earliest=min(starts, default=params["last"]))
    relations = {name: f"part_{name}" for name in _TABLES}
    for view in VIEWS:
        make(view, _only(schema.query_of(view, relations), _EXACT if view == "zones" else None))
    make("scores", _SCORES)
    return parts


def _only(query: str, condition: str | None) -> str:
    """The rows that meet a condition, which may name the columns of their asset's bounds."""
    if condition is None:
        return query
    return f"select own.* from ({query}) as own join part_bounds using (asset) where {condition}"


@contextmanager
def _reading(warehouse: Warehouse, parts: dict[str, pa.Table], sql: str) -> Iterator[str]:
    """Yields `sql` as a query that may read the parts that it names, as often as it likes."""
    named = [name for name in parts if name in sql]
    held = ", ".join(f"{name} as materialized (from lent_{name})" for name in named)
    with warehouse.lent({f"lent_{name}": parts[name] for name in named}):
        yield f"with {held} from ({sql})" if named else sql


def _named_in(sql: str, params: dict[str, Any]) -> dict[str, Any]:
    """DuckDB refuses a parameter that the statement does not name."""
    return {name: params[name] for name in re.findall(r"\$(\w+)", sql)}
