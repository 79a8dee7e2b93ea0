"""Signs a published day, and explains an exception or a breach. The caller holds the lock."""

import datetime as dt
from typing import NamedTuple

from flows.book import Book
from flows.controls import sign_off as rules
from flows.errors import UsageError
from flows.figures import Row
from flows.pipeline.restatements import compare_days, published_days
from flows.report import archive, read_summary
from flows.warehouse import Warehouse, records
from flows.warehouse import day as store

_SIGNED = (
    *("model", "currency", "forecast_as_of", "var_money", "es_money"),
    *("charge_10d_money", "exceptions", "zone"),
)


class Signed(NamedTuple):
    """What a signature was put to."""

    version: int
    whole_book: Row
    # False if the same name had already signed this version, with the same note.
    is_new: bool
    unexplained: int


def sign_day(
    warehouse: Warehouse, book: Book, day: dt.date, by: str, note: str, version: int | None = None
) -> Signed:
    """Signs what is published. Raises UsageError if it is not `version`, or is not signable."""
    by = rules.checked_text(by, "--by", rules.LONGEST_NAME)
    note = rules.checked_text(note, "--note", rules.LONGEST_NOTE, is_needed=False)
    record = _published_record(book, day)
    if version not in (None, record.version):
        raise UsageError(
            f"--version: the report of {day} is at version {record.version}, so version {version} "
            "was not signed. Read the current one, and sign that."
        )
    summary = read_summary(book.reports_folder, day)
    gaps = [item for item in summary.attention if item["severity"] == "gap"]
    rules.refuse_unless_signable(day, compare_days(warehouse, book, [day])[day], gaps, note)

    signature = {"as_of": day, "digest": record.digest, "signed_by": by, "note": note}
    earlier = (
        row | {"note": row["note"] or ""} for row in records.current_signatures(warehouse, day)
    )
    is_new = not any(signature.items() <= row.items() for row in earlier)
    if is_new:
        figures = {name: summary.rows[0][name] for name in _SIGNED}
        records.add_signature(
            warehouse, version=record.version, gaps=len(gaps), **signature, **figures
        )
    incidents = records.marks_of(warehouse, day).incidents or ()
    unexplained = sum(row["explained_at"] is None for row in incidents)
    return Signed(record.version, summary.rows[0], is_new, unexplained)


def _published_record(book: Book, day: dt.date) -> archive.Record:
    if record := archive.read_record(book.reports_folder / archive.folder_name(day)):
        return record
    raise UsageError(
        f"--as-of: no report is published for {day}, so there is nothing to sign."
        f"{_nearest(published_days(book), day, 'published')} `tailwatch report --as-of {day}` "
        "publishes a day that is stored."
    )


def explain_day(
    warehouse: Warehouse,
    day: dt.date,
    by: str,
    note: str,
    desk: str | None = None,
    only: str | None = None,
) -> list[Row]:
    """Returns the incidents explained. Raises UsageError if the day has none.

    The desks' exceptions are among them. A position's is if it is named, or if the
    whole book has nothing that day.
    """
    by = rules.checked_text(by, "--by", rules.LONGEST_NAME)
    note = rules.checked_text(note, "--note", rules.LONGEST_NOTE)
    found = [r for r in records.incidents_between(warehouse, day, day) if r["kind"] in rules.CHASED]
    parts = records.exceptions_of_parts(warehouse, day, store.official_model(warehouse).label)
    found += [r for r in parts if not found or desk is not None or r["kind"] == "desk"]
    if not found:
        near = records.incidents_between(warehouse, dt.date.min, dt.date.max)
        raise UsageError(
            f"--date: {day} has no exception and no breach, so there is nothing to explain."
            f"{_nearest(sorted({row['date'] for row in near}), day, 'with one')}"
        )
    chosen = rules.chosen_incidents(found, desk, only)
    records.add_explanation(warehouse, day, chosen, by, note)
    return chosen


def _nearest(days: list[dt.date], day: dt.date, which: str) -> str:
    nearest = [one for one in days if one < day][-1:] + [one for one in days if one > day][:1]
    return f" Nearest {which}: {' and '.join(map(str, nearest))}." if nearest else ""
