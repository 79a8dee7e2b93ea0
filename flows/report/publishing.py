"""Publishes a day's report: everything is written aside first, then only renamed into place."""

import datetime as dt
import posixpath
import re
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flows.figures import DayFigures, Tables
from flows.report import archive
from flows.report.archive import Label, Record
from flows.report.edition import Edition, Replaced
from flows.report.exports import csv_bytes, head_of, json_bytes, read_document
from flows.report.files import (
    move_when_free,
    newest_content,
    replace_freed_files,
    replace_when_free,
    write_durably,
    writing,
)
from flows.report.index import headline_of, index_page
from flows.report.morning import morning_page
from flows.report.morning.wide import detail_groups, detail_pages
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
                replace_freed_files(reports_folder)
                if self.is_new:
                    self._take_the_place_of(day)
                else:
                    self._restore_missing_files(day)
                for name in (*archive.LATEST, archive.INDEX):
                    _move_if_there(staging / name, reports_folder / name)
                # Last, so that a run killed before this point is not taken for finished.
                _move_if_there(staging / archive.REVISION, day / archive.REVISION)
        finally:
            self.discard()
        return day / archive.PAGE

    def discard(self) -> None:
        """Removes what was written aside."""
        shutil.rmtree(self.folder.parent, ignore_errors=True)

    def _take_the_place_of(self, day: Path) -> None:
        if not day.is_dir():
            self.folder.rename(day)
            return
        aside = day.with_name(archive.folder_name(self.as_of, self.version - 1))
        try:
            day.rename(aside)
        except PermissionError:
            self._take_its_place_file_by_file(day, aside)
            return
        try:
            self.folder.rename(day)
        except BaseException:
            aside.rename(day)
            raise

    def _take_its_place_file_by_file(self, day: Path, aside: Path) -> None:
        """On Windows a folder cannot be renamed while a file in it is open."""
        copy = self.folder.with_name("aside")
        copy.mkdir()
        for path in day.iterdir():
            with suppress(PermissionError, IsADirectoryError):
                write_durably(copy / path.name, path.read_bytes())
        copy.rename(aside)
        for path in aside.iterdir():
            if not (self.folder / path.name).exists():
                with suppress(PermissionError):
                    (day / path.name).unlink()
        # The record last, so that a run killed on the way publishes again.
        for path in sorted(self.folder.iterdir(), key=lambda path: path.name == archive.RECORD):
            move_when_free(path, day / path.name)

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
    records, labels = _records_and_labels(reports_folder, days)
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

    needed = [*archive.DAY_FILES, *detail_groups(tables)]
    if is_new or not all((published / name).is_file() for name in needed):
        has_data_docs = (reports_folder / archive.DATA_DOCS).is_file()
        edition = Edition(record.version, digest, _last_replaced(as_of, earlier), has_data_docs)
        _write_day(figures, tables, edition, folder)
        write_durably(folder / archive.RECORD, record.to_bytes())
    labels[as_of] = Label.of(figures.marks)
    if labels[as_of] != Label():
        write_durably(folder / archive.LABEL, labels[as_of].to_bytes())

    newest = max({as_of, *days})

    def source_of(name: str) -> Path:
        source = reports_folder / archive.folder_name(newest) / name
        return folder / name if newest == as_of and (is_new or not source.is_file()) else source

    records[as_of], replaced[as_of] = record, [*earlier]
    packs = archive.list_packs(reports_folder)
    index = render_page(index_page(figures.book_name, records, replaced, labels, packs)).encode()
    for name, content in (_latest_files(newest, source_of) | {archive.INDEX: index}).items():
        write_durably(staging / name, content)
    write_durably(staging / archive.REVISION, figures.revision.encode())
    return Staged(folder, as_of, record.version, is_new)


def renew_front(reports_folder: Path, book_name: str) -> None:
    """Writes the index and the `latest` files again, from the days' folders as they are."""
    days, replaced = archive.list_reports(reports_folder)
    records, labels = _records_and_labels(reports_folder, days)
    packs = archive.list_packs(reports_folder)
    index = render_page(index_page(book_name, records, replaced, labels, packs)).encode()
    latest = _latest_files(max(days), (reports_folder / archive.folder_name(max(days))).joinpath)
    with writing(reports_folder):
        for name, content in (latest | {archive.INDEX: index}).items():
            replace_when_free(reports_folder / name, content)


def _records_and_labels(
    reports_folder: Path, days: set[dt.date]
) -> tuple[dict[dt.date, Record | None], dict[dt.date, Label]]:
    folders = {day: reports_folder / archive.folder_name(day) for day in days}
    return (
        {day: archive.read_record(folder) for day, folder in folders.items()},
        {day: archive.read_label(folder) for day, folder in folders.items()},
    )


def _latest_files(newest: dt.date, source_of: Callable[[str], Path]) -> dict[str, bytes]:
    files = {}
    for name, original in archive.LATEST.items():
        if (source := source_of(original)).is_file():
            files[name] = newest_content(source)
            if original == archive.PAGE:
                files[name] = _seen_from_above(files[name], archive.folder_name(newest))
    return files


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
    page, head = render_page(morning_page(figures, tables, edition)), head_of(figures, edition)
    write_durably(folder / archive.PAGE, page.encode())
    for name, detail in detail_pages(figures, tables):
        write_durably(folder / name, render_page(detail).encode())
    write_durably(folder / archive.CSV, csv_bytes(tables["summary"]))
    write_durably(folder / archive.JSON, json_bytes(head, tables))
    write_durably(folder / archive.WORKBOOK, workbook_bytes(head, tables))
    for name in OPTIONAL_TABLES:
        if tables[name]:
            write_durably(folder / f"{name}.csv", csv_bytes(tables[name]))


def _seen_from_above(page: bytes, day_folder: str) -> bytes:
    """The same page, with its links to files made to work from the folder above."""

    def rebased(link: re.Match[bytes]) -> bytes:
        return b'<a href="' + posixpath.normpath(f"{day_folder}/{link[1].decode()}").encode()

    document, mark, scripts = page.partition(b"<script>")
    return re.sub(rb'<a href="([^"#][^"]*)', rebased, document) + mark + scripts


def _move_if_there(source: Path, target: Path) -> None:
    if source.exists():
        move_when_free(source, target)
