"""Proposed trades, and the portfolio that they would leave."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from flows.book.desks import BOOK, desk_path, unknown_desk
from flows.errors import UsageError, nearest_choice
from flows.positions.exposures import needed_factors
from flows.positions.portfolio import Holding
from flows.positions.valuation import Valuation

# Commas are refused: 1,500 is one and a half in much of the world.
_AMOUNT = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST = 1e18


class Trade(NamedTuple):
    """A proposed change in the position in one asset."""

    asset: str
    # A market value in the asset's own currency, or a number of units. Negative sells.
    amount: float
    is_units: bool
    # None for the desk that holds most of the asset.
    desk: str | None = None

    @property
    def option(self) -> str:
        """The command-line option that gave it, for messages."""
        return "--units" if self.is_units else "--trade"


def parse_trade(text: str, is_units: bool) -> Trade:
    """Reads `ASSET=AMOUNT`, or raises a UsageError that shows how to write it."""
    asset, _, amount = (part.strip() for part in text.rpartition("="))
    trade = Trade(asset, float(amount) if _AMOUNT.fullmatch(amount) else math.nan, is_units)
    if not asset or not abs(trade.amount) <= _LARGEST:
        raise UsageError(
            f"{trade.option} {text!r} is not an asset and an amount. Write it like "
            f"{trade.option} {asset or 'SP500'}={'-500' if is_units else '-2_000_000'}, "
            "with no commas. Negative sells."
        )
    return trade


def with_trades(valuation: Valuation, at: int, trades: Sequence[Trade]) -> Valuation:
    """That day's valuation after trades at its closing prices and rates."""
    portfolio, market, day = valuation.portfolio, valuation.market, valuation.days[at]
    holdings = []
    for trade in trades:
        if trade.asset not in portfolio.by_name:
            advice = "Add it to book.toml with position = 0, and `tailwatch run` once."
            raise UsageError(
                f"{trade.option}: the book has no asset {trade.asset!r}. "
                f"{nearest_choice(trade.asset, portfolio.by_name, otherwise=advice)}"
            )
        like = portfolio.by_name[trade.asset][-1]
        for needed in needed_factors(like.instrument, market):
            if market.levels[needed].first > valuation.columns[at]:
                raise UsageError(
                    f"{trade.option}: {needed} has no stored price up to {day}. If it is new in "
                    "book.toml, `tailwatch run` first."
                )
        amount = trade.amount, trade.is_units
        holdings.append(
            Holding.constant(like.instrument, *amount, day, _desk_of(trade, valuation, at))
        )
    return Valuation(
        portfolio.plus(holdings), market, valuation.given_days, valuation.columns[[at]]
    )


def _desk_of(trade: Trade, valuation: Valuation, at: int) -> str:
    portfolio, exposures = valuation.portfolio, valuation.exposures
    if trade.desk is None:
        sizes = dict.fromkeys((one.desk for one in portfolio.by_name[trade.asset][::-1]), 0.0)
        for part, value in zip(exposures.parts, exposures.by_part[:, at], strict=True):
            if part.asset == trade.asset:
                sizes[part.desk] += abs(value)
        return max(sizes, key=sizes.__getitem__)
    if (desk := desk_path(trade.desk)).upper() == BOOK:
        return ""
    if desk not in portfolio.named_desks:
        raise UsageError(f"--desk: {unknown_desk(desk, portfolio.named_desks)}")
    return desk
