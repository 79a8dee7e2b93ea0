"""Judges the actual P&L against the hypothetical: missing days, and figures of the wrong sort."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from flows.book import BOOK
from flows.notices import Notice
from riskmodels import basel

_MOST_DAYS_NAMED = 5
_FEWEST_DAYS_TO_JUDGE = 20
# The mean of +1 for the same sign and -1 for the opposite: three days in four agree.
_AGREES = 0.5
# In rank correlation with the hypothetical P&L. A daily figure beats its own changes there.
_FOLLOWS, _CLEARLY_BETTER = 0.6, 0.2
# Trading within the day and fees do not make a ledger this many times the positions' result.
_OTHER_SCALE = 30


def ledger_notices(book_days: pd.DataFrame, ledger: pd.DataFrame, day: dt.date) -> Iterator[Notice]:
    """Over the year that is backtested up to `day`."""
    if ledger.empty:
        return
    scored = book_days[book_days["date"] <= pd.Timestamp(day)].dropna(subset="pnl")
    year = scored.tail(basel.BACKTEST_DAYS).set_index("date")["pnl"][ledger["date"].min() :]
    actual = ledger.set_index("date")["pnl"].reindex(year.index)
    if len(missing := actual.index[actual.isna()]):
        dates = ", ".join(missing[-_MOST_DAYS_NAMED:].strftime("%Y-%m-%d"))
        if len(missing) > _MOST_DAYS_NAMED:
            dates += f" and {len(missing) - _MOST_DAYS_NAMED} earlier days"
        message = (
            f"The actual P&L file has nothing for {dates}. A missing day counts as an exception "
            "until it is filled in."
        )
        yield Notice("book_incomplete", "warning", BOOK, message, missing[-1].date())
    both = actual.notna() & (year != 0)
    if both.sum() >= _FEWEST_DAYS_TO_JUDGE and (doubts := list(_doubts(actual[both], year[both]))):
        message = f"{' '.join(doubts)} Until then, its exceptions and the zone cannot be trusted."
        yield Notice("book_incomplete", "gap", BOOK, message, change="actual P&L")


def _rank_correlation(one: pd.Series, other: pd.Series) -> float:
    return float(one.rank().corr(other.rank())) if one.nunique() > 1 < other.nunique() else 0.0


def _doubts(actual: pd.Series, hypothetical: pd.Series) -> Iterator[str]:
    signs = np.sign(actual * hypothetical)
    figures, changes = (abs(_rank_correlation(x, hypothetical)) for x in (actual, actual.diff()))
    if changes > max(_FOLLOWS, figures + _CLEARLY_BETTER):
        yield (
            "The actual P&L looks cumulative: its changes follow the hypothetical P&L, and its "
            "figures do not. Give each day's own result."
        )
        return
    if signs.mean() < -_AGREES:
        yield (
            f"Actual and hypothetical P&L have opposite signs on {(signs < 0).sum()} of "
            f"{len(signs)} days. Check that the file gives a loss as a negative number, and "
            "that the positions are the ledger's."
        )
    ratio = actual.abs().quantile(0.75) / hypothetical.abs().quantile(0.75)
    if ratio < 1 / _OTHER_SCALE:
        size = f"about 1/{1 / ratio:,.0f} of the hypothetical" if ratio else "mostly zero"
        yield (
            f"The actual P&L is {size}, as if it were in thousands or millions. Give it in whole "
            "units of the base currency."
        )
    elif ratio > _OTHER_SCALE:
        yield (
            f"The actual P&L is about {ratio:,.0f} times the hypothetical. Check its currency, and "
            "that the positions are in whole units and not in thousands."
        )
