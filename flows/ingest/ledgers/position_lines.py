"""Tells the holdings in a table from its cash, its totals and its notes."""

import re
from collections.abc import Iterator
from decimal import Decimal
from enum import StrEnum

from flows.ingest.ledgers.cells import is_blank, take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import Heading
from flows.ingest.ledgers.marks import CODES
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.position_columns import Layout
from flows.ingest.ledgers.totals import is_total, is_whole, may_be_total, starts_with_sum
from flows.ingest.reader.dates import spell
from flows.ingest.reader.numbers import decimal_mark
from flows.ingest.reader.table import cell_at
from flows.ingest.reader.words import fold, mentions, vocabulary

_CASH_WORDS = """cash, money market, sweep, pending activity, liquidität, barbestand, kontostand
    liquidités, espèces, efectivo, liquidità, 现金, 現金"""
_CASH = Heading(
    _CASH_WORDS,
    """and, or, other, equivalents, equivalent, investments, investment, fund, funds, balance, net
    account, ftx, held, collateral, margin, settled, unsettled, position, free, available, bank""",
)
_MENTIONS_CASH = vocabulary(f"{_CASH_WORDS}, dollar, dollars, accrued, receivable, payable")
_TRAILER = Heading(
    "count, records, rows, lines, trailer, eof, end, page, disclaimer, source, note, notes",
    "record, row, line, number, no, total, file, report, data",
)
_NET_ASSETS = Heading("net assets, net asset value, net liquidation value", "total, fund")
_LONGEST_GROUP = 2000


class Line(StrEnum):
    """What a row is. For all but a holding, this is the reason for leaving it out."""

    HOLDING = "a holding"
    CASH = "cash"
    TOTAL = "a total of other lines"
    LOT = "a lot of a line that is counted"
    NOTE = "a title or a note"


class Sorter:
    """A name that the book has is always a holding, be it TOTAL or CASH."""

    def __init__(self, columns: Columns, layout: Layout, names: Names) -> None:
        self.columns, self.layout, self.names = columns, layout, names
        self.sizes = layout.units + layout.value
        self.groups = [c for c in (layout.desk, *layout.accounts) if c is not None]
        cells = (take_apart(cell) for c in self.sizes for cell in columns.block.cells(c))
        self.mark = (
            columns.settings.read.decimal or decimal_mark(c.digits for c in cells if c) or "."
        )

    def name(self, row: list[str]) -> str:
        """The book's name for the row's asset, or else the file's, or "" if it has none."""
        own, *others = (cell_at(row, column) for column in self.layout.identifiers)
        if name := self.names.resolve(own):
            return name
        if (not is_blank(own) and own != "-") or own in ("NA", "NAN", "ND", "N", "NC", "NAT"):
            return str(own)
        filled = [cell for cell in others if not is_blank(cell) and cell != "-"]
        return next(filter(None, map(self.names.resolve, filled)), str(filled[0]) if filled else "")

    def sort(self) -> Iterator[Line]:
        """One answer for each row."""
        rows = self.columns.block.rows
        detailed = {self.name(row) for row in rows if not self._is_of_all(row)}
        level = self._level_column()
        holdings: list[list[str]] = []
        for row in rows:
            line = self._sort(row, holdings)
            if line is Line.HOLDING and self._is_of_all(row) and self.name(row) in detailed:
                line = Line.TOTAL
            elif line is Line.HOLDING and level is not None and "lot" in fold(cell_at(row, level)):
                line = Line.LOT
            elif line in (Line.HOLDING, Line.CASH):
                holdings.append(row)
            yield line

    def _sort(self, row: list[str], above: list[list[str]]) -> Line:
        name = self.name(row)
        if self.names.resolve(name):
            return Line.HOLDING
        labels = [cell_at(row, column) for column in self.layout.identifiers]
        is_priced = self.number(row, self.layout.price) not in (None, 0, 1)
        has_units = any(self.number(row, column) for column in self.layout.units)
        if _NET_ASSETS.fits(name) or (not name and any(map(may_be_total, row))):
            return Line.TOTAL
        if is_total(name) and (not is_priced or self._adds_up(row, above[-_LONGEST_GROUP:], 1)):
            return Line.TOTAL
        if self._is_cash(row, labels, is_priced, has_units):
            return Line.CASH
        if self._is_note(row, name):
            return Line.NOTE
        if not is_priced and (not name or may_be_total(name)):
            is_value_alone = name and self.layout.price is not None and not has_units
            if is_value_alone or self._adds_up(row, above[-_LONGEST_GROUP:], 1 if name else 2):
                return Line.TOTAL
        return Line.HOLDING

    def _is_cash(self, row: list[str], labels: list[str], is_priced: bool, has_units: bool) -> bool:
        layout = self.layout
        # What a holding would have in this table, and cash has not.
        lacks_price = layout.price is not None and not is_priced
        lacks_units = bool(layout.units) and not has_units
        # Under a bare "Type", cash may be the kind of account that a share is held in.
        says_cash = layout.type is not None and _CASH.fits(cell_at(row, layout.type))
        if says_cash and (lacks_price or fold(self.columns.names[layout.type or 0]) != "type"):
            return True
        is_mentioned = any(mentions(fold(label), _MENTIONS_CASH) for label in labels)
        if labels[0] in CODES:
            return is_mentioned or lacks_price
        if is_priced:
            return False
        lacks_symbol = not labels[0].strip("-")
        is_suggested = is_mentioned and (lacks_price or lacks_units or lacks_symbol)
        return is_suggested or any(map(_CASH.fits, labels))

    def _is_note(self, row: list[str], name: str) -> bool:
        if self.layout.date is not None and spell(cell_at(row, self.layout.date)):
            return sum(map(bool, row)) == 1
        filled = [cell for cell in row if cell]
        if _TRAILER.fits(filled[0]) and len(filled) <= 3:
            return True
        if any(take_apart(cell_at(row, column)) for column in self.sizes):
            return False
        is_prose = len(filled[0].split()) > 3 or filled[0].endswith(":")
        has_figures = any(take_apart(cell) and not spell(cell) for cell in filled)
        is_labelled_date = len(filled) == 2 and spell(filled[1])
        return bool(
            len(filled) == 1 or is_labelled_date or ((is_prose or not name) and not has_figures)
        )

    def _is_of_all(self, row: list[str]) -> bool:
        labels = (cell_at(row, column) for column in self.groups)
        return any(is_whole(label) or re.search(r"(?i)\b(sub)?total$", label) for label in labels)

    def _level_column(self) -> int | None:
        """Brokers list a position and then its lots, with a column that says which is which."""
        for column in [*self.columns.free, *self.groups, self.layout.type]:
            cells = set() if column is None else set(map(fold, self.columns.values(column)))
            if cells & {"lot", "tax lot", "lots"} and cells & {"summary", "position", "total"}:
                return self.columns.take(column or 0, "tells a position from its lots")
        return None

    def number(self, row: list[str], column: int | None) -> Decimal | None:
        """A cell read quickly, for telling lines apart: the sizes themselves are read with care."""
        written = None if column is None else take_apart(cell_at(row, column))
        if written is None:
            return None
        return value_of(written, self.mark) or value_of(written, "," if self.mark == "." else ".")

    def _adds_up(self, row: list[str], above: list[list[str]], fewest: int) -> bool:
        return any(
            starts_with_sum(total, [self.number(r, column) or Decimal(0) for r in reversed(above)])
            for column in self.sizes
            if (total := self.number(row, column)) and len(above) >= fewest
        )
