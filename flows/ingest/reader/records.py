"""Reads a table of records with known columns, such as corrections."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from flows.ingest.reader.blocks import Block, find_blocks, headed_grids
from flows.ingest.reader.dates import read_dates, spell
from flows.ingest.reader.decoding import load
from flows.ingest.reader.grid import Grid
from flows.ingest.reader.numbers import (
    decimal_mark,
    is_ambiguous,
    is_number,
    is_placeholder,
    parse_number,
)
from flows.ingest.reader.series import naming
from flows.ingest.reader.settings import ReadError, ReadSettings, listed
from flows.ingest.reader.words import fold

Kind = Literal["date", "text", "number"]

_REMARKS = ("id", "no", "nr", "line", "row", "ticket", "added", "entered", "created", "approved")


@dataclass(frozen=True)
class Form:
    """The columns of a kind of record, and the other headings that people give them."""

    columns: Mapping[str, Kind]
    optional: Collection[str] = ()
    other_headings: Mapping[str, Collection[str]] = field(default_factory=dict)

    def places(self, name: str, header: Sequence[str]) -> list[int]:
        """The columns under this name, and then those under its other headings."""
        folded = [fold(cell) for cell in header]
        spellings = (fold(name), *self.other_headings.get(name, ()))
        return [c for wanted in spellings for c, heading in enumerate(folded) if heading == wanted]

    def score(self, row: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return sum(bool(self.places(name, row)) for name in self.columns)


@dataclass
class Records:
    """The rows with `line`, and for each heading of the file the name it was read under, or ""."""

    rows: pd.DataFrame
    headings: dict[str, str]
    detected: dict[str, str]


def read_records(
    path: Path,
    columns: Mapping[str, Kind],
    optional: Collection[str] = (),
    **settings: str | None,
) -> pd.DataFrame:
    """The named columns in the file's order of rows, and `line` for the caller's own messages.

    Every cell must be filled, except in `optional` columns, which may also be absent: those
    come back as NaT, "" or NaN. Lines that start with # are comments.
    """
    path, chosen = Path(path), ReadSettings(**settings)
    with naming(path):
        return records_in(load(path), Form(columns, optional), chosen).rows


def records_in(content: bytes, form: Form, settings: ReadSettings) -> Records:
    """As `read_records`, from a file's bytes. Every table with the form's headings is read."""
    grids = headed_grids(content, settings, form.score)
    if not grids:
        raise ReadError(f"the file is empty. It needs the headings {listed(form.columns)}.")
    best = max((row for grid in grids for row in grid.rows[:50]), key=form.score)
    needed = min(form.score(best), len(form.columns) - len(form.optional))

    def is_header(row: Sequence[str]) -> bool:
        return row is best or (not any(map(spell, row)) and form.score(row) >= max(needed, 2))

    blocks = [block for grid in grids for block in find_blocks(grid, is_header)]
    cells: dict[str, list[str]] = {name: [] for name in form.columns}
    headings: dict[str, str] = {}
    for block in blocks:
        places = _places(block, form)
        for index in range(len(block.rows)):
            block.refuse_extra_fields(index)
        for name in form.columns:
            cells[name] += block.cells(places[name]) if name in places else [""] * len(block.rows)
        headings |= dict.fromkeys(filter(None, block.header), "")
        headings |= {block.header[place]: name for name, place in places.items()}
    lines = [line for block in blocks for line in block.lines]
    grid = blocks[0].grid
    return Records(_parse(cells, lines, form, settings, grid), headings, grid.detected)


def _places(block: Block, form: Form) -> dict[str, int]:
    header, where = block.header, f"line {block.header_line}"
    places = {}
    for name in form.columns:
        found = form.places(name, header)
        filled = [place for place in found if any(block.cells(place))]
        is_own = [fold(header[place]) == fold(name) for place in found]
        if sum(is_own) > 1:
            raise ReadError(f"{where} has the heading {name!r} twice.")
        # Under its own name a column outranks others, unless they fill its gaps.
        if len(filled) > 1 and (not any(is_own) or form.columns[name] == "date"):
            raise ReadError(
                f"{where} has {listed(header[place] for place in filled)}, and either could be "
                f"{name!r}. Keep one."
            )
        if found:
            places[name] = (filled or found)[0]
    spare = {fold(cell): c for c, cell in enumerate(header) if c not in places.values()}
    for name, kind in form.columns.items():
        if name in places:
            continue
        if misspelt := difflib.get_close_matches(fold(name), spare, 1, 0.75):
            raise ReadError(f"{where} has the heading {misspelt[0]!r}. Did you mean {name!r}?")
        if name not in form.optional:
            raise ReadError(
                f"there is no column {name!r}. The headings must be {listed(form.columns)}, and "
                f"{where} has {listed(header)}."
            )
        if name in form.other_headings:
            _refuse_stand_in(block, spare.values(), name, kind)
    return places


def _refuse_stand_in(block: Block, spare: Collection[int], name: str, kind: Kind) -> None:
    """A column of the right sort under an unknown heading may be the one that is missing."""
    for place in spare:
        filled = [cell for cell in block.cells(place) if cell]
        is_dated = all(spell(cell) and (len(cell) == 8 or not is_number(cell)) for cell in filled)
        is_numeric = all(map(is_number, filled))
        is_remark = fold(block.header[place]).partition(" ")[0] in _REMARKS
        if filled and not is_remark and {"date": is_dated, "number": is_numeric}.get(kind):
            raise ReadError(
                f"the column {block.header[place]!r} holds {kind}s, and there is no column "
                f"{name!r}. Rename it to {name!r} if it is that, or else add an empty one."
            )


def _parse(
    cells: dict[str, list[str]], lines: list[int], form: Form, settings: ReadSettings, grid: Grid
) -> pd.DataFrame:
    for name in form.optional:
        if form.columns[name] != "text":
            cells[name] = ["" if _is_left_empty(cell) else cell for cell in cells[name]]
    # One spelling serves all the columns of dates, so any of them can settle it.
    dated = [name for name, kind in form.columns.items() if kind == "date"]
    days = _dates([c for name in dated for c in cells[name]], lines * len(dated), settings)
    records = pd.DataFrame(index=range(len(lines)))
    for name, kind in form.columns.items():
        if kind == "date":
            records[name] = np.split(days, len(dated))[dated.index(name)]
        elif kind == "number":
            records[name] = _numbers(cells[name], lines, settings.decimal, grid)
        else:
            records[name] = pd.Series(list(map(str, cells[name])), dtype=str)
        for cell, line, is_unread in zip(cells[name], lines, records[name].isna(), strict=True):
            if not cell and name not in form.optional:
                raise ReadError(f"line {line} has no {name}. Fill it in or remove the line.")
            if cell and is_unread:
                example = "2021-03-11" if kind == "date" else "1234.5"
                raise ReadError(
                    f"line {line}: {name} {cell!r} is not a {kind}. Write it like {example}."
                )
    return records.assign(line=np.array(lines, dtype=int))


def _is_left_empty(cell: str) -> bool:
    # "#N/A" is a formula that failed, where something was meant to stand.
    return is_placeholder(cell) and not cell.startswith(("#", "?"))


def _dates(cells: Sequence[str], lines: Sequence[int], settings: ReadSettings) -> np.ndarray:
    try:
        return read_dates(tuple(cells), tuple(lines), settings.date_order).days.copy()
    except ReadError as error:
        if settings.date_order or not error.setting:
            raise
        cause = str(error).partition(" Set `")[0]
        raise ReadError(f"{cause} Write them like 2021-03-11.", error.setting) from None


def _numbers(
    cells: Sequence[str], lines: Sequence[int], decimal: str | None, grid: Grid
) -> np.ndarray:
    mark = decimal or decimal_mark(cells)
    is_comma_separated = grid.detected.get("separator") == "comma"
    for cell, line in zip(cells, lines, strict=True):
        if not mark and is_ambiguous(cell) and ("," in cell or not is_comma_separated):
            raise ReadError(
                f"line {line}: {cell!r} is {parse_number(cell, '.'):g} or "
                f"{parse_number(cell, ','):g}, and no row settles it. "
                "Leave out the thousands mark, or add a zero to the decimals.",
                "decimal",
            )
    return np.array([parse_number(cell, mark or ".") for cell in cells], dtype=float)
