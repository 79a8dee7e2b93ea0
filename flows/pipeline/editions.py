"""Publishes a version of a day's report. A new one unsigns the version that it replaces."""

import dataclasses
import datetime as dt

from flows import report
from flows.book import Book
from flows.controls.restatement import rows_compared, what_moved
from flows.figures import DayFigures
from flows.pipeline.day import complete_day, read_day
from flows.pipeline.restatements import as_published, mark_days, renew_marks
from flows.report.tables import digest_of, tables_of
from flows.warehouse import Warehouse, records
from flows.warehouse.copies import write_copies

_SAME_HEADLINE = "A new version differs in its notices or details, not in VaR, ES, zone or capital."


def stage_day(
    warehouse: Warehouse,
    book: Book,
    day: dt.date,
    run_id: int | None,
    reviewed: DayFigures | None = None,
) -> report.Staged:
    """Within a transaction, which is to commit before the result is published."""
    figures = read_day(warehouse, book, day, reviewed)
    _unsign_other_versions(warehouse, book, figures, run_id)
    marked = dataclasses.replace(figures, marks=records.marks_of(warehouse, day))
    return report.stage(marked, book.reports_folder)


def put_in_place(warehouse: Warehouse, book: Book, staged: report.Staged) -> None:
    """A version that stands may still lack marks, or have one that no longer applies."""
    staged.publish()
    if not staged.is_new:
        mark_days(book, {staged.as_of: records.marks_of(warehouse, staged.as_of)})


def publish_day(warehouse: Warehouse, book: Book, day: dt.date) -> report.Staged:
    """Publishes a stored day as its figures stand. The caller holds the book's lock."""
    complete_day(warehouse, book, day)
    before = records.count_records(warehouse)
    with warehouse.transaction():
        staged = stage_day(warehouse, book, day, None)
    put_in_place(warehouse, book, staged)
    if records.count_records(warehouse) != before:
        show_records(warehouse, book, day)
    return staged


def show_records(warehouse: Warehouse, book: Book, day: dt.date) -> None:
    """After one was added outside a run: on the day's report, the latest, and in Parquet."""
    renew_marks(warehouse, book, [day])
    write_copies(warehouse, book.reports_folder / "parquet")


def _unsign_other_versions(
    warehouse: Warehouse, book: Book, figures: DayFigures, run_id: int | None
) -> None:
    day = figures.as_of
    signatures = [row for row in records.current_signatures(warehouse, day) if row["as_of"] == day]
    if not signatures:
        return
    tables = tables_of(figures)
    digest, now = digest_of(figures, tables), {row["asset"]: row for row in rows_compared(tables)}
    moved = what_moved(as_published(book, day, signatures), now, figures.currency)
    for signature in signatures:
        if signature["digest"] != digest:
            records.add_lapse(warehouse, signature, moved or _SAME_HEADLINE, run_id)
