"""Reads positions: each asset's size on each date and desk, with lots and accounts added up."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from flows.ingest.ledgers.as_of import mentioned_days
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.lots import Cash, Listing, Lot, read_lots
from flows.ingest.ledgers.marks import are_alike
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.position_tables import HoldingsTable, find_tables
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.snapshots import carry_accounts, close_absent, warn_of_snapshots
from flows.ingest.ledgers.source import Document
from flows.ingest.reader.dates import common_order
from flows.ingest.reader.series import naming
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.words import names_dates


class Position(NamedTuple):
    """The whole of an asset on a desk, from a day's close: a number of units or a market value."""

    day: dt.date
    asset: str
    desk: str
    amount: float
    is_units: bool


@dataclass
class Positions:
    """`rows` are oldest first, and within a day in the file's order. `lots` are its own lines."""

    rows: list[Position]
    lots: list[Lot]
    cash: list[Cash]
    days: list[dt.date]
    is_hand_kept: bool
    findings: Findings


def read_positions(
    documents: Iterable[Document], settings: LedgerSettings, names: Names | None = None
) -> Positions:
    """With `names`, assets that the book knows come back under the book's names."""
    findings, names = Findings(), names or Names({})
    tables = [table for doc in documents for table in find_tables(doc, settings, findings)]
    if settings.date and len({table.file for table in tables}) > 1:
        raise ReadError("`date` is for one file, and `file` matches several. Remove it.", "date")
    order = common_order(cell for table in tables for cell in _date_cells(table))
    listings = []
    for table in tables:
        findings.detect(**table.block.grid.detected)
        with naming(table.name):
            listings.append(
                read_lots(table, Columns(table.block, settings, findings), names, order)
            )
    if settings.read.series and "series" not in findings.detected:
        raise ReadError(f"`series` is {settings.read.series!r}, which no row has.", "series")

    by_day = _merge(tables, listings, settings, findings)
    lots = [lot for listed in by_day.values() for lot in listed]
    is_hand_kept = all(listing.is_hand_kept for listing in listings) and not settings.snapshot
    if settings.snapshot:
        by_day = close_absent(by_day, findings)
    else:
        if settings.snapshot is None:
            warn_of_snapshots(by_day, is_hand_kept, findings)
        by_day = carry_accounts(by_day, is_asked=settings.snapshot is False)
    rows = [row for listed in by_day.values() for row in _add_up(listed)]
    cash = [line for listing in listings for line in listing.cash]
    return Positions(rows, lots, cash, list(by_day), is_hand_kept, findings)


def _date_cells(table: HoldingsTable) -> Iterator[str]:
    block = table.block
    dated = [column for column, heading in enumerate(block.header) if names_dates(heading)]
    for column in dated[:1]:
        yield from block.cells(column)
    for group in mentioned_days(block.titles.values(), [], "", table.file)[:1]:
        yield from (mention.text for mention in group)


def _merge(
    tables: Sequence[HoldingsTable],
    listings: Sequence[Listing],
    settings: LedgerSettings,
    findings: Findings,
) -> dict[dt.date, list[Lot]]:
    """Each day's lots, oldest day first. A day may be listed in several files or sheets."""
    parts: dict[dt.date, dict[tuple, list[Lot]]] = defaultdict(lambda: defaultdict(list))
    for table, listing in zip(tables, listings, strict=True):
        origin = (table.name, *table.block.header)
        for day in listing.days:
            parts[day].setdefault(origin, [])
        for lot in listing.lots:
            parts[lot.day][origin].append(lot)
        _doubt_repeats(listing.lots, settings, findings)
    return {day: _join(list(parts[day].values()), findings) for day in sorted(parts)}


def _doubt_repeats(lots: Sequence[Lot], settings: LedgerSettings, findings: Findings) -> None:
    seen: dict[tuple[str, ...], Lot] = {}
    for lot in lots:
        first = seen.setdefault(lot.cells, lot)
        if first is lot or not lot.amount:
            continue
        doubt = f"{lot.file}: line {lot.line} repeats line {first.line} word for word"
        if settings.snapshot is None and "account" not in settings.columns:
            raise ReadError(
                f"{doubt}, so it is a second lot of {lot.asset} or a copy. Remove the copy, or "
                "tell the lots apart in a column `lot`. With `snapshot` set, they are added up.",
                "snapshot",
            )
        findings.warn(f"{doubt}. Both are counted, as two lots of {lot.asset}.")
        return


def _join(parts: Sequence[list[Lot]], findings: Findings) -> list[Lot]:
    """Parts of a day add up where they list different things. A copy counts once."""
    joined: list[Lot] = []
    owners: dict[tuple, Lot] = {}
    contents = set()
    for part in parts:
        content = tuple(sorted(lot[1:6] for lot in part))
        if content in contents:
            for lot in part:
                findings.skip(lot.line, "repeats another file or sheet", [lot.file, *lot.cells])
            continue
        for lot in part:
            if other := owners.get(lot[1:4]):
                raise ReadError(
                    f"{other.file}, line {other.line}, and {lot.file}, line {lot.line}, both list "
                    f"{lot.asset} on {lot.day}, and one may replace the other or add to it. Set "
                    "`sheet` or narrow `file` to keep one, or give each a column `account`.",
                    "sheet",
                )
        contents.add(content)
        owners |= {lot[1:4]: lot for lot in part}
        joined += part
    return joined


def _add_up(lots: Sequence[Lot]) -> Iterator[Position]:
    alike = defaultdict(list)
    for lot in lots:
        alike[lot.asset, lot.desk].append(lot)
    for (asset, desk), own in alike.items():
        first, *others = [lot for lot in own if lot.amount] or own
        for lot in others:
            if lot.amount and lot.is_units != first.is_units:
                raise ReadError(
                    f"{lot.file}: lines {first.line} and {lot.line} give {asset} on {lot.day} as "
                    "units and as a market value, which cannot be added. Give both the same way."
                )
            if not lot.is_units and not all(
                are_alike(a, b) for a in lot.currencies for b in first.currencies
            ):
                raise ReadError(
                    f"{lot.file}: lines {first.line} and {lot.line} give {asset} on {lot.day} in "
                    "different currencies, which cannot be added. Give both in the asset's own."
                )
        amount = sum((lot.amount for lot in own), Decimal(0))
        yield Position(first.day, asset, desk, float(amount) + 0.0, first.is_units)
