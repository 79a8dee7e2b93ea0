"""Chooses the column that says how much is held: a number of units, or a market value."""

import re
from collections.abc import Sequence

from flows.ingest.ledgers.cells import take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import Heading
from flows.ingest.ledgers.marks import heading_marks
from flows.ingest.reader.numbers import decimal_mark
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.table import cell_at, spread
from flows.ingest.reader.words import fold

_HELD = "net, total, current, closing, ending, end, held, owned, number, no, eod, of day, open"
_COUNT = """units, quantity, qty, shares, contracts, lots, aantal, anzahl, stück, stueck, stückzahl
    menge, quantité, cantidad, quantità, quantidade, antal, ilość, количество, 数量, 股数, 株数"""
_WORTH = """value, val, mv, mkt val, exposure, valuation, wert, marktwert, kurswert, waarde, valeur
    valorisation, valore, valor, 市值, 評価額"""
_UNITS = Heading(_COUNT, f"{_HELD}, position, par, par value, face, share, nominal, signed")
VALUE = Heading(
    f"{_WORTH}, notional",
    f"{_HELD}, market, mkt, position, local, lokale, locale, base, fair, currency, ccy, "
    "holding, signed",
)
# These are a number of units in some exports, and money in others.
_SIZE = Heading("position, pos, amount, holding, holdings, size, balance, nominal, bestand", _HELD)
_ONE_SIDE = Heading("long, short", f"{_HELD}, {_COUNT}, {_WORTH}, market, position")
_BESIDE_UNITS = "position, on lines that have no units"
SIZE_HEADINGS = (_UNITS, VALUE, _SIZE, _ONE_SIDE)


def numeric(columns: Columns, heading: Heading) -> list[int]:
    """The free columns under such a heading that hold an amount."""
    return [c for c in columns.headed(heading) if any(map(take_apart, columns.values(c)))]


def choose_sizes(columns: Columns, price: int | None) -> tuple[list[int], list[int]]:
    """The columns of units and of values: for each none, one, or a long one and a short one."""
    if asked := _asked(columns):
        return asked
    units, values = _filled(columns, _UNITS) or columns.headed(_UNITS)[:1], _filled(columns, VALUE)
    units = [] if "units" in columns.given else units
    values = [] if "position" in columns.given else values
    if not _has_net(columns, units) and (halves := _long_and_short(columns, units)):
        return halves
    for column in [c for c in columns.headed(_SIZE) if _is_size(columns, c)]:
        if units:
            values = values or ([column] if _is_ours(columns.names[column]) else [])
        elif _is_money(columns, column, values, price):
            values = [column]
        else:
            units = [column]
    if not units and not values:
        values = [*columns.headed(VALUE), *columns.headed(_SIZE)][:1]  # They have no rows.
    if not units and not values:
        raise ReadError(f"no column holds units or a value. There are {listed(columns.names)}.")
    chosen = columns.one("units", units)
    values = [c for c in values if re.search("lo[ck]al", fold(columns.names[c]))] or values
    value = columns.one("position", values[:1] if units else values)
    if chosen is not None and value is not None and not _is_ours(columns.names[value]):
        columns.findings.used[columns.names[value]] = _BESIDE_UNITS
    return _as_list(chosen), _as_list(value)


def _asked(columns: Columns) -> tuple[list[int], list[int]] | None:
    if wanted := columns.settings.read.column:
        column = columns.take(columns.named("column", wanted), "size, as asked")
        heading = columns.names[column]
        if _UNITS.fits(heading):
            return [column], []
        if VALUE.fits(heading) or _is_ours(heading):
            return [], [column]
        raise _vague(columns, column)
    units, value = _as_list(columns.given.get("units")), _as_list(columns.given.get("position"))
    if units and "position" not in columns.given:
        shown = _filled(columns, VALUE)[:1]
        value = [columns.take(column, _BESIDE_UNITS) for column in shown]
    return (units, value) if units or value else None


def _as_list(column: int | None) -> list[int]:
    return [] if column is None else [column]


def _filled(columns: Columns, heading: Heading) -> list[int]:
    """Leaves out columns that are empty, or that hold a currency or a scale under such a name."""

    def holds_sizes(column: int) -> bool:
        cells = columns.values(column)
        return any(any(map(str.isdigit, cell)) or take_apart(cell) for cell in cells)

    return list(filter(holds_sizes, columns.headed(heading)))


def _is_size(columns: Columns, column: int) -> bool:
    return column in _filled(columns, _SIZE) and (
        _is_ours(columns.names[column]) or columns.holds(column, take_apart)
    )


def _is_ours(heading: str) -> bool:
    return fold(heading_marks(heading).rest).removesuffix(" in") == "position"


def _has_net(columns: Columns, units: Sequence[int]) -> bool:
    return any("net" in fold(columns.names[column]) for column in units)


def _long_and_short(columns: Columns, units: Sequence[int]) -> tuple[list[int], list[int]] | None:
    halves = numeric(columns, _ONE_SIDE)
    halves = [c for c in halves if not re.search("long.*short", fold(columns.names[c]))]
    halves = [c for c in halves if not columns.values(c) <= {"0", "1"} or len(halves) > 1]
    if not halves or (not any("short" in fold(columns.names[c]) for c in halves) and units):
        return None
    for heading in (_UNITS, VALUE):
        pair = [
            column
            for side in ("long", "short")
            for column in columns.headed(_ONE_SIDE)
            if side in (folded := fold(columns.names[column]))
            and (
                heading.fits(rest := folded.replace(side, ""))
                or (heading is VALUE and _is_ours(rest))
            )
        ]
        if len(pair) == 2 and not units:
            part = "units" if heading is _UNITS else "position"
            for column, side in zip(pair, ("long", "short"), strict=True):
                columns.take(column, f"{part}, {side}")
            return (pair, []) if heading is _UNITS else ([], pair)
    raise columns.unclear("units", [*units, *halves])


def _is_money(columns: Columns, column: int, values: Sequence[int], price: int | None) -> bool:
    """Whether a column such as "Position" or "Amount" holds money, and not units."""
    heading, block = columns.names[column], columns.block
    cells = [found for cell in columns.values(column) if (found := take_apart(cell))]
    if heading_marks(heading).currency or any(cell.currency for cell in cells):
        return True
    if price is not None and any(_is_product(columns, v, column, price) for v in values):
        return False
    if any(block.cells(value) == block.cells(column) for value in values):
        return True
    is_our_layout = "asset" in map(fold, columns.names)
    if _is_ours(heading) and not values and (is_our_layout or price is None):
        return True
    raise _vague(columns, column)


def _is_product(columns: Columns, value: int, *factors: int) -> bool:
    rows = [
        [take_apart(cell_at(row, c)) for c in (value, *factors)]
        for row in spread(columns.block.rows)
    ]
    mark = decimal_mark(cell.digits for row in rows for cell in row if cell) or "."
    numbers = [
        [abs(float(value_of(cell, mark) or 0)) for cell in row if cell] for row in rows if all(row)
    ]
    fits = [abs(total - units * price) <= 0.01 * total for total, units, price in numbers if total]
    return 2 * sum(fits) > len(fits)


def _vague(columns: Columns, column: int) -> ReadError:
    heading = columns.names[column]
    return ReadError(
        f"{heading!r} could be a number of units or a market value. Set columns = "
        f'{{ units = "{heading}" }} or columns = {{ position = "{heading}" }}.',
        "columns",
    )
