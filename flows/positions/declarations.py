"""Remembers the positions in book.toml, so that an edit does not rewrite published days."""

import datetime as dt
import json
from collections import Counter

import pandas as pd

from flows.book import Book
from flows.positions.instruments import INSTRUMENTS
from flows.positions.portfolio import BEGINNING

_Held = Counter[tuple[str, str, float, bool, str]]


def declared_now(book: Book, counted_on: dt.date) -> pd.DataFrame:
    """A row for each line of book.toml, for all days."""
    pairs = {asset.name: "".join(asset.pair or ()) for asset in book.assets}
    return pd.DataFrame(
        {
            "since": pd.Timestamp(BEGINNING),
            "asset": line.name,
            "amount": line.amount or 0.0,
            "is_units": line.is_units,
            "currency": line.terms.get("currency", ""),
            "pair": pairs.get(line.name, ""),
            "desk": line.desk,
            # The assets' own lines come first.
            "is_extra": number >= len(book.assets),
            "instrument": line.instrument,
            "terms": json.dumps(line.terms, default=str, sort_keys=True),
            "counted_on": pd.Timestamp(counted_on),
        }
        for number, line in enumerate(book.lines)
    )


def declare(stored: pd.DataFrame, book: Book, day: dt.date) -> pd.DataFrame:
    """The declarations after book.toml's positions take effect at the close of `day`."""
    earlier, now = stored[stored["since"] < pd.Timestamp(day)], declared_now(book, day)
    if earlier.empty:
        return now
    if not is_edited(earlier, book):
        return earlier
    # Units that were not touched were not counted anew, so a split since then still applies.
    same = ["asset", "amount", "is_units"]
    counted = _latest(earlier).drop_duplicates(same).set_index(same)["counted_on"]
    kept = counted.reindex(pd.MultiIndex.from_frame(now[same])).fillna(pd.Timestamp(day))
    now = now.assign(since=pd.Timestamp(day), counted_on=kept.to_numpy())
    return pd.concat([earlier, now], ignore_index=True)


def is_edited(stored: pd.DataFrame, book: Book) -> bool:
    """Whether book.toml's positions differ from the latest that were declared."""
    return _held(declared_now(book, dt.date.min)) != _held(_latest(stored))


def changed_on(declarations: pd.DataFrame, day: dt.date) -> list[str]:
    """The assets whose declared position changed at the close of `day`."""
    since = declarations["since"]
    if not (since == pd.Timestamp(day)).any():
        return []
    before = _held(_latest(declarations[since < pd.Timestamp(day)]))
    after = _held(declarations[since == pd.Timestamp(day)])
    return sorted({asset for asset, *_ in (before - after) + (after - before)})


def _latest(declarations: pd.DataFrame) -> pd.DataFrame:
    return declarations[declarations["since"] == declarations["since"].max()]


def _held(declaration: pd.DataFrame) -> _Held:
    return Counter(
        (row.asset, row.desk, row.amount, row.is_units, contract_of(row.instrument, row.terms))
        for row in declaration.itertuples()
        if row.amount or row.desk
    )


def contract_of(instrument: str, terms: str) -> str:
    """The terms, where changing them is a trade, as for a forward. Else they are a correction."""
    return "" if not instrument or INSTRUMENTS[instrument].has_feed else terms
