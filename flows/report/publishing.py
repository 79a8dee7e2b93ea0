"""Publishes a day's report: everything is written aside first, then only renamed into place."""

import datetime as dt
import posixpath
import re
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path

from flows.figures import DayFigures, Tables
from flows.report import archive
from flows.report.archive import Record
from flows.report.edition import Edition, Replaced
from flows.report.exports import csv_bytes, json_bytes, read_document
from flows.report.files import write_durably, writing
from flows.report.index import headline_of, index_page
from flows.report.morning import morning_page
from flows.report.page import render_page
from flows.report.sections import OPTIONAL_TABLES
from flows.report.tables import digest_of, tables_of
from flows.report.workbook import workbook_bytes

_STAGING = ".staging-"


@dataclass(frozen=True)
class Staged:
    """A report that is written but not yet visible. Publish it or discard it."""

    # Becomes the day's folder, with whatever else is put in it.
    folder: Path
    as_of: dt.date
    version: int
    # False when the day's published report already says the same.
    is_new: bool

    def publish(self) -> Path:
        """Returns the path of the day's page."""
        staging = self.folder.parent
        reports_folder = staging.parent
        day = reports_folder / archive.folder_name(self.as_of)
        try:
            with writing(reports_folder):
                if self.is_new:
                    self._take_the_place_of(day)
                else:
                    self._restore_missing_files(day)
                for name in (*archive.LATEST, archive.INDEX):
                    _move_if_different(staging / name, reports_folder / name)
                # Last, so that a run killed before this point is not taken for finished.
                _move_if_different(staging / archive.REVISION, day / archive.REVISION)
        finally:
            self.discard()
        return day / archive.PAGE

    def discard(self) -> None:
        shutil.rmtree(self.folder.parent, ignore_errors=True)

    def _take_the_place_of(self, day: Path) -> None:
        if not day.is_dir():
            self.folder.rename(day)
            return
        aside = day.rename(day.with_name(archive.folder_name(self.as_of, self.version - 1)))
        try:
            self.folder.rename(day)
        except BaseException:
            aside.rename(day)
            raise

    def _restore_missing_files(self, day: Path) -> None:
        for path in list(self.folder.iterdir()):
            if not (day / path.name).exists():
                path.rename(day / path.name)


def stage(figures: DayFigures, reports_folder: Path) -> Staged:
    """Raises TailwatchError, leaving nothing behind, if the files cannot be written.

    The caller holds the book's lock: what other runs have staged is taken for leftovers.
    """
    staging = reports_folder / f"{_STAGING}{uuid.uuid4().hex}"
    try:
        with writing(reports_folder):
            reports_folder.mkdir(parents=True, exist_ok=True)
            for leftover in reports_folder.glob(f"{_STAGING}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            (staging / "day").mkdir(parents=True)
            return _write_aside(figures, staging / "day", reports_folder)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise


def _write_aside(figures: DayFigures, folder: Path, reports_folder: Path) -> Staged:
    as_of, staging = figures.as_of, folder.parent
    days, replaced = archive.list_reports(reports_folder)
    records = {day: archive.read_record(reports_folder / archive.folder_name(day)) for day in days}
    published = reports_folder / archive.folder_name(as_of)
    tables = tables_of(figures)
    digest = digest_of(figures, tables)

    record = records.get(as_of)
    is_new = record is None or record.digest != digest
    earlier = {
        version: reports_folder / archive.folder_name(as_of, version)
        for version in replaced.get(as_of, ())
    }
    if is_new and as_of in days:
        earlier[max(earlier, default=0) + 1] = published
    if is_new or record is None:
        now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
        record = Record(max(earlier, default=0) + 1, digest, now, headline_of(tables))

    if is_new or not all((published / name).is_file() for name in archive.DAY_FILES):
        has_data_docs = (reports_folder / archive.DATA_DOCS).is_file()
        edition = Edition(record.version, digest, _last_replaced(as_of, earlier), has_data_docs)
        _write_day(figures, tables, edition, folder)
        write_durably(folder / archive.RECORD, record.to_bytes())

    newest = max({as_of, *days})
    for name, original in archive.LATEST.items():
        source = reports_folder / archive.folder_name(newest) / original
        if newest == as_of and (is_new or not source.is_file()):
            source = folder / original
        if source.is_file():
            content = source.read_bytes()
            if original == archive.PAGE:
                content = _seen_from_above(content, archive.folder_name(newest))
            write_durably(staging / name, content)
    index = index_page(figures.book_name, records | {as_of: record}, replaced | {as_of: [*earlier]})
    write_durably(staging / archive.INDEX, render_page(index).encode())
    write_durably(staging / archive.REVISION, figures.revision.encode())
    return Staged(folder, as_of, record.version, is_new)


def _last_replaced(as_of: dt.date, earlier: dict[int, Path]) -> Replaced | None:
    if not earlier:
        return None
    version = max(earlier)
    try:
        rows = read_document(earlier[version] / archive.JSON)["summary"]
    except (OSError, ValueError, KeyError):
        rows = []
    return Replaced(version, f"../{archive.folder_name(as_of, version)}/{archive.PAGE}", rows)


def _write_day(figures: DayFigures, tables: Tables, edition: Edition, folder: Path) -> None:
    page = render_page(morning_page(figures, tables, edition))
    write_durably(folder / archive.PAGE, page.encode())
    write_durably(folder / archive.CSV, csv_bytes(tables["summary"]))
    write_durably(folder / archive.JSON, json_bytes(figures, tables, edition))
    write_durably(folder / archive.WORKBOOK, workbook_bytes(figures, tables, edition))
    for name in OPTIONAL_TABLES:
        if tables[name]:
            write_durably(folder / f"{name}.csv", csv_bytes(tables[name]))


def _seen_from_above(page: bytes, day_folder: str) -> bytes:
    """The same page, with its links to files made to work from the folder above."""

    def rebased(link: re.Match[bytes]) -> bytes:
        return b'<a href="' + posixpath.normpath(f"{day_folder}/{link[1].decode()}").encode()

    document, mark, scripts = page.partition(b"<script>")
    return re.sub(rb'<a href="([^"#][^"]*)', rebased, document) + mark + scripts


def _move_if_different(source: Path, target: Path) -> None:
    if source.exists() and not (target.is_file() and target.read_bytes() == source.read_bytes()):
        source.replace(target)
