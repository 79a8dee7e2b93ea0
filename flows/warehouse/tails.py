"""Reads and writes the points of the report's tail plots."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from flows.figures import Tail
from flows.warehouse import stretch
from flows.warehouse.connection import Warehouse
from riskmodels import basel

# A plot holds for as long as its forecast does.
_LATEST_FORECASTS = """
    select asset, model, as_of, fingerprint, side, params::varchar as params
    from store.forecast_versions
    semi join (
        select asset, model, max(as_of) as as_of from store.forecast_versions
        where to_run is null and model = $model and as_of <= $day and asset in $assets
        group by all
    ) using (asset, model, as_of)
    where to_run is null"""
_TAILS = "store.fitted_tails using (asset, model, as_of, fingerprint)"


def largest_risks(
    warehouse: Warehouse, model: str, day: dt.date, assets: Collection[str], count: int
) -> list[str]:
    """So many of the assets, by their latest 99% VaR in money up to `day`."""
    stretch.evaluate_for_report(warehouse, day, model, assets)
    rows = warehouse.rows(
        """select asset from stretch_forecasts inner join stretch_bounds using (asset)
        where model = $model and level = $level and as_of = last_day and asset in $assets
        order by var_money desc nulls last, asset limit $count""",
        {"model": model, "level": basel.LEVEL, "assets": list(assets), "count": count},
    )
    return [asset for (asset,) in rows]


def forecasts_without_tails(
    warehouse: Warehouse, model: str, day: dt.date, assets: Collection[str]
) -> list[dict[str, Any]]:
    """Of the assets' latest forecasts up to `day`: their keys, side and parameters."""
    return warehouse.table(
        f"from ({_LATEST_FORECASTS}) anti join {_TAILS} where params != '{{}}' order by asset",
        {"model": model, "day": day, "assets": list(assets)},
    ).to_pylist()


def add_tails(warehouse: Warehouse, tails: Sequence[tuple[dict[str, Any], Tail]]) -> None:
    """Each comes with the forecast that it belongs to."""
    schema = warehouse.table("from store.fitted_tails limit 0").schema
    rows = [forecast | tail._asdict() for forecast, tail in tails]
    warehouse.append("store.fitted_tails", pa.Table.from_pylist(rows, schema))


def latest_tails(
    warehouse: Warehouse, model: str, day: dt.date, assets: Collection[str]
) -> dict[str, Tail]:
    """By asset: that of its latest forecast up to `day`, if one is stored."""
    rows = warehouse.rows(
        f"select asset, expected, observed from ({_LATEST_FORECASTS}) inner join {_TAILS}",
        {"model": model, "day": day, "assets": list(assets)},
    )
    return {asset: Tail(*map(np.array, points)) for asset, *points in rows}
