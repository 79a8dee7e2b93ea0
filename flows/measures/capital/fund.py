"""A fund's test: its 99% VaR over 20 days, against its net assets or a reference portfolio."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flows.measures.forecasting import Forecaster, Series
from flows.positions.portfolio import Holding, Portfolio
from flows.positions.valuation import Valuation
from riskmodels import basel
from riskmodels.capital import FUND_RULES, twenty_day_var

# Funds strike their net assets at least twice a month.
_OLDEST_NAV = dt.timedelta(days=31)
# Far beyond any fund's gross exposure over its net assets.
_MOST_LEVERAGE = 10_000


class FundTerms(NamedTuple):
    """What is in force on one day. Without net assets, `trouble` says why."""

    rule: str
    reference: Mapping[str, float]
    nav: float | None
    # The date of the net assets, if they come from a file.
    nav_date: dt.date | None = None
    trouble: str = ""


class FundTest(NamedTuple):
    """Over 20 days, in the base currency. NaN comes with a reason."""

    var_money: float
    reference_var_money: float
    limit_money: float
    # The daily returns that the model saw.
    history_days: int
    reason: str


def fund_test(
    valuation: Valuation, forecaster: Forecaster, day: dt.date, terms: FundTerms, one_day_var: float
) -> FundTest:
    """`one_day_var` is the official model's at 99%, in money, for the positions of `valuation`."""
    rule, snapshot = FUND_RULES[terms.rule], valuation.snapshot(day)
    var, reasons = twenty_day_var(one_day_var), []
    history = len(snapshot.scenarios.dates) if snapshot else 0
    if snapshot and (short := _too_short(history, forecaster, terms)):
        var, reasons = math.nan, [short]
    elif math.isnan(var):
        reasons.append("The official model has no VaR for the book on this day.")

    reference = limit = math.nan
    if terms.nav is None:
        reasons.append(terms.trouble)
    elif terms.nav_date and day - terms.nav_date > _OLDEST_NAV:
        reasons.append(f"The last net assets are of {terms.nav_date}. Bring `nav` up to date.")
    elif terms.nav_date and snapshot and snapshot.gross > _MOST_LEVERAGE * terms.nav:
        reasons.append(
            f"Net assets of {terms.nav:,.2f} look like those of one share. Set `nav_column` to "
            "the column that has the whole fund's."
        )
    elif terms.reference:
        share, trouble = _reference_var(valuation, forecaster, day, terms)
        reference = twenty_day_var(share) * terms.nav
        limit = rule.relative * reference
        reasons += [f"The reference portfolio has no VaR. {trouble}"] if trouble else []
    else:
        limit = rule.absolute * terms.nav
    seen = min(history, forecaster.model.info.window)
    return FundTest(var, reference, limit, seen, " ".join(reasons))


def _too_short(history: int, forecaster: Forecaster, terms: FundTerms) -> str:
    needed, window = FUND_RULES[terms.rule].history_days, forecaster.model.info.window
    if min(history, window) >= needed:
        return ""
    if window < needed:
        return f"The rule asks for {needed} days of history, and `window` is {window}. Raise it."
    return (
        f"The rule asks for {needed} days of history, and there are {history}. Supply earlier "
        "prices, or name a `proxy`."
    )


def _reference_var(
    valuation: Valuation, forecaster: Forecaster, day: dt.date, terms: FundTerms
) -> tuple[float, str]:
    """The one-day VaR of one unit of the base currency, or NaN and why."""
    known, market = valuation.portfolio.by_name, valuation.market
    if gone := [name for name in terms.reference if name not in known]:
        return math.nan, f"{gone[0]} is no longer in the book."
    today, columns = np.datetime64(day), valuation.columns[[valuation.place_of(day)]]

    def valued(amounts: Mapping[str, float]) -> Valuation:
        holdings = tuple(
            Holding.constant(known[name][-1].instrument, amount, False, today)
            for name, amount in amounts.items()
        )
        return Valuation(Portfolio(holdings), market, valuation.given_days, columns)

    # A position is given in the asset's own currency, and the weights are in the base one.
    rates = {name: valued({name: 1.0}).exposures.by_asset[0, 0] for name in terms.reference}
    if unpriced := [name for name, rate in rates.items() if not rate > 0]:
        return math.nan, f"{unpriced[0]} has no price yet."
    amounts = {name: weight / rates[name] for name, weight in terms.reference.items()}
    snapshot = valued(amounts).snapshot(day)
    assert snapshot is not None
    series = Series.of(snapshot)
    if short := _too_short(len(series.dates), forecaster, terms):
        return math.nan, short
    risk = forecaster.forecast(series)
    loss = risk.var[forecaster.model.levels.index(basel.LEVEL)]
    return series.in_money(loss), risk.reason if loss is None else ""
