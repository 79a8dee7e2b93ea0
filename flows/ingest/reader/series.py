"""Reads one dated series from a file, and accounts for every line that it leaves out."""

import re
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from flows.ingest.reader.dates import read_dates, refuse_half_swapped, spell
from flows.ingest.reader.decoding import load
from flows.ingest.reader.formats import read_grids
from flows.ingest.reader.numbers import (
    decimal_mark,
    is_ambiguous,
    is_number,
    is_placeholder,
    parse_number,
)
from flows.ingest.reader.selection import Selection, select
from flows.ingest.reader.settings import NoValuesError, ReadError, ReadSettings, listed
from flows.ingest.reader.table import Table, cell_at, find_table, spread
from flows.ingest.reader.words import names_dates

_PLAIN_FILE = re.compile(
    rb"date,close\r?\n(?:(?:19|20)\d\d-\d\d-\d\d,-?\d{1,30}+(?:\.\d++)?+\r?\n)++", re.I
)
_PLAIN_DETECTED = {
    "format": "text",
    "encoding": "utf-8",
    "separator": "comma",
    "date_column": "date",
    "column": "close",
    "column_chosen": "by its heading",
    "dates": "year first",
    "decimal": ".",
}
_TABLES_LOCK = threading.Lock()


class Skipped(NamedTuple):
    """A line that was left out, and why."""

    line: int
    reason: str
    text: str
    # The line looks as if it was meant to hold a price.
    is_suspect: bool = False


@dataclass
class Reading:
    """Oldest first. A date appears more than once only with different values."""

    dates: np.ndarray
    values: np.ndarray
    lines: np.ndarray
    detected: dict[str, str]
    skipped: list[Skipped] = field(default_factory=list)


@contextmanager
def naming(file: Path | str) -> Iterator[None]:
    """Starts the message of any ReadError with the file's name."""
    try:
        yield
    except ReadError as error:
        name = file if isinstance(file, str) else file.name or file
        raise type(error)(f"{name}: {error}", error.setting) from None


def read_file(path: Path, settings: ReadSettings) -> Reading:
    """Reads a file's series. A ReadError names the file."""
    with naming(path):
        return read_content(load(path), settings)


def read_series(path: Path, column: str | None = None, **settings: str | None) -> pd.Series:
    """A file's values of any sign, by ascending date. A doubtful row is an error, not skipped."""
    path = Path(path)
    reading = read_file(path, ReadSettings(column=column, **settings))
    with naming(path):
        for row in reading.skipped:
            if row.is_suspect:
                raise ReadError(f"line {row.line}: {row.reason}. Correct or remove the line.")
        for index in np.flatnonzero(reading.dates[1:] == reading.dates[:-1]):
            raise ReadError(
                f"lines {reading.lines[index]} and {reading.lines[index + 1]} give different "
                f"values for {reading.dates[index]}. Remove one of them."
            )
    dates = pd.DatetimeIndex(reading.dates, name="date")
    return pd.Series(reading.values, index=dates, name=reading.detected["column"])


def read_content(content: bytes, settings: ReadSettings) -> Reading:
    """Reads the series in a file's bytes, oldest first."""
    reading = _read_plain(content) if settings == ReadSettings() else None
    if reading is None:
        # Assets that share a wide file wait for the one that is splitting it.
        with _TABLES_LOCK:
            table = _table(content, settings.encoding, settings.sheet, settings.date_column)
            selection = select(table, settings)
        reading = _read_selection(table, selection, settings)
    return _in_order(reading)


def _read_plain(content: bytes) -> Reading | None:
    if not _PLAIN_FILE.fullmatch(content):
        return None
    cells = content.decode().replace(",", " ").split()
    try:
        dates = np.array(cells[2::2], dtype="datetime64[D]")
    except ValueError:
        return None
    values = np.array(cells[3::2], dtype=float)
    return Reading(dates, values, np.arange(len(dates)) + 2, dict(_PLAIN_DETECTED))


@lru_cache(maxsize=2)
def _table(content: bytes, encoding: str | None, sheet: str | None, dates: str | None) -> Table:
    tables, errors = [], []
    for grid in read_grids(content, encoding, sheet):
        try:
            tables.append(find_table(grid, dates))
        except ReadError as error:
            errors.append(error)
    if not tables:
        raise max(errors, key=lambda error: error.setting is not None)
    tables = [table for table in tables if table.number_columns and table.rows[1:]] or tables[:1]
    if len(tables) > 1:
        names = listed(table.grid.detected["sheet"] for table in tables)
        raise ReadError(f"several sheets hold prices: {names}. Set `sheet` to one.", "sheet")
    return tables[0]


def _read_selection(table: Table, chosen: Selection, settings: ReadSettings) -> Reading:
    rows = [table.rows[index] for index in chosen.rows]
    lines = [table.lines[index] for index in chosen.rows]
    date_cells = [cell_at(row, chosen.date_column) for row in rows]
    cells = [cell_at(row, chosen.column) for row in rows]
    days, spelling = read_dates(tuple(date_cells), tuple(lines), settings.date_order)
    dated = np.flatnonzero(~np.isnat(days)).tolist()
    decimal = settings.decimal or _decimal(table, chosen, {lines[i]: cells[i] for i in dated})
    values = np.array([parse_number(cell, decimal) for cell in cells], dtype=float)

    faults = _misshapen(table, chosen, rows)
    is_kept = ~np.isnat(days) & ~np.isnan(values)
    is_kept[list(faults)] = False
    last_dated = max(dated, default=-1)
    skipped = _preamble(table, chosen)
    for index in np.flatnonzero(~is_kept).tolist():
        date_cell, cell = date_cells[index], cells[index]
        if np.isnat(days[index]):
            is_suspect = is_number(cell) and (index < last_dated or is_botched_date(date_cell))
            reason = _why_no_date(date_cell)
        elif index in faults:
            is_suspect, reason = True, faults[index]
        elif is_placeholder(cell):
            is_suspect, reason = False, "no price"
        else:
            is_suspect, reason = True, f"{cell[:40]!r} is not a number"
        skipped.append(Skipped(lines[index], reason, excerpt(rows[index]), is_suspect))

    suspects = [row for row in skipped if row.is_suspect]
    if len(suspects) > max(2, is_kept.sum() / 4) or (suspects and not is_kept.any()):
        remedy = "Correct `decimal`" if settings.decimal else "Export the file again"
        raise ReadError(
            f"{len(suspects):,} rows cannot be read, the first on line {suspects[0].line}: "
            f"{suspects[0].reason}. {remedy}.",
            "decimal" if settings.decimal else None,
        )
    if not is_kept.any():
        raise NoValuesError(f"column {chosen.detected['column']!r} has no values beside its dates.")
    detected = table.grid.detected | chosen.detected | {"dates": spelling, "decimal": decimal}
    return Reading(days[is_kept], values[is_kept], np.array(lines)[is_kept], detected, skipped)


def excerpt(row: list[str]) -> str:
    """The start of a row, to show in a message."""
    return " | ".join(row[:20]).strip(" |")[:80]


def _why_no_date(cell: str) -> str:
    return f"{cell[:40]!r} is not a date" if cell else "no date"


def is_botched_date(cell: str) -> bool:
    """Whether a cell that is no date was meant as one."""
    digits = sum(map(str.isdigit, cell))
    return digits >= 3 and digits >= len(cell) / 4


def _preamble(table: Table, chosen: Selection) -> list[Skipped]:
    skipped = []
    for index, row in enumerate(table.grid.rows[: table.start]):
        date_cell, line = cell_at(row, chosen.date_column), table.grid.lines[index]
        is_priced = is_number(cell_at(row, chosen.column)) and not spell(date_cell)
        is_first_row = table.header_row == index - 1 == table.start - 2
        is_under_header = index > (-1 if table.header_row is None else table.header_row)
        if is_priced and is_under_header and (is_first_row or is_botched_date(date_cell)):
            skipped.append(Skipped(line, _why_no_date(date_cell), excerpt(row), True))
        elif index != table.header_row:
            skipped.append(Skipped(line, "above the table", excerpt(row)))
    return skipped


def _misshapen(table: Table, chosen: Selection, rows: list[list[str]]) -> dict[int, str]:
    """Rows of text whose fields cannot be trusted to stand under their headings."""
    if table.grid.detected["format"] != "text" or not rows:
        return {}
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    is_headed = len(table.header) > max(chosen.column, chosen.date_column)
    width = len(table.header) if is_headed else usual
    dated = [row for row in rows if spell(cell_at(row, chosen.date_column))]
    if len(dated) > 1 and len(dated[0]) > width and _is_unsplit(table, chosen, dated):
        width = max(width, min(map(len, dated)))  # A heading was left out, at the end.
    faults = {
        index: "more fields than headings, as when a number with a comma is not in quotes"
        for index, row in enumerate(rows)
        if len(row) > width and any(map(is_number, row[width:]))
    }
    is_last_field = len(rows[-1]) == chosen.column + 1 < usual
    if table.grid.ends_mid_line and rows[-1] is table.rows[-1] and is_last_field:
        faults[len(rows) - 1] = "the file ends in the middle of this line"
    return faults


def _is_unsplit(table: Table, chosen: Selection, rows: list[list[str]]) -> bool:
    """Whether no number up to the chosen one can have been cut in two at the separator."""
    if not names_dates(cell_at(table.header, chosen.date_column)):
        return False
    if table.grid.detected.get("separator") in ("semicolon", "tab", "bar"):
        return True
    return all(
        any(re.search(r"\.(\d\d?|\d{4,})$", cell_at(row, column)) for row in rows)
        for column in table.number_columns
        if column <= chosen.column
    )


def _decimal(table: Table, chosen: Selection, by_line: dict[int, str]) -> str:
    cells = list(by_line.values())
    own = decimal_mark(cells)
    tried = spread(cells)
    if own and sum(map(is_ambiguous, tried)) < 0.9 * len(tried):
        return own
    doubtful = next((line for line, cell in by_line.items() if is_ambiguous(cell)), None)
    if doubtful is None:
        return own or "."
    sample = [row for row in spread(table.rows) if spell(cell_at(row, chosen.date_column))]
    ignored = (chosen.column, *table.date_columns)
    others = decimal_mark(c for row in sample for n, c in enumerate(row) if n not in ignored)
    if len(marks := {own, others} - {None}) == 1:
        return str(marks.pop())
    # Commas between fields imply a decimal point, unless the dates have the continent's dots.
    has_dotted_dates = any(re.match(r"\d\d?\.", row[chosen.date_column]) for row in sample)
    is_comma_separated = table.grid.detected.get("separator") == "comma"
    cell = by_line[doubtful]
    if is_comma_separated and "," not in cell and not has_dotted_dates and not marks:
        return "."
    raise ReadError(
        f"the numbers are ambiguous: line {doubtful} has {cell!r}, which is "
        f"{parse_number(cell, '.'):g} or {parse_number(cell, ','):g}, and the other rows do not "
        'settle it. Set `decimal` to "." for the first or "," for the second.',
        "decimal",
    )


def _in_order(reading: Reading) -> Reading:
    dates, values, lines = reading.dates, reading.values, reading.lines
    steps = np.diff(dates.view(np.int64))
    if (steps > 0).all():
        reading.detected["row_order"] = "oldest first"
        return reading
    refuse_half_swapped(dates, lines)
    reading.detected["row_order"] = (
        "oldest first" if (steps >= 0).all() else "newest first" if (steps <= 0).all() else "mixed"
    )
    order = np.lexsort((lines, values, dates))
    dates, values, lines = dates[order], values[order], lines[order]
    is_repeat = np.r_[False, (dates[1:] == dates[:-1]) & (values[1:] == values[:-1])]
    repeats = [
        Skipped(int(lines[i]), f"repeats line {lines[i - 1]}", f"{dates[i]} | {values[i]}")
        for i in np.flatnonzero(is_repeat)
    ]
    dates, values, lines = dates[~is_repeat], values[~is_repeat], lines[~is_repeat]
    days, counts = np.unique(dates, return_counts=True)
    if (counts > 1).mean() > 0.5 and len(dates) - len(days) > 3:
        raise ReadError(
            f"most dates have several prices ({days[counts.argmax()]} has {counts.max()}): these "
            "are intraday prices, or several series with no column that names them. "
            "Export one close a day."
        )
    return Reading(dates, values, lines, reading.detected, sorted(reading.skipped + repeats))
