"""Writes a quarter's backtesting pack from what is stored."""

import datetime as dt
import re
from pathlib import Path

from flows.book import Book
from flows.errors import UsageError
from flows.pipeline.restatements import published_days
from flows.report.pack import Pack, Quarter, write_pack
from flows.report.publishing import renew_front
from flows.warehouse import Warehouse, runlog
from flows.warehouse.day import official_model, reportable_days
from flows.warehouse.quarter import read_quarter


def quarter_named(text: str) -> Quarter:
    """Raises UsageError unless it is written like 2018Q4 or 2018-Q4."""
    if not (found := re.fullmatch(r"([12][0-9]{3})[- ]?Q([1-4])", text.strip(), re.IGNORECASE)):
        raise UsageError(f"--quarter: {text!r} is not a quarter. Write it like 2018Q4.")
    return Quarter(int(found[1]), int(found[2]))


def make_pack(warehouse: Warehouse, book: Book, quarter: Quarter | None) -> tuple[Pack, Path]:
    """By default for the quarter of the latest stored day. Returns it, and the path of its page."""
    stored = reportable_days(warehouse)
    if not stored:
        raise UsageError("No day is stored yet. Start with `tailwatch run`.")
    quarter = quarter or Quarter.of(stored[-1])
    model, first = official_model(warehouse).label, quarter.first
    last: dt.date = min(quarter.last, max(stored[-1], first))
    tables = read_quarter(warehouse, book, model, first, last)
    if not tables["zones"]:
        raise UsageError(
            f"--quarter: no day of {quarter} is scored. Forecasts are stored from {stored[0]} to "
            f"{stored[-1]}, and `tailwatch backfill` adds more."
        )
    reported = {day for day in published_days(book) if first <= day <= last}
    currency = runlog.base_currency(warehouse)
    pack = Pack(book.name, quarter, last, model, currency, tables, reported)
    page = write_pack(pack, book.reports_folder)
    if published_days(book):
        renew_front(book.reports_folder, book.name)
    return pack, page
