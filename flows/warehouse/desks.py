"""Reads and writes the desks' days and forecasts."""

import datetime as dt
from collections.abc import Collection, Mapping

import pandas as pd
import pyarrow as pa

from flows.book import BOOK
from flows.series import Days, Record
from flows.warehouse import forecasts
from flows.warehouse.connection import Warehouse

FORECASTS = "store.desk_forecast_versions"
SCENARIO_DAYS = "store.desk_scenario_day_versions"
SHARES = "store.desk_share_versions"
HOLDING_SHARES = "store.holding_share_versions"
DAYS = "store.desk_day_versions"
ACTUAL_PNL = "store.desk_actual_pnl_versions"


def has_desks(warehouse: Warehouse) -> bool:
    """Whether any desk has stored days."""
    return bool(warehouse.rows(f"select 1 from {DAYS} where to_run is null limit 1"))


def stored_records(warehouse: Warehouse) -> dict[str, dict[str, Record]]:
    """By desk and model, with the whole book's."""
    columns = "model, as_of, fingerprint, to_run"
    rows = f"""(select desk as asset, {columns} from {FORECASTS} union all
        select asset, {columns} from {forecasts.FORECASTS} where asset = '{BOOK}')"""
    return forecasts.stored_records(warehouse, rows)


def retire_forecasts(
    warehouse: Warehouse, run_id: int, days: Mapping[tuple[str, str], Days]
) -> None:
    """`days` is keyed by desk and model."""
    forecasts.retire_forecasts(warehouse, run_id, days, FORECASTS, "desk")


def add_forecasts(warehouse: Warehouse, run_id: int, rows: pa.Table) -> None:
    """As a refit gives them, with each desk in the place of an asset."""
    kept = rows.drop_columns(["mean", "sigma", "params"]).rename_columns({"asset": "desk"})
    warehouse.append(FORECASTS, kept, from_run=run_id)


def write_days(warehouse: Warehouse, run_id: int, table: str, rows: list[pd.DataFrame]) -> None:
    """Makes them all that the table has."""
    filled = [frame for frame in rows if len(frame)]
    warehouse.sync(table, pd.concat(filled) if filled else pd.DataFrame(), run_id)


def forecasts_on(
    warehouse: Warehouse, model: str, days: Collection[dt.date]
) -> dict[tuple[dt.date, str, float], tuple[float | None, float | None, str]]:
    """By day, desk and level: VaR and ES in money, and the reason. The whole book's too."""
    columns = "as_of, asset, level, var_money, es_money, reason, model"
    rows = warehouse.rows(
        f"""from (
            select {columns} from store.desk_forecasts union all
            select {columns} from forecasts where asset = $book
        ) where model = $model and as_of in $days""",
        {"book": BOOK, "model": model, "days": sorted(days)},
    )
    return {row[:3]: row[3:6] for row in rows}


def exposures_on(warehouse: Warehouse, day: dt.date) -> dict[str, float]:
    """Gross, by desk."""
    sql = f"select desk, exposure from {DAYS} where to_run is null and date = ?"
    return dict(warehouse.rows(sql, [day]))
