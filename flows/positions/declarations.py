"""Remembers the positions in book.toml, so that an edit does not rewrite published days."""

import datetime as dt

import pandas as pd

from flows.book import Book

# The first declaration also stands for all earlier days: it is the book's assumed history.
BEGINNING = pd.Timestamp("1700-01-01")


def declared_now(book: Book, since: pd.Timestamp = BEGINNING) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "since": since,
            "asset": asset.name,
            "amount": asset.amount or 0.0,
            "is_units": asset.is_units,
            "currency": asset.currency,
            "pair": "".join(asset.pair or ()),
        }
        for asset in book.assets
    )


def declare(stored: pd.DataFrame, book: Book, day: dt.date) -> pd.DataFrame:
    """The declarations after book.toml's positions take effect at the close of `day`."""
    earlier = stored[stored["since"] < pd.Timestamp(day)]
    if earlier.empty:
        return declared_now(book)
    if not is_edited(earlier, book):
        return earlier
    return pd.concat([earlier, declared_now(book, pd.Timestamp(day))], ignore_index=True)


def is_edited(stored: pd.DataFrame, book: Book) -> bool:
    """Whether book.toml's positions differ from the latest that were declared."""
    return _held(declared_now(book)) != _held(stored[stored["since"] == stored["since"].max()])


def changed_on(declarations: pd.DataFrame, day: dt.date) -> list[str]:
    """The assets whose declared position changed at the close of `day`."""
    since = declarations["since"]
    if not (since == pd.Timestamp(day)).any():
        return []
    before = declarations[since == since[since < pd.Timestamp(day)].max()]
    changes = _held(before) ^ _held(declarations[since == pd.Timestamp(day)])
    return sorted({asset for asset, _, _ in changes})


def _held(declaration: pd.DataFrame) -> set[tuple[str, float, bool]]:
    held = declaration.loc[declaration["amount"] != 0, ["asset", "amount", "is_units"]]
    return set(held.itertuples(index=False, name=None))
