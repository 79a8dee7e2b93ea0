"""Values portfolios on a few days of made-up prices, without a book or a warehouse."""

import numpy as np
import pandas as pd
import pytest

from flows.currency import CURRENCIES, pair_named
from flows.market.factors import Factor
from flows.market.market import Market
from flows.positions.instruments import make_instrument
from flows.positions.pnl import day_rows
from flows.positions.portfolio import BEGINNING, Holding, Portfolio
from flows.positions.valuation import Valuation
from flows.series import Closes

# A Sunday, so that days 1 to 5 are a working week.
EVE = np.datetime64("2021-01-03")


def day(number):
    return (EVE + number).item()


def closes(prices, **events):
    """A list is for days 1, 2, ... with None for a holiday; a dict is keyed by day."""
    if isinstance(prices, pd.Series):
        dates, values = prices.index.to_numpy().astype("datetime64[D]"), prices.to_numpy(float)
    else:
        by_day = prices if isinstance(prices, dict) else dict(enumerate(prices, 1))
        known = {number: price for number, price in by_day.items() if price is not None}
        dates, values = EVE + np.array([*known]), np.array([*known.values()], float)
    is_return = (np.diff(dates).astype(int) < 28) & (values[1:] > 0) & (values[:-1] > 0)
    returns = np.full(len(dates), np.nan)
    returns[1:][is_return] = np.log(values[1:][is_return] / values[:-1][is_return])
    return Closes(dates, values, returns, **{k: np.array(v, float) for k, v in events.items()})


def holding(instrument, amounts, units):
    """`amounts` is one for all days, or a dict by the day from which each is held."""
    steps = amounts if isinstance(amounts, dict) else {0: amounts}
    counted, sizes = EVE + np.array([*steps]), np.array([*steps.values()], float)
    since = np.append(BEGINNING, counted[1:])
    return Holding(instrument, since, sizes * units, sizes * (not units), counted)


def asset(name, prices, amounts=0, currency="USD", units=False, kind="priced", terms=(), **factor):
    pair = pair_named(name) if name[3:] in CURRENCIES else None
    terms = {"currency": currency, **({"pair": pair} if pair else {}), **dict(terms)}
    instrument = make_instrument("pair" if pair else kind, name, terms)
    prices = prices if isinstance(prices, Closes) else closes(prices)
    return holding(instrument, amounts, units), Factor(name, prices, pair=pair, **factor)


def contract(kind, amounts, **terms):
    """Cash or a forward, which have no prices of their own."""
    return holding(make_instrument(kind, f"{kind} {terms}", terms), amounts, True), None


def value(*assets, base="USD", calendar=None):
    market = Market(base, [factor for _, factor in assets if factor], calendar)
    return Valuation(Portfolio(tuple(held for held, _ in assets)), market, market.sessions)


def assert_pnl(valuation, expected):
    """By day; None where the book has a day but no P&L."""
    rows = day_rows(valuation, EVE)
    found = pd.Series(rows["pnl"].to_numpy(), (rows["date"] - EVE).dt.days)
    assert found.to_dict() == pytest.approx(
        {number: np.nan if pnl is None else pnl for number, pnl in expected.items()}, nan_ok=True
    )
