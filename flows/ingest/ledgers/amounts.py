"""Reads a column of amounts at its full scale, with the currency that each is in."""

import re
from decimal import Decimal
from typing import NamedTuple

from flows.ingest.ledgers.cells import find_decimal, is_blank, take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import CURRENCY, Heading
from flows.ingest.ledgers.marks import Marks, heading_marks, title_marks, word_marks
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.table import spread
from flows.ingest.reader.words import fold, mentions, vocabulary

_SCALE = Heading("scale, unit, units, denomination, magnitude, einheit", "scaling, factor")
_FACTOR = Heading("unit, units, multiplier, factor")
_OTHER_FIGURES = vocabulary("nav, aum, fund size, net assets, limit, limits, var, volume")
_MOST_CELLS_IN_A_NOTE = 4


class Amount(NamedTuple):
    """A cell's value at full scale, the side that it names (-1, 1 or 0), and its currency or ""."""

    value: Decimal
    side: int
    currency: str


def read_amounts(columns: Columns, column: int, is_money: bool = True) -> list[Amount | None]:
    """One for each row; None where it is blank. Any other cell must be an amount."""
    block = columns.block
    cells = block.cells(column)
    written = {
        n: found for n, c in zip(block.lines, cells, strict=True) if (found := take_apart(c))
    }
    decimal = columns.settings.read.decimal or find_decimal(
        written,
        (cell for row in spread(block.rows) for cell in row),
        block.grid.detected.get("separator") == "comma",
    )
    stated = heading_marks(block.header[column]).currency
    scales = _scales(columns, column, is_money) if written else [Decimal(1)] * len(cells)
    if written:
        columns.findings.detect(decimal=decimal)
    amounts: list[Amount | None] = []
    for cell, line, scale in zip(cells, block.lines, scales, strict=True):
        found = written.get(line)
        value = value_of(found, decimal) if found else None
        if found is None or value is None:
            if not is_blank(cell):
                raise ReadError(
                    f"line {line}: {columns.names[column]} {cell[:40]!r} is not a number. "
                    f"Write it like 1234{decimal}5."
                )
            amounts.append(None)
        elif found.scale > 1 and abs(scale) != 1:
            raise ReadError(
                f"line {line}: {cell!r} has a scale of its own, in a column that is in units of "
                f"{scale:,}. Set `scale` to 1 if the cells say it all.",
                "scale",
            )
        else:
            amounts.append(Amount(value * scale, found.side, found.currency or stated))
    return amounts


def currency_columns(columns: Columns) -> list[int]:
    """The one asked for, or else those that are headed so."""
    if "currency" in columns.given:
        return [column for column in [columns.given["currency"]] if column is not None]
    return [c for c in columns.headed(CURRENCY) if not columns.holds(c, take_apart)]


def stated_currency(columns: Columns) -> str:
    """The one currency that the titles and the notes give the amounts, or ""."""
    currencies = {marks.currency for marks in _statements(columns)} - {""}
    return currencies.pop() if len(currencies) == 1 else ""


def _statements(columns: Columns) -> list[Marks]:
    filled = (list(filter(None, row)) for row in columns.notes)
    return [title_marks(": ".join(row)) for row in filled if len(row) <= _MOST_CELLS_IN_A_NOTE]


def _scales(columns: Columns, column: int, is_money: bool) -> list[Decimal]:
    block, scale = columns.block, columns.settings.scale
    if scale is None and (source := _scale_column(columns)) is not None:
        return [
            _row_scale(cell, line, columns.names[source])
            for cell, line in zip(block.cells(source), block.lines, strict=True)
        ]
    if scale is None:
        scale = heading_marks(block.header[column]).scale
        scale = scale if scale > 1 else _stated_scale(columns, column, is_money)
    if scale != 1:
        columns.findings.detect(scale=f"{columns.names[column]} times {scale:,}")
    return [Decimal(str(scale))] * len(block.rows)


def _scale_column(columns: Columns) -> int | None:
    def names_scales(column: int) -> bool:
        if "scal" in fold(columns.names[column]):
            return bool(columns.values(column))
        return any(not take_apart(c) and (_scale_in(c) or 1) > 1 for c in columns.values(column))

    for column in columns.headed(_FACTOR) if "scale" not in columns.given else ():
        if set() < columns.values(column) - {"1"} <= {"1000", "1000000"}:
            raise ReadError(
                f"{columns.names[column]!r} may be the scale of the amounts. Set columns = "
                f'{{ scale = "{columns.names[column]}" }} if it is, or {{ scale = "" }} if not.',
                "columns",
            )
    # Kept, since a column that has been taken is not offered again.
    columns.given["scale"] = columns.one(
        "scale", list(filter(names_scales, columns.headed(_SCALE)))
    )
    return columns.given["scale"]


def _row_scale(cell: str, line: int, heading: str) -> Decimal:
    if (scale := _scale_in(cell)) is None:
        raise ReadError(
            f'line {line}: {heading} {cell[:40]!r} is no scale. Write it like "thousands", or set '
            'columns = { scale = "" } to ignore the column.',
            "columns",
        )
    return Decimal(scale)


def _scale_in(cell: str) -> int | None:
    if re.fullmatch(r"1(?:[,.' ]?000)*(?:\.0)?|", cell):
        return int(re.sub(r"\D", "", cell.removesuffix(".0")) or 1)
    marks = word_marks(cell) or heading_marks(cell)
    return marks.scale if marks.scale > 1 or fold(marks.rest) in ("", "units", "ones") else None


def _stated_scale(columns: Columns, column: int, is_money: bool) -> int:
    stated = [marks for marks in _statements(columns) if marks.scale > 1]
    if not is_money:
        stated = [marks for marks in stated if not marks.currency and "except" not in marks.rest]
    if not stated:
        return 1
    is_of_others = any(mentions(fold(marks.rest), _OTHER_FIGURES) for marks in stated)
    if is_of_others or not is_money or len({marks.scale for marks in stated}) > 1:
        raise ReadError(
            f"the file says {stated[0].rest[:80]!r}, which may or may not apply to "
            f"{columns.names[column]!r}. Set `scale` to {stated[0].scale} if it does, or to 1.",
            "scale",
        )
    return stated[0].scale
