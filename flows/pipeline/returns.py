"""The stage `returns`: from the checked closes to what each position and the book were worth."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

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
    positioned = [asset for asset in priced if asset.amount is not None] or priced
    latest = [day for a in positioned if (day := latest_through(closes[a.name].dates, as_of))]
    if latest:
        return max(latest)
    raise price_notices.no_usable_price(run, as_of)
