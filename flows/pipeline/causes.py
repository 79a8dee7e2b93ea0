"""Keeps the causes of each of the whole book's exceptions up to date."""

import datetime as dt

from flows.book import BOOK
from flows.measures.causes import causes_of
from flows.pipeline.run import Run
from flows.positions.valuation import Valuation
from flows.warehouse import book_risk, records, runlog


def store_causes(run: Run, valuation: Valuation) -> None:
    """Works out those that are missing, and those that a change since the last run can reach."""
    warehouse = run.warehouse
    previous_of = records.exception_days(warehouse, BOOK, run.book.official.label)
    stored = records.days_with_causes(warehouse)
    changed = runlog.first_day_changed(warehouse, runlog.last_finished(warehouse)) or dt.date.max
    days = [day for day in sorted(previous_of) if day not in stored or day >= changed]
    rows = [row for day in days for row in causes_of(valuation, previous_of[day], day)]
    outdated = {*days, *(stored - previous_of.keys())}
    book_risk.replace_days(warehouse, records.CAUSES, run.run_id, outdated, rows)
