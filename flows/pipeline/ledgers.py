"""Reads the dated files that a book may name: positions, actual P&L and covariates."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
import pandas as pd

from flows import ingest
from flows.book import BOOK, Book
from flows.errors import UsageError
from flows.ingest import ledgers
from flows.ingest.ledgers import Document, Ledger, LedgerSettings, Names, Pnl, Positions
from flows.notices import Notice
from flows.pipeline import reconciling
from flows.series import Days, Floats

MAX_BYTES = 512 * 2**20

_POSITION_COLUMNS = ["since", "asset", "amount", "is_units", "desk"]


def dated_positions(book: Book) -> pd.DataFrame:
    """Since, asset, amount, is_units and desk ("" if the file has none): one row for each date,
    asset and desk. Lines that the book lacks are left out, and named by `reading_notices`.
    """
    if book.positions is None:
        return pd.DataFrame(columns=_POSITION_COLUMNS)
    rows = reconciling.rows_of_book(book, _positions(book, book.positions))
    table = pd.DataFrame(rows, columns=["since", "asset", "desk", "amount", "is_units"])
    return table.astype({"since": "datetime64[s]"})[_POSITION_COLUMNS]


def actual_pnl(book: Book) -> pd.DataFrame:
    """Date and pnl, in the base currency, a loss being negative."""
    if book.actual_pnl is None:
        return pd.DataFrame(columns=["date", "pnl"])
    return _pnl(book, book.actual_pnl).total.copy()


def desk_pnl(book: Book) -> pd.DataFrame:
    """Date, desk and pnl. No rows if the ledger names no desks."""
    if book.actual_pnl is None:
        return pd.DataFrame(columns=["date", "desk", "pnl"])
    rows = _pnl(book, book.actual_pnl).by_desk
    return rows[rows["desk"] != ""].reset_index(drop=True)


def reading_notices(book: Book, day: dt.date) -> list[Notice]:
    """What the report of `day` must say of the positions and the actual P&L as they were read."""
    notices: list[Notice] = []
    warnings: list[str] = []
    if book.positions is not None:
        positions = _positions(book, book.positions)
        notices += reconciling.notices(book, positions, day)
        warnings += [f"positions: {warning}" for warning in positions.findings.warnings]
    if book.actual_pnl is not None:
        pnl = _pnl(book, book.actual_pnl)
        warnings += [f"actual_pnl: {warning}" for warning in pnl.findings.warnings]
    return notices + [Notice("book_incomplete", "warning", BOOK, text) for text in warnings]


def _positions(book: Book, ledger: Ledger) -> Positions:
    spellings = {asset.was: asset.name for asset in book.assets if asset.was}
    spellings |= {line.name: line.name for line in book.lines}
    with _naming("positions"):
        positions = _read_positions(_documents(ledger), ledger.settings, tuple(spellings.items()))
        reconciling.refuse_contradictions(book, positions)
    return positions


def _pnl(book: Book, ledger: Ledger) -> Pnl:
    with _naming("actual_pnl"):
        return _read_pnl(_documents(ledger), ledger.settings, book.base_currency)


# Several stages of a run ask for the same reading. It is kept by content, so it is never stale.
_read_pnl = lru_cache(maxsize=1)(ledgers.read_pnl)


@lru_cache(maxsize=1)
def _read_positions(
    documents: tuple[Document, ...],
    settings: LedgerSettings,
    spellings: tuple[tuple[str, str], ...],
) -> Positions:
    return ledgers.read_positions(documents, settings, Names(dict(spellings)))


def _documents(ledger: Ledger) -> tuple[Document, ...]:
    documents, size = [], 0
    for document in ledger.documents():
        documents.append(document)
        size += len(document.content)
        if size > MAX_BYTES:
            raise ingest.ReadError(
                f"the files of {ledger.label} pass the limit of {MAX_BYTES // 2**20} MB in all. "
                "Narrow the pattern."
            )
    return tuple(documents)


@contextmanager
def _naming(setting: str) -> Iterator[None]:
    try:
        yield
    except ingest.ReadError as error:
        where = f' (Settings go in a table: {setting} = {{ file = "...", {error.setting} = ... }}.)'
        raise UsageError(f"{setting}: {error}{where if error.setting else ''}") from None


def on_book_days(ledger: pd.DataFrame, days: Days) -> pd.DataFrame:
    """What was booked between two of the book's days joins the later, as market moves do."""
    if ledger.empty or not len(days):
        return ledger
    dates = ledger["date"].to_numpy().astype("datetime64[D]")
    following = days[np.searchsorted(days[:-1], dates)]
    # It must not stand in for a day that is missing.
    joins = (dates > days[0]) & (dates < following) & np.isin(following, dates)
    moved = ledger.assign(date=np.where(joins, following, dates))
    return moved.groupby("date", as_index=False)["pnl"].sum()


def covariates(book: Book) -> dict[str, tuple[Days, Floats]]:
    """The dates and values of each covariate that the book names."""
    found = {}
    for name, path in book.covariate_files.items():
        try:
            values = ingest.read_series(path)
        except ingest.ReadError as error:
            # A covariate takes none of the reader's settings.
            cause = str(error).partition(" Set `")[0]
            raise UsageError(
                f"covariates.{name}: {cause} (Simplest is two columns, with dates like 2021-03-11.)"
            ) from None
        found[name] = values.index.to_numpy().astype("datetime64[D]"), values.to_numpy(float)
    return found
