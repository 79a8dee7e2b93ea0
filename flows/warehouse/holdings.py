"""Reads and writes what the book held, what that was worth, and what it made."""

import pandas as pd

from flows.warehouse.connection import Warehouse


def declarations(warehouse: Warehouse) -> pd.DataFrame:
    """What book.toml held, from each day on which that changed."""
    return warehouse.frame(
        """select kept.* exclude (from_run, to_run, counted_on), coalesce(
            counted_on, greatest(since, if(kind = 'daily', as_of, started_at::date))
        ) as counted_on
        from store.declaration_versions as kept left join store.runs on from_run = run_id
        where to_run is null order by since, asset, is_extra, desk, terms, amount"""
    )


def write_declarations(warehouse: Warehouse, run_id: int, rows: pd.DataFrame) -> None:
    """Makes `rows` all the current ones."""
    warehouse.sync("store.declaration_versions", rows, run_id)


def write_valuation(
    warehouse: Warehouse, run_id: int, exposures: pd.DataFrame, book_days: pd.DataFrame
) -> None:
    """Makes these all the current exposures and days of the whole book."""
    warehouse.sync("store.exposure_versions", exposures, run_id)
    warehouse.sync("store.book_day_versions", book_days, run_id)


def write_currency_exposures(warehouse: Warehouse, run_id: int, rows: pd.DataFrame) -> None:
    """As_of, currency and exposure, for all of the book's stored days."""
    warehouse.sync("store.currency_exposure_versions", rows, run_id)


def write_actual_pnl(warehouse: Warehouse, run_id: int, rows: pd.DataFrame) -> None:
    """Makes `rows` the whole current ledger."""
    warehouse.sync("store.actual_pnl_versions", rows, run_id)
