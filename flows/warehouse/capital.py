"""The tables of the capital rules now in force, and of a fund's limit."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

import pyarrow as pa

from flows.warehouse.connection import Warehouse

IMCC_DAYS = "store.imcc_day_versions"
CAPITAL_DAYS = "store.capital_day_versions"
STANDARDISED = "store.standardised_versions"
BUCKETS = "store.capital_bucket_versions"
TERMS = "store.capital_term_versions"
FUND_DAYS = "store.fund_day_versions"
_CLASSIFICATIONS = "store.classification_versions"
_CLASSIFICATION_SCHEMA = pa.schema({"asset": pa.string(), "terms": pa.string()})


def classifications(warehouse: Warehouse) -> dict[str, str]:
    """By asset, as JSON: the last that book.toml gave."""
    return dict(warehouse.rows(f"select asset, terms from {_CLASSIFICATIONS} where to_run is null"))


def write_classifications(warehouse: Warehouse, run_id: int, terms: Mapping[str, str]) -> None:
    """Makes these all the current ones."""
    rows = pa.table([list(terms), list(terms.values())], schema=_CLASSIFICATION_SCHEMA)
    warehouse.sync(_CLASSIFICATIONS, rows, run_id)


def fund_terms(warehouse: Warehouse) -> dict[dt.date, dict[str, Any]]:
    """By day: the rule, reference, nav and nav_date that were in force."""
    rows = warehouse.table(
        f"select as_of, rule, reference, nav, nav_date from {FUND_DAYS} where to_run is null"
    ).to_pylist()
    return {row.pop("as_of"): row for row in rows}


def imcc_of(warehouse: Warehouse, days: Collection[dt.date]) -> dict[dt.date, float | None]:
    """Those that are stored among these days."""
    sql = f"select as_of, imcc_money from {IMCC_DAYS} where to_run is null and as_of in ?"
    return dict(warehouse.rows(sql, [sorted(days)])) if days else {}


def frtb_multiplier(warehouse: Warehouse, asset: str, model: str, day: dt.date) -> float | None:
    """The multiplier that a model's exceptions have earned by a day."""
    return warehouse.value(
        """select max(frtb_multiplier) from zones where asset = ? and model = ? and as_of = ?""",
        [asset, model, day],
    )
