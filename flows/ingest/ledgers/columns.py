"""A table's columns: finding them by heading, and accounting for each."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from flows.ingest.ledgers.cells import is_blank
from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.headings import Heading
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.reader.blocks import Block
from flows.ingest.reader.dates import read_dates
from flows.ingest.reader.settings import ReadError, listed, unknown_name
from flows.ingest.reader.table import cell_at, spread
from flows.ingest.reader.words import fold


class Columns:
    """The columns of one block. Each is taken for one part, or ignored for a stated reason."""

    def __init__(self, block: Block, settings: LedgerSettings, findings: Findings) -> None:
        self.block, self.settings, self.findings = block, settings, findings
        self.names = [name or f"column {c + 1}" for c, name in enumerate(block.header)]
        self.notes = list(block.titles.values())
        self._taken: set[int] = set()
        self.given = {
            part: self.named("columns", heading) if heading else None
            for part, heading in settings.columns.items()
        }
        for part, column in self.given.items():
            if column is not None:
                self.take(column, f"{part}, as asked")

    @property
    def free(self) -> list[int]:
        """The columns that have no part yet."""
        return [column for column in range(len(self.names)) if column not in self._taken]

    def find(self, heading: str) -> int | None:
        """The column that a person means by a heading, or by "column 3"."""
        for spelling in (str.strip, str.casefold, fold):
            found = [c for c, name in enumerate(self.names) if spelling(name) == spelling(heading)]
            if len(found) > 1 and len({tuple(self.block.cells(c)) for c in found}) > 1:
                places = [f"column {column + 1}" for column in found]
                raise ReadError(f"several columns are headed {heading!r}. Write {listed(places)}.")
            if found:
                return found[0]
        number = re.fullmatch(r"(?:column )?([1-9]\d{0,3})", fold(heading))
        return int(number[1]) - 1 if number and int(number[1]) <= len(self.names) else None

    def named(self, setting: str, heading: str) -> int:
        """As `find`, for a column that must be there."""
        if (column := self.find(heading)) is None:
            raise unknown_name(setting, heading, self.names)
        return column

    def headed(self, heading: Heading) -> list[int]:
        """The free columns whose heading fits."""
        return [column for column in self.free if heading.fits(self.names[column])]

    def take(self, column: int, part: str) -> int:
        """Gives a column its part."""
        self._taken.add(column)
        self.findings.used.setdefault(self.names[column], part)
        self.findings.ignored.pop(self.names[column], None)
        return column

    def ignore(self, columns: Iterable[int], why: str) -> None:
        """Says why columns are not used, unless that has been said."""
        for column in columns:
            if column not in self._taken and (self.block.header[column] or self.values(column)):
                self.findings.ignored.setdefault(self.names[column], why)

    def one(self, part: str, candidates: Sequence[int]) -> int | None:
        """The column for a part: the one asked for, or the only candidate. Copies count as one."""
        if part in self.given:
            return self.given[part]
        if len({tuple(self.block.cells(column)) for column in candidates}) > 1:
            raise self.unclear(part, candidates)
        return self.take(candidates[0], part) if candidates else None

    def unclear(self, part: str, candidates: Sequence[int]) -> ReadError:
        """The refusal to choose among columns."""
        return ReadError(
            f"it is not clear which column holds the {part}: "
            f"{listed(self.names[c] for c in candidates)}. Name one in `columns`, as in "
            f'columns = {{ {part} = "{self.names[candidates[0]]}" }}.',
            "columns",
        )

    def values(self, column: int) -> set[str]:
        """The distinct cells of a column that are not blank."""
        return {cell for cell in set(self.block.cells(column)) if not is_blank(cell)}

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether at least half of a column's filled cells pass a test."""
        cells = [cell for cell in self.block.cells(column) if cell]
        sample = [cell for cell in spread(cells) if not is_blank(cell)]
        return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)

    def keep(self, indexes: Sequence[int]) -> None:
        """Drops the block's other rows."""
        self.block.rows = [self.block.rows[index] for index in indexes]
        self.block.lines = [self.block.lines[index] for index in indexes]

    def keep_series(self, wanted: str) -> bool:
        """Keeps only the rows that have this cell. False, with nothing dropped, if none has."""
        name = wanted.strip().casefold()
        rows = [i for i, row in enumerate(self.block.rows) if name in map(str.casefold, row)]
        if rows:
            self.keep(rows)
            self.findings.detect(series=wanted)
        return bool(rows)

    def days(self, column: int, order: str | None) -> np.ndarray:
        """A column's dates, NaT where a cell is none. `order` is what other tables settled."""
        cells, lines = tuple(self.block.cells(column)), tuple(self.block.lines)
        try:
            days, spelling = read_dates(cells, lines, self.settings.read.date_order)
        except ReadError as error:
            if self.settings.read.date_order or not (error.setting and order):
                raise
            days, spelling = read_dates(cells, lines, order)
        if spelling:
            self.findings.detect(dates=spelling)
        return days

    def fill_down(self, column: int, has_content: Callable[[list[str]], bool]) -> None:
        """Repeats the cells of a column in which most stand over a group, as merged cells do."""
        if all(self.block.cells(column)):
            return
        rows = [i for i, row in enumerate(self.block.rows) if has_content(row)]
        cells = [cell_at(self.block.rows[index], column) for index in rows]
        heads = sum(bool(cell and not below) for cell, below in pairwise(cells))
        if not cells or not cells[0] or 2 * heads <= sum(map(bool, cells)):
            return
        above = ""
        for index, cell in zip(rows, cells, strict=True):
            row, above = self.block.rows[index], cell or above
            padded = row + [""] * (column + 1 - len(row))
            self.block.rows[index] = [*padded[:column], above, *padded[column + 1 :]]
        self.findings.detect(filled_down=self.names[column])
