"""Proposed trades, and the exposures that they would leave."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flows.errors import UsageError, nearest_choice
from flows.positions.valuation import Valuation
from flows.series import Floats

# Commas are refused: 1,500 is one and a half in much of the world.
_AMOUNT = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST = 1e18
# What is left of a position that was closed at a market value worked out from its units.
_DUST = 1e-12


class Trade(NamedTuple):
    asset: str
    # A market value in the asset's own currency, or a number of units. Negative sells.
    amount: float
    is_units: bool

    @property
    def option(self) -> str:
        return "--units" if self.is_units else "--trade"


def parse_trade(text: str, is_units: bool) -> Trade:
    asset, _, amount = (part.strip() for part in text.rpartition("="))
    trade = Trade(asset, float(amount) if _AMOUNT.fullmatch(amount) else math.nan, is_units)
    if not asset or not abs(trade.amount) <= _LARGEST:
        raise UsageError(
            f"{trade.option} {text!r} is not an asset and an amount. Write it like "
            f"{trade.option} {asset or 'SP500'}={'-500' if is_units else '-2_000_000'}, "
            "with no commas. Negative sells."
        )
    return trade


def exposures_after(valuation: Valuation, column: int, trades: Sequence[Trade]) -> Floats:
    """Trades are done at the column's closing prices and rates."""
    before = valuation.exposures[:, column]
    after = before.copy()
    for trade in trades:
        row = valuation.row_of.get(trade.asset)
        if row is None:
            advice = "Add it to book.toml with position = 0, and `tailwatch run` once."
            raise UsageError(
                f"{trade.option}: the book has no asset {trade.asset!r}. "
                f"{nearest_choice(trade.asset, valuation.assets, otherwise=advice)}"
            )
        for needed in valuation.inputs(np.array([row])):
            if np.isnan(valuation.closes[needed, column]):
                raise UsageError(
                    f"{trade.option}: {valuation.assets[needed]} has no stored price up to "
                    f"{valuation.days[column]}. If it is new in book.toml, `tailwatch run` first."
                )
        value = trade.amount * (valuation.closes[row, column] if trade.is_units else 1.0)
        after[row] += value * valuation.rate(row)[column]
    return np.where(np.abs(after) <= _DUST * np.abs(before), 0.0, after)
