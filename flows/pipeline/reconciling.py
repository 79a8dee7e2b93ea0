"""Sets a file of positions against the book: what one lacks, and where the two contradict."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from flows.book import BOOK, Asset, Book
from flows.errors import nearest_choice
from flows.ingest import ReadError
from flows.ingest.ledgers import BASE, Lot, Position, Positions, could_be, is_minor
from flows.notices import Notice, first_few

_MOST_SHOWN = 10


def rows_of_book(book: Book, positions: Positions) -> list[Position]:
    """The rows of lines that the book has, and a 0 for assets that no snapshot lists."""
    known = {line.name for line in book.lines}
    closed = [
        Position(positions.days[0], name, "", 0.0, True) for name in _unlisted(book, positions)
    ]
    return closed + [row for row in positions.rows if row.asset in known]


def refuse_contradictions(book: Book, positions: Positions) -> None:
    """Raises ReadError for another currency or multiplier, and for a slip in a hand-kept file."""
    assets, known = {a.name: a for a in book.assets}, {line.name for line in book.lines}
    # One lot stands for all that say the same.
    for lot in {
        (x.asset, x.is_units, x.currencies, x.multiplier): x for x in reversed(positions.lots)
    }.values():
        where = f"{lot.file}, line {lot.line}"
        if lot.asset in assets:
            _check_terms(where, lot, assets[lot.asset], book.base_currency)
        elif lot.asset not in known and positions.is_hand_kept:
            advice = nearest_choice(lot.asset, sorted(known), otherwise="Add it to book.toml.")
            raise ReadError(f"{where}: the book has no asset {lot.asset!r}. {advice}")


def _check_terms(where: str, lot: Lot, asset: Asset, base: str) -> None:
    allowed = [asset.currency, *asset.pair] if asset.pair and lot.is_units else [asset.currency]
    for stated in lot.currencies:
        mark = base if stated == BASE else stated
        if not any(could_be(mark, code) for code in allowed) or (
            is_minor(mark) and not lot.is_units
        ):
            raise ReadError(
                f"{where}: {lot.asset} is in {stated} here, and in {asset.currency} in book.toml. "
                'Correct its `currency` there, or set columns = { currency = "" } if the file\'s '
                "currency is not that of the asset and its size.",
                "columns",
            )
    if lot.multiplier not in (None, asset.multiplier):
        raise ReadError(
            f"{where}: {lot.asset} has a multiplier of {lot.multiplier:g} here, and of "
            f"{asset.multiplier:g} in book.toml. Correct its `multiplier` there."
        )


def notices(book: Book, positions: Positions, day: dt.date) -> Iterator[Notice]:
    """What the book's figures for `day` leave out of the file, and what the file leaves out."""
    yield from _unknown_lines(book, positions, day)
    for message in (
        _unlisted_message(book, positions),
        _cash_message(book, positions, day),
        _lateness_message(book, positions, day),
    ):
        if message:
            yield Notice("book_incomplete", "warning", BOOK, message)


def _unknown_lines(book: Book, positions: Positions, day: dt.date) -> Iterator[Notice]:
    known = {line.name for line in book.lines}
    rows = [row for row in positions.rows if row.asset not in known and row.day <= day]
    held = defaultdict(list)
    for row in {(row.asset, row.desk): row for row in rows}.values():
        if row.amount:
            held[row.asset].append(row)
    lots = defaultdict(list)
    for lot in positions.lots:
        if any(lot.day == row.day and lot.desk == row.desk for row in held.get(lot.asset, ())):
            lots[lot.asset].append(lot)
    if held:
        names = list(held)
        sizes = [f"{name} ({_size(held[name], lots[name])})" for name in names[:_MOST_SHOWN]]
        more = f" and {len(names) - _MOST_SHOWN:,} more" if len(names) > _MOST_SHOWN else ""
        tables = "\n".join(_lines_to_add(name, lots[name]) for name in names[:_MOST_SHOWN])
        hint = nearest_choice(names[0], sorted(known), otherwise=" ") if len(names) == 1 else ""
        message = (
            f"The positions hold {', '.join(sizes)}{more}, which book.toml lacks, so the book's "
            f"figures leave that out. {hint.strip()} Add to book.toml, with the source of its "
            f"prices:\n{tables}"
        )
        yield Notice("book_incomplete", "gap", BOOK, message.replace("  ", " "), day)
    if sold := sorted({row.asset for row in rows if row.amount} - held.keys()):
        message = (
            f"Earlier positions held {first_few(sold, _MOST_SHOWN)}, which book.toml lacks, so "
            "the backtest of those days leaves that out. Add an [[asset]] for each."
        )
        yield Notice("book_incomplete", "warning", BOOK, message)


def _size(rows: Sequence[Position], lots: Sequence[Lot]) -> str:
    sizes = [
        f"{row.amount:,.10g} units" if row.is_units else f"a value of {row.amount:,.2f}"
        for row in rows
    ]
    worths = [lot.worth for lot in lots if lot.is_units and lot.worth.strip("-")]
    return " and ".join(sizes) + (f", worth {' + '.join(worths[:_MOST_SHOWN])}" if worths else "")


def _lines_to_add(name: str, lots: Sequence[Lot]) -> str:
    quoted = json.dumps(name, ensure_ascii=False)
    lines = ["[[asset]]", f"name = {quoted}", f"yahoo = {quoted}"]
    for lot in lots[:1]:
        lines += [f'currency = "{c}"' for c in lot.currencies[:1] if len(c) == 3 and c.isalpha()]
        lines += [f"multiplier = {lot.multiplier:g}"] if lot.multiplier not in (None, 1) else []
    return "\n".join(lines)


def _unlisted(book: Book, positions: Positions) -> list[str]:
    """A custodian does not list currency pairs, cash or forwards, which stay as they are."""
    if not (book.positions and book.positions.settings.snapshot and positions.days):
        return []
    listed = {row.asset for row in positions.rows} | {a.name for a in book.assets if a.pair}
    sized = {line.name for line in book.lines if line.amount}
    return [asset.name for asset in book.assets if asset.name in sized - listed]


def _unlisted_message(book: Book, positions: Positions) -> str | None:
    if not (names := _unlisted(book, positions)):
        return None
    return (
        f"No snapshot lists {first_few(names, _MOST_SHOWN)}, so the position in book.toml counts "
        f"as sold on {positions.days[0]}. If it is held elsewhere, list it in a file that the "
        "pattern matches too."
    )


def _cash_message(book: Book, positions: Positions, day: dt.date) -> str | None:
    latest = max((listed for listed in positions.days if listed <= day), default=None)
    covered = {line.terms["currency"] for line in book.lines if line.instrument == "cash"}
    foreign = [
        f"{cash.currency} {cash.amount}"
        for cash in positions.cash
        if cash.day == latest
        and cash.currency not in ("", book.base_currency, *covered)
        and any(digit in cash.amount for digit in "123456789")
    ]
    if not foreign:
        return None
    return (
        f"The positions list foreign cash ({first_few(foreign, _MOST_SHOWN)}), whose currency "
        "risk the book's figures leave out. Add a [[cash]] table for each currency."
    )


def _lateness_message(book: Book, positions: Positions, day: dt.date) -> str | None:
    days = np.array([d for d in positions.days if d <= day], dtype="datetime64[D]")
    if not (book.positions and book.positions.settings.snapshot) or len(days) < 2:
        return None
    longest = np.busday_count(days[:-1], days[1:])[-20:].max()
    if np.busday_count(days[-1], day) <= longest:
        return None
    return (
        f"The latest snapshot of positions is that of {days[-1]}, and another was due by now. "
        "Its holdings are taken to be unchanged."
    )
