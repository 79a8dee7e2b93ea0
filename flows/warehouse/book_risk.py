"""Reads and writes the whole book's stress figures and its positions' risk."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from flows.book import BOOK
from flows.warehouse.connection import Warehouse
from riskmodels import basel

SCENARIO_DAYS = "store.scenario_day_versions"
REPORT_DAYS = "store.report_day_versions"
POSITIONS = "store.position_risk_versions"
PROXIES = "store.proxy_versions"
STRESS_LOSSES = "store.stress_loss_versions"

Row = Mapping[str, Any]
# VaR and ES by level, and the reason.
Figures = tuple[list[float | None], list[float | None], str]


def book_days(warehouse: Warehouse) -> pd.DataFrame:
    """Date, and how many of the days up to it have a return."""
    return warehouse.frame(
        """select date, count(pnl) over (order by date) as return_number
        from store.book_day_versions where to_run is null order by date"""
    )


def days_ever_reported(warehouse: Warehouse) -> list[dt.date]:
    """With those that a revision took away, since another may bring them back."""
    return [day for (day,) in warehouse.rows(f"select distinct as_of from {REPORT_DAYS}")]


def fingerprints(warehouse: Warehouse, table: str) -> dict[dt.date, int]:
    """Of a table's current rows, by day."""
    return dict(warehouse.rows(f"select as_of, fingerprint from {table} where to_run is null"))


def replace_days(
    warehouse: Warehouse, table: str, run_id: int, days: Collection[dt.date], rows: Sequence[Row]
) -> None:
    """Makes `rows` the current ones of these days. A day without rows is withdrawn."""
    if days:
        schema = warehouse.table(f"select * exclude (from_run, to_run) from {table} limit 0").schema
        columns = {
            f.name: pa.array([row[f.name] for row in rows], f.type, from_pandas=True)
            for f in schema
        }
        warehouse.sync(table, pa.table(columns), run_id, "as_of in $days", {"days": sorted(days)})


def book_var(warehouse: Warehouse, model: str) -> dict[dt.date, float | None]:
    """BOOK's 99% VaR in money, on each day that has a forecast, be it a failed one."""
    return dict(
        warehouse.rows(
            "select as_of, var_money from forecasts where asset = ? and model = ? and level = ?",
            [BOOK, model, basel.LEVEL],
        )
    )


def standalone_risks(warehouse: Warehouse, days: Collection[dt.date]) -> dict[int, Figures]:
    """Those stored for these days, by fingerprint."""
    rows = warehouse.rows(
        f"select fingerprint, var, es, reason from {POSITIONS} where to_run is null and as_of in ?",
        [sorted(days)],
    )
    return {fingerprint: (var, es, reason) for fingerprint, var, es, reason in rows}


def own_forecasts(
    warehouse: Warehouse, model: str, days: Collection[dt.date]
) -> dict[tuple[str, dt.date, bool], Figures]:
    """By asset, day, and whether it is of the short side."""
    rows = warehouse.rows(
        """select asset, as_of, side = 'short', var, es, reason from store.forecast_versions
        where to_run is null and model = ? and as_of in ? and status != 'failed'""",
        [model, sorted(days)],
    )
    return {row[:3]: row[3:] for row in rows}


def exposures_between(warehouse: Warehouse, first: dt.date, last: dt.date) -> pd.DataFrame:
    """Asset, as_of and exposure."""
    return warehouse.frame(
        "select asset, as_of, exposure from exposures where as_of between ? and ?", [first, last]
    )


def book_forecast(warehouse: Warehouse, model: str, day: dt.date) -> list[Row]:
    """Level, var_money, es_money and reason."""
    return warehouse.table(
        """select level, var_money, es_money, reason from forecasts
        where asset = ? and model = ? and as_of = ? order by level desc""",
        [BOOK, model, day],
    ).to_pylist()


def book_charges(warehouse: Warehouse, model: str, day: dt.date) -> Row:
    """The day's multiplier and charges. A day that was never reported has no Basel 2.5 charge."""
    return warehouse.table(
        """select capital.multiplier, charge_10d_money as charge_1996_money, charge_basel25_money
        from capital left join book_capital using (model, as_of)
        where asset = ? and model = ? and as_of = ?""",
        [BOOK, model, day],
    ).to_pylist()[0]


def stress_reason(warehouse: Warehouse, day: dt.date) -> str:
    """Why the book's latest day up to `day` has no stressed VaR. Empty if it has one."""
    reason = warehouse.value(
        f"""select arg_max(if(stressed_var_money is null, stress_reason, ''), as_of)
        from {SCENARIO_DAYS} where to_run is null and as_of <= ?""",
        [day],
    )
    return reason or ""


def last_settings(warehouse: Warehouse) -> tuple[str, dt.date | None]:
    """The official model and the `stress_end` under which the stored figures were made."""
    rows = warehouse.rows(
        """select settings ->> 'model', (settings ->> 'stress_end')::date from runs
        where outcome != 'failed' order by run_id desc limit 1"""
    )
    return rows[0] if rows else ("", None)


def last_run_before_upgrade(warehouse: Warehouse) -> int | None:
    """The last run of an earlier format. None for a warehouse that began in this one."""
    return warehouse.value("select max(after_run) from store.upgrades")


def stressed_var_since(
    warehouse: Warehouse, run_id: int
) -> list[tuple[dt.date, float | None, float | None]]:
    """The latest day that had a stressed VaR after that run, the figure then, and the one now."""
    return warehouse.rows(
        f"""select as_of, was.stressed_var_money, kept.stressed_var_money
        from (from {SCENARIO_DAYS} where from_run <= $run and coalesce(to_run > $run, true)) as was
        inner join (from {SCENARIO_DAYS} where to_run is null) as kept using (as_of)
        order by as_of desc limit 1""",
        {"run": run_id},
    )
