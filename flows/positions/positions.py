"""Each asset's position over time, from book.toml and the dated positions file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.book import Book, Pair
from flows.currency import pair_named
from flows.series import Days, Floats, Mask


@dataclass(frozen=True)
class Holding:
    """Step `i` is held from the close of `since[i]`. The first step covers all earlier days."""

    asset: str
    currency: str
    pair: Pair | None
    since: Days
    amounts: Floats
    is_units: Mask
    # The side to model if it was never held.
    default_short: bool = False
    # False once it has left book.toml, after which no new prices arrive.
    is_in_book: bool = True

    def _steps(self, days: Days) -> np.ndarray:
        return np.maximum(np.searchsorted(self.since, days, side="right") - 1, 0)

    def market_values(self, days: Days, closes: Floats) -> Floats:
        """In the asset's own currency. NaN where it is held and has no price yet."""
        steps = self._steps(days)
        amounts = self.amounts[steps]
        unit_value = np.where(self.is_units[steps] | np.isnan(closes), closes, 1.0)
        return np.where(amounts == 0, 0.0, amounts * unit_value)

    def is_short(self, days: Days) -> Mask:
        """While flat, an asset keeps the side that it last had, or else the one it first takes."""
        signs = pd.Series(np.sign(self.amounts)).replace(0, np.nan).ffill().bfill()
        return (signs.fillna(-1 if self.default_short else 1).to_numpy() < 0)[self._steps(days)]


def holdings(book: Book, declarations: pd.DataFrame, dated: pd.DataFrame) -> list[Holding]:
    """The book's assets, then those that it once had.

    `dated` has the positions file's rows: since, asset, amount, is_units. From an asset's
    first row there, the file alone says what is held.
    """
    days = np.unique(declarations["since"].to_numpy().astype("datetime64[D]"))
    declared = dict(list(declarations.groupby("asset")))
    filed = dict(list(dated.sort_values("since").groupby("asset")))
    terms = {asset.name: (asset.currency, asset.pair, asset.amount) for asset in book.assets}
    in_book = set(terms)
    for name, rows in declared.items():
        terms.setdefault(name, (rows["currency"].iat[-1], pair_named(rows["pair"].iat[-1]), None))

    found = []
    for name, (currency, pair, amount) in terms.items():
        since, amounts, is_units = days, np.zeros(len(days)), np.zeros(len(days), bool)
        if name in declared:
            own_days, own_amounts, own_is_units = _columns(declared[name])
            steps = np.searchsorted(days, own_days)
            amounts[steps], is_units[steps] = own_amounts, own_is_units
        if name in filed:
            filed_since, filed_amounts, filed_is_units = _columns(filed[name])
            before = since < filed_since[0]
            since = np.append(since[before], filed_since)
            amounts = np.append(amounts[before], filed_amounts)
            is_units = np.append(is_units[before], filed_is_units)
        flags = {"default_short": (amount or 0) < 0, "is_in_book": name in in_book}
        found.append(Holding(name, currency, pair, since, amounts, is_units, **flags))
    return found


def _columns(rows: pd.DataFrame) -> tuple[Days, Floats, Mask]:
    return (
        rows["since"].to_numpy().astype("datetime64[D]"),
        rows["amount"].to_numpy(float),
        rows["is_units"].to_numpy(bool),
    )
