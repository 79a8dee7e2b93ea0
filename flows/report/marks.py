"""Brings a published report up to date with what came after it: signatures and restatements.

Its figures, its version and its digest stay as they are.
"""

import datetime as dt
from pathlib import Path

from flows.figures import Marks
from flows.report import archive
from flows.report.exports import csv_bytes, json_bytes, read_document, split_document
from flows.report.files import replace_when_free, writing
from flows.report.morning.sign_off import slots_of
from flows.report.page.slots import with_slots
from flows.report.tables import record_tables
from flows.report.workbook import workbook_bytes


def mark_day(reports_folder: Path, day: dt.date, marks: Marks) -> bool:
    """Whether anything changed. Raises TailwatchError if the files cannot be written."""
    folder = reports_folder / archive.folder_name(day)
    if not (folder / archive.PAGE).is_file():
        return False
    with writing(folder):
        page = (folder / archive.PAGE).read_bytes().decode(errors="replace")
        marked = with_slots(page, slots_of(day, marks))
        files = {archive.PAGE: marked.encode()} if marked != page else {}
        if marks.incidents is not None:
            files |= _exports(folder, marks)
        if (label := archive.Label.of(marks)) != archive.read_label(folder):
            files[archive.LABEL] = label.to_bytes()
        for name, content in files.items():
            replace_when_free(folder / name, content)
    return bool(files)


def _exports(folder: Path, marks: Marks) -> dict[str, bytes]:
    try:
        head, tables = split_document(read_document(folder / archive.JSON))
    except (OSError, ValueError):
        return {}
    records = record_tables(marks)
    if all(rows == tables.get(name, []) for name, rows in records.items()):
        return {}
    tables |= records
    lists = {f"{name}.csv": csv_bytes(rows) for name, rows in records.items() if rows}
    # The JSON last, since it is what the next try compares.
    return lists | {
        archive.WORKBOOK: workbook_bytes(head, tables),
        archive.JSON: json_bytes(head, tables),
    }
