"""What each position would risk if it were all that the book held."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from flows.currency import Link
from flows.measures.forecasting import Risk, Series
from flows.measures.money import as_log_return, as_share
from flows.positions.revaluation import Snapshot, book_log_returns
from flows.positions.valuation import Valuation
from flows.series import Floats, latest_through


def own_closes(valuation: Valuation, snapshot: Snapshot) -> dict[str, dt.date]:
    """The last close of each position that moves with its own price alone.

    The asset's own forecast from that close is then the position's.
    """
    others = {
        part.asset for part, _ in snapshot.legs if part.chain not in ((), (Link(part.asset, True),))
    }
    closes = (
        (name, latest_through(valuation.market.factors[name].closes.dates, snapshot.as_of))
        for name in snapshot.assets
        if name not in others
    )
    return {name: day for name, day in closes if day}


def lone_series(
    valuation: Valuation, name: str, places: Sequence[int], fewest: int
) -> list[Series]:
    """On its own days. With fewer than `fewest` moves, on the book's, with the book's proxy."""
    market, columns = valuation.market, valuation.columns[list(places)]
    lone = Valuation(valuation.portfolio.only(name), market, columns=columns)
    factor, found = market.factors.get(name), []
    for day in lone.days.tolist():
        snapshot = lone.snapshot(day)
        if snapshot and len(snapshot.scenarios.dates) >= fewest:
            close = latest_through(factor.closes.dates, day) if factor else None
            series = Series.of(snapshot)._replace(calendar=factor.calendar if factor else None)
            if close and close >= snapshot.scenarios.dates[-1].item():
                series = series._replace(as_of=close)
            found.append(series)
        else:
            found.append(_within(valuation.snapshot(day), name))
    return found


def _within(book: Snapshot | None, name: str) -> Series:
    assert book is not None
    row = book.assets.index(name)
    pnl, exposure = book.pnl_by_asset(book.scenarios.moves)[row], float(book.exposures[row])
    returns = book_log_returns(pnl / (abs(exposure) or book.gross), exposure < 0)
    return Series(
        book.as_of, book.scenarios.dates, returns, exposure < 0, abs(exposure) or book.gross
    )


def on_exposure(risk: Risk, series: Series, exposure: float) -> Risk:
    """The same money, as log returns on the position's own size and side."""
    if series.size == abs(exposure) and series.is_short == (exposure < 0):
        return risk

    def restated(losses: Sequence[float | None]) -> list[float | None]:
        money: Floats = series.size * as_share(np.array(losses, float), series.is_short)
        found = as_log_return(money / (abs(exposure) or np.inf), exposure < 0)
        return [None if np.isnan(loss) else loss for loss in found.tolist()]

    return risk._replace(var=restated(risk.var), es=restated(risk.es))
