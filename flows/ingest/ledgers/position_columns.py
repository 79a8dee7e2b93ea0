"""Chooses the columns of a table of holdings: the asset, its size, its date and its currency."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flows.ingest.ledgers.amounts import currency_columns
from flows.ingest.ledgers.cells import take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import ACCOUNT, CURRENCY, DESK, Heading
from flows.ingest.ledgers.marks import CODES, heading_marks
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.sides import Sides, find_sides, meanings
from flows.ingest.reader.dates import spell
from flows.ingest.reader.numbers import decimal_mark
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.table import cell_at, spread
from flows.ingest.reader.words import fold, mentions, names_dates, spaced_out, vocabulary

# In the order in which they are taken for the asset's name, where no book says otherwise.
_IDENTIFIERS = (
    Heading("asset", "name, id, code"),
    Heading(
        "symbol, symbool, symbole, simbolo, ticker, epic, ric",
        "isin, cusip, security, stock, issuer, holding, bloomberg, bbg, trading, code",
    ),
    Heading(
        "instrument, security, contract, stock, pair, code", "financial, id, code, name, currency"
    ),
    Heading(
        """name, product, produkt, produit, producto, prodotto, produto, description, holding
        holdings, investment, company, issuer, bezeichnung, wertpapier, titre, libellé, naam""",
        "security, instrument, asset, fund, stock, short, long",
    ),
    Heading("isin, cusip, sedol, wkn, figi, valor, identifier, codice", "code, security, number"),
)
_HELD = "net, total, current, closing, ending, end, held, owned, number, no, eod, of day, open"
_COUNT = """units, quantity, qty, shares, contracts, lots, aantal, anzahl, stück, stueck, stückzahl
    menge, quantité, cantidad, quantità, quantidade, antal, ilość, количество, 数量, 股数, 株数"""
_WORTH = """value, val, mv, mkt val, exposure, valuation, wert, marktwert, kurswert, waarde, valeur
    valorisation, valore, valor, 市值, 評価額"""
_UNITS = Heading(_COUNT, f"{_HELD}, position, par, par value, face, share, nominal, signed")
_VALUE = Heading(
    f"{_WORTH}, notional",
    f"{_HELD}, market, mkt, position, local, lokale, locale, base, fair, currency, ccy, "
    "holding, signed",
)
# These are a number of units in some exports, and money in others.
_SIZE = Heading("position, pos, amount, holding, holdings, size, balance, nominal, bestand", _HELD)
_ONE_SIDE = Heading("long, short", f"{_HELD}, {_COUNT}, {_WORTH}, market, position")
_PRICE = Heading(
    "price, px, last, close, closing, mark, nav, kurs, koers, slotkoers, schlusskurs, cours",
    "market, mkt, current, share, unit, per, local, settlement, settle",
)
_DATE = Heading(
    "date, day, as of, as at, cob, since, datum, stichtag, fecha, data, dato, dt, дата, 日期, 日付",
    """report, reporting, position, positions, holding, holdings, business, valuation, statement
    effective, snapshot, portfolio, close, closing, eod, time, pos, val, nav, balance""",
)
_TYPE = Heading(
    "type, class, category, assetclass", "asset, security, sec, instrument, product, investment"
)
_MULTIPLIER = Heading("multiplier, mult, contract size, point value", "contract, price")
_TRADES = vocabulary("""transaction, transactions, proceeds, commission, commissions, comm, order
    execution, executed, trade id, trade price, fill""")
_SIDES = meanings(
    "long, l, buy, b, bought, bot, kauf, achat, lang, owned",
    "short, s, sh, sell, sold, sld, sell short, sold short, short sale, ss, verkauf, vente, kurz",
)
_TELLING = vocabulary("short, sell, sold, sell short, sold short, short sale")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")


@dataclass
class Layout:
    """The place of each part. A size is one column, or a long one and a short one."""

    identifiers: list[int]
    units: list[int]
    value: list[int]
    date: int | None
    sides: Sides | None
    desk: int | None
    accounts: list[int]
    currencies: list[int]
    price: int | None
    type: int | None
    multiplier: int | None


def header_score(row: Sequence[str], settings: LedgerSettings) -> int:
    """How many known headings a row has, if it names an asset and a size; or else 0."""
    cells = [cell for cell in row[:200] if cell]
    if len(cells) < 2 or any(take_apart(cell) and cell != "-" for cell in cells):
        return 0
    asked = {part: fold(heading) for part, heading in settings.columns.items()}
    sizes = {asked.get("units"), asked.get("position"), fold(settings.read.column or "")} - {""}

    def fitting(names: set[str | None], *headings: Heading) -> set[int]:
        return {
            place
            for place, cell in enumerate(cells)
            if fold(cell) in names or any(heading.fits(cell) for heading in headings)
        }

    assets = fitting({asked.get("asset")} - {""}, *_IDENTIFIERS)
    amounts = fitting(sizes, _UNITS, _VALUE, _SIZE, _ONE_SIDE) if assets else set()
    # "Short" beside a name is a holding's side.
    amounts = {place for place in amounts if fold(cells[place]) != "short" or len(amounts) > 1}
    if not amounts or len(assets | amounts) < 2:
        return 0
    return len(assets | amounts | fitting(set(), _DATE, _PRICE, CURRENCY))


def lists_trades(header: Sequence[str]) -> bool:
    """Whether headings are those of transactions."""
    return any(mentions(spaced_out(heading), _TRADES) for heading in header)


def choose_layout(columns: Columns, names: Names) -> Layout:
    """Raises ReadError where two columns could play one part."""
    price = next(iter(_numeric(columns, _PRICE)), None)
    units, value = _sizes(columns, price)
    identifiers = _identifiers(columns, names)
    date = _date(columns)
    desk = columns.one("desk", columns.headed(DESK))
    sides = find_sides(columns, _SIDES, _TELLING)
    asked = [columns.given["account"]] if "account" in columns.given else columns.headed(ACCOUNT)
    accounts = [columns.take(c, "lots or accounts, added up") for c in asked if c is not None]
    types = sorted(columns.headed(_TYPE), key=lambda column: fold(columns.names[column]) == "type")
    kind = columns.one("type", types[:1])
    multiplier = next(iter(_numeric(columns, _MULTIPLIER)), None)
    if multiplier is not None:
        columns.take(multiplier, "multiplier, checked against the book")
    currencies = _currencies(columns)
    columns.ignore([] if price is None else [price], "prices come from the book's sources")
    return Layout(
        identifiers, units, value, date, sides, desk, accounts, currencies, price, kind, multiplier
    )


def _numeric(columns: Columns, heading: Heading) -> list[int]:
    return [c for c in columns.headed(heading) if any(map(take_apart, columns.values(c)))]


def _sizes(columns: Columns, price: int | None) -> tuple[list[int], list[int]]:
    given, names = columns.given, columns.names
    if wanted := columns.settings.read.column:
        column = columns.named("column", wanted)
        if not any(h.fits(names[column]) for h in (_UNITS, _VALUE)) and not _is_ours(names[column]):
            raise _vague(columns, column)
        given["units" if _UNITS.fits(names[column]) else "position"] = columns.take(column, "size")
    if given.get("units") is not None or given.get("position") is not None:
        units, value = (
            [c] if (c := given.get(p)) is not None else [] for p in ("units", "position")
        )
        return units, value
    units = [] if "units" in given else _filled(columns, _UNITS) or columns.headed(_UNITS)[:1]
    values = [] if "position" in given else _filled(columns, _VALUE)
    if not _has_net(columns, units) and (found := _long_and_short(columns, units)):
        return found
    for column in [c for c in columns.headed(_SIZE) if _is_size(columns, c)]:
        if units:
            values = [column] if _is_ours(names[column]) and not values else values
        elif _is_money(columns, column, values, price):
            values = [column]
        else:
            units = [column]
    if not units and not values:
        values = columns.headed(_VALUE)[:1] or columns.headed(_SIZE)[:1]
    if not units and not values:
        raise ReadError(f"no column holds units or a market value. There are {listed(names)}.")
    chosen = columns.one("units", units)
    values = [c for c in values if "notional" not in fold(names[c])] or values if units else values
    local = [c for c in values if re.search("lo[ck]al", fold(names[c]))]
    values = (local or values)[:1] if units else local or values
    value = columns.one("position", values)
    if chosen is not None and value is not None and not _is_ours(names[value]):
        columns.findings.used[names[value]] = "position, on lines that have no units"
    return [] if chosen is None else [chosen], [] if value is None else [value]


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
    halves = _numeric(columns, _ONE_SIDE)
    halves = [c for c in halves if not columns.values(c) <= {"0", "1"} or len(halves) > 1]
    if not halves or (not any("short" in fold(columns.names[c]) for c in halves) and units):
        return None
    for heading in (_UNITS, _VALUE):
        pair = [
            column
            for side in ("long", "short")
            for column in columns.headed(_ONE_SIDE)
            if side in (folded := fold(columns.names[column]))
            and heading.fits(folded.replace(side, ""))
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


def _identifiers(columns: Columns, names: Names) -> list[int]:
    """The column that names the asset, and then others that say what a line is."""
    found = list(dict.fromkeys(c for heading in _IDENTIFIERS for c in columns.headed(heading)))
    if (asked := columns.given.get("asset")) is not None:
        return [asked, *found]
    if not found:
        raise ReadError('no column names the asset. Set columns = { asset = "..." }.', "columns")

    def fitness(column: int) -> tuple[bool, int, bool]:
        cells = columns.values(column)
        known = sum(names.resolve(cell) is not None for cell in cells)
        is_readable = bool(cells) and not columns.holds(column, _ISIN.fullmatch)
        return fold(columns.names[column]) == "asset" and bool(cells), known, is_readable

    best = columns.take(max(found, key=fitness), "asset")
    columns.ignore(found, f"{columns.names[best]!r} names the asset")
    return [best, *(column for column in found if column != best)]


def _date(columns: Columns) -> int | None:
    if wanted := columns.settings.read.date_column:
        return columns.take(columns.named("date_column", wanted), "date, as asked")
    found = [column for column in columns.headed(_DATE) if columns.values(column)]
    found = [c for c in found if fold(columns.names[c]) == "date" or columns.holds(c, spell)]
    return columns.one("date", [c for c in found if fold(columns.names[c]) == "date"] or found)


def other_dates(columns: Columns) -> list[str]:
    """The headings of free columns that hold dates."""
    return [
        columns.names[column]
        for column in columns.free
        if columns.holds(column, lambda cell: spell(cell) and not take_apart(cell))
        or (names_dates(columns.names[column]) and columns.holds(column, spell))
    ]


def _currencies(columns: Columns) -> list[int]:
    found = currency_columns(columns)
    if not found and "currency" not in columns.given:
        found = [
            column
            for column in columns.free
            if (not columns.block.header[column] or _VALUE.fits(columns.names[column]))
            and set() < columns.values(column) <= CODES
        ]
    # Beside the currency that a fund reports in stands the one that the asset trades in.
    own = [c for c in found if re.search("market|local|trad|quot|price", fold(columns.names[c]))]
    return [
        columns.take(column, "currency") for column in [*own, *(c for c in found if c not in own)]
    ]
