"""Chooses the columns of a table of holdings: the asset, its size, its date and its currency."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flows.ingest.ledgers.amounts import currency_columns
from flows.ingest.ledgers.cells import take_apart
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import ACCOUNT, CURRENCY, DESK, Heading
from flows.ingest.ledgers.marks import CODES
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.position_sizes import SIZE_HEADINGS, VALUE, choose_sizes, numeric
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.sides import Sides, find_sides, meanings
from flows.ingest.reader.dates import spell
from flows.ingest.reader.settings import ReadError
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
    amounts = fitting(sizes, *SIZE_HEADINGS) if assets else set()
    # "Short" beside a name is a holding's side.
    amounts = {place for place in amounts if fold(cells[place]) != "short" or len(amounts) > 1}
    if not amounts or len(assets | amounts) < 2:
        return 0
    return len(assets | amounts | fitting(set(), _DATE, _PRICE, CURRENCY))


def has_own_headings(header: Sequence[str]) -> bool:
    """Whether a table is headed as tailwatch's own file of positions is, and so kept by hand."""
    return {"date", "asset"} <= set(map(fold, header))


def lists_trades(header: Sequence[str]) -> bool:
    """Whether headings are those of transactions."""
    return any(mentions(spaced_out(heading), _TRADES) for heading in header)


def choose_layout(columns: Columns, names: Names) -> Layout:
    """Raises ReadError where two columns could play one part."""
    price = next(iter(numeric(columns, _PRICE)), None)
    units, value = choose_sizes(columns, price)
    identifiers = _identifiers(columns, names)
    date = _date(columns)
    desk = columns.one("desk", columns.headed(DESK))
    sides = find_sides(columns, _SIDES, _TELLING)
    asked = [columns.given["account"]] if "account" in columns.given else columns.headed(ACCOUNT)
    accounts = [columns.take(c, "lots or accounts, added up") for c in asked if c is not None]
    types = sorted(columns.headed(_TYPE), key=lambda column: fold(columns.names[column]) == "type")
    kind = columns.one("type", types[:1])
    multiplier = next(iter(numeric(columns, _MULTIPLIER)), None)
    if multiplier is not None:
        columns.take(multiplier, "multiplier, checked against the book")
    currencies = _currencies(columns)
    columns.ignore([] if price is None else [price], "prices come from the book's sources")
    return Layout(
        identifiers, units, value, date, sides, desk, accounts, currencies, price, kind, multiplier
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
            if (not columns.block.header[column] or VALUE.fits(columns.names[column]))
            and set() < columns.values(column) <= CODES
        ]
    # Beside the currency that a fund reports in stands the one that the asset trades in.
    own = [c for c in found if re.search("market|local|trad|quot|price", fold(columns.names[c]))]
    return [
        columns.take(column, "currency") for column in [*own, *(c for c in found if c not in own)]
    ]
