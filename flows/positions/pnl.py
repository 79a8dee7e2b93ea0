"""Hypothetical P&L: what each day's closing positions made by the portfolio's next close."""

import numpy as np
import pandas as pd

from flows.market.market import Growth
from flows.market.scenarios import moves_of
from flows.positions.revaluation import book_log_returns, without_noise
from flows.positions.statements import stale_exposures
from flows.positions.valuation import Valuation
from flows.series import Indices


def real_growth(valuation: Valuation, places: Indices) -> Growth:
    """What its factors really did between these days. The jump over a gap is in it."""
    factors = {link.factor for chain in valuation.exposures.chains for link in chain}
    columns = valuation.columns[places]
    return {name: valuation.market.levels[name].growth(columns) for name in factors}


def day_rows(valuation: Valuation, since: np.datetime64) -> pd.DataFrame:
    """Its own days: date, net_exposure, previous_date, log_return, pnl and stale_exposure."""
    exposures, own = valuation.exposures, valuation.own_days
    places = own[valuation.days[own] >= since]
    before, growth = places[:-1], real_growth(valuation, places)
    pnl, gross = np.zeros(len(before)), exposures.gross[before]
    for chain, by_day in zip(exposures.chains, exposures.by_chain, strict=True):
        if (held := by_day[before]).any():
            pnl += np.where(held != 0, held * moves_of([chain], growth, len(held))[0], 0.0)
    # A stretch on which the portfolio had no value is not one day.
    is_one_day = np.diff(np.cumsum(valuation.is_open)[places]) == 1
    pnl = np.where(is_one_day, without_noise(pnl, gross), np.nan)
    steps = {
        "previous_date": valuation.days[before],
        "log_return": book_log_returns(pnl / np.where(gross, gross, 1), exposures.is_short[before]),
        "pnl": pnl,
        "stale_exposure": stale_exposures(valuation, places),
    }
    days = pd.DataFrame({"date": valuation.days[places], "net_exposure": exposures.net[places]})
    return days.join(pd.DataFrame(steps, index=days.index[1:]))
