"""Headings that come again in mid-file, as when a central bank adds or drops a currency."""

from dataclasses import replace

from flows.ingest.reader.dates import spell
from flows.ingest.reader.grid import Grid
from flows.ingest.reader.numbers import is_number
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.words import fold, names_dates


def realigned(grid: Grid, header_row: int | None, start: int, date_column: int) -> Grid:
    """With each value under its own heading. Columns may be added or dropped, and no more."""
    header = [] if header_row is None else grid.rows[header_row]
    known = [_folded(row) for row in grid.rows[:start]]
    changes = {
        index
        for index in range(start, len(grid.rows) - 1)
        if _is_header(grid.rows[index], header, date_column)
        and any(spell(cell) for row in grid.rows[index + 1 : index + 3] for cell in row)
    }
    if all(_folded(grid.rows[index]) in known for index in changes):
        return grid
    merged, current = list(header), _folded(header)
    places = list(range(len(header)))
    rows = grid.rows[:start]
    for index, row in enumerate(grid.rows[start:], start):
        if (
            index in changes
            and _folded(row) not in known[: header_row or 0] + known[(header_row or 0) + 1 :]
        ):
            new = _folded(row)
            if (
                not header
                or not _only_adds_or_drops(current, new)
                or new[date_column] != fold(header[date_column])
            ):
                raise ReadError(
                    f"a second table with other headings starts on line {grid.lines[index]}. "
                    "Keep one table in a file."
                )
            merged += [
                cell for cell, name in zip(row, new, strict=False) if name not in map(fold, merged)
            ]
            places, current = [list(map(fold, merged)).index(name) for name in new], new
        by_place = dict(
            zip(places, row[: date_column + 1] if index in changes else row, strict=False)
        )
        rows.append([by_place.get(c, "") for c in range(len(merged))] + row[len(places) :])
    rows[header_row or 0] = merged
    return replace(grid, rows=rows, detected=grid.detected | {"headings": "change in mid-file"})


def _folded(row: list[str]) -> list[str]:
    names = [fold(cell) for cell in row]
    while names and not names[-1]:
        names.pop()
    return names


def _is_header(row: list[str], header: list[str], date_column: int) -> bool:
    if len(row) <= date_column or spell(row[date_column]) or sum(map(bool, row)) < 2:
        return False
    # "1 USD" is a heading, though it reads as a number too.
    if any(spell(cell) or (is_number(cell) and not any(map(str.isalpha, cell))) for cell in row):
        return False
    is_dates_heading = names_dates(row[date_column]) and len(row[date_column]) < 25
    shared = set(filter(None, row)) & set(header)
    return is_dates_heading or bool(
        shared and row[date_column] in header[date_column : date_column + 1]
    )


def _only_adds_or_drops(old: list[str], new: list[str]) -> bool:
    shorter, longer = sorted((old, new), key=len)
    is_distinct = len(set(longer)) == len(longer)
    return (
        is_distinct and len(shorter) > 1 and [name for name in longer if name in shorter] == shorter
    )
