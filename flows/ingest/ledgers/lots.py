"""Reads one table of holdings into lots: a size of one asset, in one account, on one day."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from flows.ingest.ledgers.amounts import Amount, read_amounts, stated_currency
from flows.ingest.ledgers.as_of import choose_day, has_day, mentioned_days
from flows.ingest.ledgers.cells import take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.desks import filed_desk
from flows.ingest.ledgers.marks import CODES, heading_marks
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.position_columns import (
    Layout,
    choose_layout,
    has_own_headings,
    other_dates,
)
from flows.ingest.ledgers.position_lines import Line, Sorter
from flows.ingest.ledgers.position_tables import HoldingsTable
from flows.ingest.ledgers.sides import signed
from flows.ingest.ledgers.totals import is_whole
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.table import cell_at
from flows.ingest.reader.words import fold, vocabulary

# Stands for the book's base currency, where a heading says no more.
BASE = "the base currency"
_TRADE_WORDS = vocabulary("buy, b, bought, bot, sell, sold, sld, kauf, verkauf, achat, vente")


class Lot(NamedTuple):
    """One line of a file. `currencies` are those that it states for the asset."""

    day: dt.date
    asset: str
    desk: str
    account: tuple[str, ...]
    amount: Decimal
    is_units: bool
    currencies: tuple[str, ...]
    multiplier: float | None
    worth: str  # the market value as the file has it, for messages
    file: str
    line: int
    cells: tuple[str, ...]


class Cash(NamedTuple):
    """A line of cash, which is no position."""

    day: dt.date
    currency: str
    amount: str


@dataclass
class Listing:
    """What one table lists. `days` includes a day on which it lists nothing."""

    lots: list[Lot] = field(default_factory=list)
    cash: list[Cash] = field(default_factory=list)
    days: set[dt.date] = field(default_factory=set)
    # In tailwatch's own headings, as a file that is kept by hand is.
    is_hand_kept: bool = False


def read_lots(table: HoldingsTable, columns: Columns, names: Names, order: str | None) -> Listing:
    """`order` is the order of day and month that all the files settle together, if they do."""
    block, findings = columns.block, columns.findings
    if (series := columns.settings.read.series) and not columns.keep_series(series):
        return Listing()
    layout = choose_layout(columns, names)
    sorter = Sorter(columns, layout, names)
    for column in [layout.date, *sorter.groups]:
        if column is not None:
            columns.fill_down(
                column, lambda row: any(take_apart(cell_at(row, c)) for c in sorter.sizes)
            )
    sorts = list(sorter.sort())
    for line, row in block.titles.items():
        findings.skip(line, "above the table", row)
    for line, row, sort in zip(block.lines, block.rows, sorts, strict=True):
        if sort is not Line.HOLDING:
            findings.skip(line, sort.value, row)
    footnotes = [row for row, sort in zip(block.rows, sorts, strict=True) if sort is Line.NOTE]
    columns.notes += footnotes + [row for row in table.top_titles if row not in columns.notes]

    columns.keep([index for index, sort in enumerate(sorts) if sort in (Line.HOLDING, Line.CASH)])
    sorts = [sort for sort in sorts if sort in (Line.HOLDING, Line.CASH)]
    for index in range(len(block.rows)):
        block.refuse_extra_fields(index)
    block.refuse_cut_end()
    listing = Listing(is_hand_kept=has_own_headings(block.header))
    days = _days(table, columns, layout, footnotes, sorts, order, listing)
    for day, row, sort in zip(days, block.rows, sorts, strict=True):
        if sort is Line.CASH and day:
            listing.cash.append(_cash(day, row, layout))
    held = [index for index, sort in enumerate(sorts) if sort is Line.HOLDING]
    columns.keep(held)
    listing.lots = list(_lots(table, sorter, [day for index in held if (day := days[index])]))
    _refuse_trades(columns, layout, listing.lots)
    columns.ignore(columns.free, "it does not bear on the size")
    return listing


def _days(
    table: HoldingsTable,
    columns: Columns,
    layout: Layout,
    footnotes: list[list[str]],
    sorts: Sequence[Line],
    order: str | None,
    listing: Listing,
) -> list[dt.date | None]:
    block, settings = columns.block, columns.settings
    if layout.date is not None:
        days = columns.days(layout.date, order).tolist()
        for day, cell, line, sort in zip(
            days, block.cells(layout.date), block.lines, sorts, strict=True
        ):
            if day is None and sort is Line.HOLDING:
                cause = f": date {cell!r} is not a date" if cell else " has no date"
                raise ReadError(f"line {line}{cause}. Write it like 2021-03-11.")
        listing.days = set(filter(None, days))
        return days
    if listing.is_hand_kept and not block.rows:
        return []
    own = list(block.titles.values())
    titles = own if any(map(has_day, own)) else table.top_titles
    mentions = mentioned_days(titles, footnotes, block.grid.detected.get("sheet", ""), table.file)
    if not mentions and not settings.date and (others := other_dates(columns)):
        raise ReadError(
            f"no heading says that its column is the day of the holdings. If one of "
            f"{listed(others)} is, set `date_column` to it.",
            "date_column",
        )
    day, place = (
        (settings.date, "as asked")
        if settings.date
        else choose_day(mentions, settings.read.date_order or order)
    )
    columns.findings.detect(date_from=place)
    listing.days = {day}
    return [day] * len(block.rows)


def _cash(day: dt.date, row: list[str], layout: Layout) -> Cash:
    sizes = [cell for c in layout.value + layout.units if take_apart(cell := cell_at(row, c))]
    named = [heading_marks(cell_at(row, column)).currency for column in layout.identifiers]
    stated = [cell_at(row, column) for column in layout.currencies]
    currency = next((code for code in [*named, *stated] if code in CODES), "")
    return Cash(day, currency, sizes[0] if sizes else "")


def _sizes(
    columns: Columns, layout: Layout, places: Sequence[int], is_money: bool
) -> list[Amount | None]:
    if not places:
        return [None] * len(columns.block.rows)
    halves = [read_amounts(columns, column, is_money) for column in places]
    for line, amount in zip(columns.block.lines, halves[0], strict=True):
        if amount and amount.side:
            raise ReadError(
                f"line {line} marks a size as a debit or a credit. Give a short a minus sign."
            )
    if len(halves) == 1:
        return signed(columns, halves[0], layout.sides)
    return [
        Amount(
            (long.value if long else 0) - (abs(short.value) if short else Decimal(0)),
            0,
            either.currency,
        )
        if (either := long or short)
        else None
        for long, short in zip(*halves, strict=True)
    ]


def _lots(table: HoldingsTable, sorter: Sorter, days: Sequence[dt.date]) -> Iterator[Lot]:
    columns, layout, block = sorter.columns, sorter.layout, sorter.columns.block
    all_units = _sizes(columns, layout, layout.units, is_money=False)
    is_own_pair = [fold(columns.names[c]) for c in sorter.sizes] == ["units", "position"]
    # Beside units a market value is only shown, so that its spelling cannot refuse the file.
    needs_values = is_own_pair or not all(amount and amount.value for amount in all_units)
    values = _sizes(columns, layout, layout.value if needs_values else [], is_money=True)
    title_currency, title_account = stated_currency(columns), table.account
    for day, row, line, units, value in zip(
        days, block.rows, block.lines, all_units, values, strict=True
    ):
        if units and value and units.value and value.value and is_own_pair:
            raise _no_size(line)
        # Where a line is sized by its value, a spreadsheet may show its units as a dash.
        if units and value and not units.value and (is_own_pair or "0" not in row[layout.units[0]]):
            units = None
        size = units or value
        if size is None:
            raise _no_size(line)
        if not (asset := sorter.name(row)):
            raise ReadError(f"line {line} has no asset. Fill it in or remove the line.")
        worth = cell_at(row, layout.value[0]) if layout.value else ""
        amount = -abs(size.value) if table.is_short else size.value
        if units and amount > 0 and _is_negative(worth):
            raise ReadError(
                f"line {line} has {amount:,} units and a value of {worth}, so it may be a short. "
                'Give the units their sign, or name the side: columns = { side = "..." }.',
                "columns",
            )
        desk = "" if layout.desk is None else filed_desk(cell_at(row, layout.desk))
        account = (
            title_account,
            "short" * table.is_short,
            *(cell_at(row, c) for c in layout.accounts),
        )
        yield Lot(
            day,
            asset,
            "" if is_whole(desk) else desk,
            account,
            amount,
            units is not None,
            _currencies(columns, layout, row, size, units is not None, title_currency),
            _multiplier(sorter, row, line, units is not None),
            worth,
            table.name,
            line,
            tuple(row),
        )


def _no_size(line: int) -> ReadError:
    return ReadError(
        f"line {line}: give a market value under `position` or a number under `units`, and not "
        "both. Write 0 to close a position."
    )


def _is_negative(cell: str) -> bool:
    written = take_apart(cell)
    return bool(written and (value_of(written, ".") or value_of(written, ",") or 0) < 0)


def _currencies(
    columns: Columns, layout: Layout, row: list[str], size: Amount, is_units: bool, of_title: str
) -> tuple[str, ...]:
    if columns.settings.columns.get("currency") == "":
        return ()
    stated = [
        cell
        for column in layout.currencies
        if len(cell := cell_at(row, column)) > 0 and cell.strip("-")
    ]
    if is_units:
        return tuple(stated[:1])
    heading = columns.names[layout.value[0]]
    if heading_marks(heading).currency:
        return (size.currency,)
    if "base" in fold(heading):
        return (BASE,)
    return tuple(filter(None, [size.currency, *stated])) or tuple(filter(None, [of_title]))


def _multiplier(sorter: Sorter, row: list[str], line: int, is_units: bool) -> float | None:
    column = sorter.layout.multiplier
    multiplier = sorter.number(row, column)
    if column is None or not multiplier:
        return None
    if (
        not is_units
        and not sorter.layout.units
        and multiplier != 1
        and "scale" not in sorter.columns.settings.columns
    ):
        heading = sorter.columns.names[column]
        raise ReadError(
            f"line {line} has a {heading} of {multiplier:,} beside a market value. Set `columns` "
            f'to {{ scale = "{heading}" }} to multiply by it, to {{ scale = "" }} to ignore it, '
            "or to { units = ... } if the size is a number of contracts.",
            "columns",
        )
    return float(multiplier) if is_units else None


def _refuse_trades(columns: Columns, layout: Layout, lots: Sequence[Lot]) -> None:
    """Buy and sell say long and short in a statement, but in a blotter each row is a change."""
    if layout.sides is None or "side" in columns.given:
        return
    words = set(map(fold, columns.values(layout.sides.column)))
    dated = {(lot.asset, lot.day) for lot in lots}
    if words & _TRADE_WORDS and len({asset for asset, _ in dated}) < len(dated):
        heading = columns.names[layout.sides.column]
        raise ReadError(
            f"{heading!r} says buy and sell, so the rows may be trades, and a row must be a whole "
            f'position. If each is one, set columns = {{ side = "{heading}" }}.',
            "columns",
        )
