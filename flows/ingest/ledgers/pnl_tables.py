"""Finds a ledger's tables, one in each sheet, and the rows of each that belong to a day."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flows.ingest.ledgers.cells import take_apart
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.marks import heading_marks
from flows.ingest.ledgers.pnl_words import Sort, sort_of
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.source import Document
from flows.ingest.ledgers.totals import may_be_total
from flows.ingest.reader.blocks import Block, headed_grids
from flows.ingest.reader.dates import refuse_half_swapped, spell
from flows.ingest.reader.series import is_botched_date, naming
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.table import Table, cell_at, find_table
from flows.ingest.reader.words import fold, mentions, names_dates, vocabulary

_SUMMARY = vocabulary("""average, avg, mean, min, max, mtd, qtd, ytd, opening, closing, brought
    carried, b f, c f, balance""")


class DatedTable(NamedTuple):
    """`name` is the file's, with the sheet's where there are several."""

    name: str
    block: Block
    date_column: int


def find_tables(document: Document, settings: LedgerSettings) -> list[DatedTable]:
    """Where some sheets have a heading that says P&L, the others are about something else."""
    wanted = settings.columns.get("date") or settings.read.date_column
    with naming(document.name):
        grids = headed_grids(document.content, settings.read, _score)
        tables, errors = [], []
        for grid in grids:
            try:
                tables.append(find_table(grid, wanted))
            except ReadError as error:
                errors.append(error)
                if len(grids) > 1 and error.setting and any(map(_score, grid.rows[:20])):
                    raise
        if not tables:
            raise max(
                errors, key=lambda e: e.setting is not None, default=ReadError("the file is empty.")
            )
    asked = {fold(name) for name in (settings.read.column, *settings.columns.values()) if name}
    tables = (
        [table for table in tables if asked & set(map(fold, table.names))]
        or [table for table in tables if Sort.PNL in map(sort_of, table.names)]
        or tables
    )
    return [
        DatedTable(
            f"{document.name}, sheet {table.grid.detected['sheet']!r}"
            if len(grids) > 1
            else document.name,
            _as_block(table),
            table.date_column,
        )
        for table in tables
    ]


def _score(row: Sequence[str]) -> int:
    words = [cell for cell in row[:100] if cell and not re.search(r"[,;|\t]", cell)]
    is_header = any(map(names_dates, words)) and Sort.PNL in map(sort_of, words)
    return len(words) if is_header and not any(map(spell, words)) else 0


def _as_block(table: Table) -> Block:
    grid = table.grid
    header = [
        name if not name.startswith("column ") else cell_at(table.header, column)
        for column, name in enumerate(table.names)
    ]
    titles = {}
    for index, row in enumerate(grid.rows[: table.start]):
        is_next_to_header = table.header_row is not None and abs(index - table.header_row) == 1
        if (
            is_next_to_header
            and not cell_at(row, table.date_column)
            and (len(row) > 1 and not row[0])
        ):
            # A second row of headings, such as "YTD" above or "USD '000" below.
            header = [
                f"{heading} {cell}".strip() if _qualifies(cell) and cell not in heading else heading
                for heading, cell in zip(header, row + [""] * len(header), strict=False)
            ]
        elif index != table.header_row:
            titles[grid.lines[index]] = row
    width = len(table.header) if len(table.header) > 1 else len(table.rows[0])
    is_text = grid.detected["format"] == "text"
    line = grid.lines[table.header_row or 0]
    return Block(
        header[:width] if is_text else header, line, list(table.rows), table.lines, grid, titles
    )


def _qualifies(cell: str) -> bool:
    marks = heading_marks(cell)
    return bool(marks.currency) or marks.scale > 1 or sort_of(cell) is not Sort.OTHER


def dated_rows(columns: Columns, date_column: int, order: str | None) -> np.ndarray:
    """Drops titles, totals and notes, and returns the dates of the rows that are left."""
    block = columns.block
    for line, row in block.titles.items():
        date_cell = cell_at(row, date_column)
        if _has_amount(row, date_column) and is_botched_date(date_cell) and len(date_cell) < 12:
            raise ReadError(
                f"line {line}: {date_cell!r} is not a date. Correct or remove the line."
            )
        columns.findings.skip(line, "above the table", row)
    columns.fill_down(
        date_column, lambda row: _has_amount(row, date_column) and not _is_summary(row)
    )
    days = columns.days(date_column, order)
    dated = np.flatnonzero(~np.isnat(days)).tolist()
    for index in np.flatnonzero(np.isnat(days)).tolist():
        row, line = block.rows[index], block.lines[index]
        cell = cell_at(row, date_column)
        is_stray = (
            index < max(dated[-1:], default=0)
            or is_botched_date(cell)
            or (not cell and _has_label(row))
        )
        if _has_amount(row, date_column) and is_stray and not _is_summary(row):
            cause = f"{cell[:40]!r} is not a date" if cell else "no date"
            raise ReadError(f"line {line}: {cause}. Correct or remove the line.")
        columns.findings.skip(line, "no date", row)
        if not _has_amount(row, date_column):
            columns.notes.append(row)
    for index in dated:
        if any(map(take_apart, block.rows[index][len(block.header) :])):
            block.refuse_extra_fields(index)
    columns.keep(dated)
    block.refuse_cut_end()
    refuse_half_swapped(days[dated], np.array(block.lines))
    return days[dated]


def _has_amount(row: list[str], date_column: int) -> bool:
    return any(
        take_apart(cell) and any(map(str.isdigit, cell))
        for c, cell in enumerate(row)
        if c != date_column
    )


def _has_label(row: list[str]) -> bool:
    return any(cell and not take_apart(cell) for cell in row)


def _is_summary(row: list[str]) -> bool:
    return any(may_be_total(cell) or mentions(fold(cell), _SUMMARY) for cell in row if cell)
