"""Reads the dated files that a book may name: positions, actual P&L and covariates."""

import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from flows import ingest
from flows.book import Book
from flows.errors import UsageError, nearest_choice
from flows.series import Days, Floats


def dated_positions(book: Book) -> pd.DataFrame:
    """Since, asset, amount, is_units. No rows if the book names no file."""
    path = book.positions_file
    if path is None:
        return pd.DataFrame(columns=["since", "asset", "amount", "is_units"])
    try:
        rows = ingest.read_records(
            path,
            {"date": "date", "asset": "text", "position": "number", "units": "number"},
            optional=["position", "units"],
        )
    except ingest.ReadError as error:
        raise UsageError(f"positions: {error}") from None
    # An accent is one character or two, depending on the program that saved the file.
    names = {unicodedata.normalize("NFC", asset.name): asset.name for asset in book.assets}
    is_known = rows["asset"].isin(names.values())
    respelt = rows["asset"].str.normalize("NFC").map(names).fillna(rows["asset"])
    rows["asset"] = rows["asset"].where(is_known, respelt)
    _check_positions(path, rows, [asset.name for asset in book.assets])
    return pd.DataFrame(
        {
            "since": rows["date"],
            "asset": rows["asset"],
            "amount": rows["position"].fillna(rows["units"]),
            "is_units": rows["position"].isna(),
        }
    )


def _check_positions(path: Path, rows: pd.DataFrame, assets: list[str]) -> None:
    for row in rows[~rows["asset"].isin(assets)].itertuples():
        advice = nearest_choice(row.asset, assets, otherwise="Add it to book.toml.")
        raise UsageError(f"{path}, line {row.line}: the book has no asset {row.asset!r}. {advice}")
    for row in rows[rows["position"].isna() == rows["units"].isna()].itertuples():
        raise UsageError(
            f"{path}, line {row.line}: give a market value under `position` or a number under "
            "`units`, and not both. Write 0 to close a position."
        )
    for row in rows[rows.duplicated(["date", "asset"])].itertuples():
        raise UsageError(
            f"{path}, line {row.line}: a second row for {row.asset} on {row.date:%Y-%m-%d}. "
            "A row is the whole position at that day's close, not a trade: keep one."
        )


def _read_series(setting: str, path: Path) -> pd.Series:
    try:
        return ingest.read_series(path)
    except ingest.ReadError as error:
        raise UsageError(
            f"{setting}: {error} (Simplest is two columns, with dates like 2021-03-11.)"
        ) from None


def actual_pnl(book: Book) -> pd.DataFrame:
    """Date and pnl, in the base currency, a loss being negative."""
    if book.actual_pnl_file is None:
        return pd.DataFrame(columns=["date", "pnl"])
    pnl = _read_series("actual_pnl", book.actual_pnl_file)
    return pd.DataFrame({"date": pnl.index, "pnl": pnl.to_numpy(float)})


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
    found = {}
    for name, path in book.covariate_files.items():
        values = _read_series(f"covariates.{name}", path)
        found[name] = values.index.to_numpy().astype("datetime64[D]"), values.to_numpy(float)
    return found
