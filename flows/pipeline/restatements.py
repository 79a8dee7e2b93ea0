"""Finds the earlier reports that a revision has outdated, unsigns them, and says so on them."""

import datetime as dt
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import groupby

from flows.book import BOOK, Book
from flows.controls.restatement import rows_compared, what_moved
from flows.figures import Marks, Row
from flows.report import archive
from flows.report.exports import read_document
from flows.report.files import replace_freed_files
from flows.report.marks import mark_day
from flows.report.publishing import renew_front
from flows.state_files import read_state, write_state
from flows.warehouse import Warehouse, records, runlog
from flows.warehouse.standing_now import figures_now

# The state file with the last run whose changes the pages know of. Without it, all are compared.
_COMPARED = "pages-compared"


def published_days(book: Book) -> list[dt.date]:
    """In order."""
    folder = book.reports_folder
    return sorted(archive.list_reports(folder)[0]) if folder.is_dir() else []


def as_published(book: Book, day: dt.date, signatures: Collection[Row]) -> list[Row]:
    """From the day's report or, if that is lost, from one of its current signatures."""
    with suppress(OSError, ValueError, KeyError):
        path = book.reports_folder / archive.folder_name(day) / archive.JSON
        return rows_compared(read_document(path))
    return [row | {"asset": BOOK} for row in signatures if row["as_of"] == day][-1:]


def compare_days(warehouse: Warehouse, book: Book, days: Collection[dt.date]) -> dict[dt.date, str]:
    """What has moved since each was published. Empty for a day whose figures stand."""
    if not days:
        return {}
    signatures = records.current_signatures(warehouse, min(days))
    currency = runlog.base_currency(warehouse)
    moved: dict[dt.date, str] = {}
    # A year at a time needs little memory.
    for _, year in groupby(sorted(days), lambda day: day.year):
        published = {day: rows for day in year if (rows := as_published(book, day, signatures))}
        now = figures_now(warehouse, published) if published else {}
        moved |= {day: what_moved(rows, now[day], currency) for day, rows in published.items()}
    return moved


def unsign_outdated(
    warehouse: Warehouse, book: Book, run_id: int, but: dt.date | None = None
) -> dict[dt.date, str]:
    """Compares the days that changes can have reached, `but` one. Pass the result to the next."""
    compared = read_state(book.folder, _COMPARED).get("run_id", 0)
    # The warehouse may have been restored from a backup.
    compared = min(compared, runlog.last_finished(warehouse))
    if (first := runlog.first_day_changed(warehouse, compared)) is None:
        return {}
    signatures = records.current_signatures(warehouse, first)
    days = {*published_days(book), *(row["as_of"] for row in signatures)}
    moved = compare_days(warehouse, book, [day for day in days if day >= first and day != but])
    for signature in signatures:
        if text := moved.get(signature["as_of"]):
            records.add_lapse(warehouse, signature, text, run_id)
    return moved


def mark_outdated(
    warehouse: Warehouse, book: Book, run_id: int, moved: Mapping[dt.date, str]
) -> None:
    """After the commit. A page whose figures have come back to what it says loses its mark."""
    folder = book.reports_folder
    marks = {
        day: Marks(text, records.signatures_between(warehouse, day, day), incidents=None)
        for day, text in moved.items()
        if text or archive.read_label(folder / archive.folder_name(day)).restated
    }
    mark_days(book, marks)
    write_state(book.folder, _COMPARED, {"run_id": run_id})


def renew_marks(warehouse: Warehouse, book: Book, days: Collection[dt.date]) -> None:
    """Shows the records as they are now on these days' reports, and on the latest."""
    folder, marks = book.reports_folder, {}
    for day in {*days, *published_days(book)[-1:]}:
        restated = archive.read_label(folder / archive.folder_name(day)).restated
        marks[day] = records.marks_of(warehouse, day, restated)
    mark_days(book, marks)


def mark_days(book: Book, marks: Mapping[dt.date, Marks]) -> None:
    """And the index and the `latest` files after them."""
    replace_freed_files(book.reports_folder)
    changed = [day for day in marks if mark_day(book.reports_folder, day, marks[day])]
    if changed:
        renew_front(book.reports_folder, book.name)
