"""The stage `returns`: from the checked closes to what each position and the book were worth."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from flows.book import Book
from flows.currency import chains_to
from flows.pipeline import positions, price_notices
from flows.pipeline.run import Run
from flows.pipeline.validate import Prices
from flows.positions.valuation import Valuation
from flows.series import Closes, latest_through


@dataclass(frozen=True)
class Returns:
    """The book valued on every day, and the closes that this was done with."""

    closes: Mapping[str, Closes]
    # The closes that this run added or changed.
    revised: pd.DataFrame
    valuation: Valuation


def returns(
    run: Run, prices: Prices, as_of: dt.date | None = None, restate_positions: bool = False
) -> Returns:
    """Values the book. A daily run learns here which day it reports, as `run.as_of`."""
    day = None
    if run.kind == "daily":
        day = run.as_of = _report_day(run, prices.closes, as_of)
    elif not prices.closes:
        raise price_notices.no_usable_price(run, None)
    positions.declare_positions(run, day, restate_positions)
    valuation = positions.value_book(run.warehouse, run.book, prices.closes)
    return Returns(prices.closes, prices.revised, valuation)


def _report_day(run: Run, closes: Mapping[str, Closes], as_of: dt.date | None) -> dt.date:
    """The latest close of any position, up to `as_of`."""
    priced = [asset for asset in run.book.assets if asset.name in closes]
    named = _reported_feeds(run.book)
    positioned = [asset for asset in priced if asset.name in named] or priced
    latest = [day for a in positioned if (day := latest_through(closes[a.name].dates, as_of))]
    if latest:
        return max(latest)
    raise price_notices.no_usable_price(run, as_of)


def _reported_feeds(book: Book) -> set[str]:
    """Those of the positions, and the rates that stand for cash and forwards, which have none."""
    chains = chains_to(book.base_currency, {asset.name: asset.pair for asset in book.assets})
    named = {line.name for line in book.lines if line.amount is not None}
    for line in book.lines[len(book.assets) :]:
        if line.instrument in ("cash", "forward"):
            for currency in line.terms.get("pair") or [line.terms["currency"]]:
                named.update(link.factor for link in chains[currency][:1])
    if book.positions and named:
        named.update(asset.name for asset in book.assets if not asset.pair)
    return named
