"""Yahoo's splits and dividends, and the closes that were traded before it adjusted them."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from flows.ingest.events import Event, is_smoothed_over
from flows.series import Days, Floats

_EVENT_COLUMNS = ["Stock Splits", "Dividends", "Capital Gains"]


def read_events(
    ticker: Any, bars: pd.DataFrame, currency: str | None
) -> tuple[list[Event], tuple[str, ...]]:
    """The events during and after `bars`, as Yahoo has adjusted them, and any warning."""
    if not bars.filter(_EVENT_COLUMNS).to_numpy(dtype=float).any():
        return [], ()
    # Among the bars yfinance moves an event back to the bar before it, and drops its currency.
    first = bars.index[0].date()
    period = "1y" if dt.date.today() - first < dt.timedelta(days=300) else "max"
    dividends, warnings = ticker.get_dividends(period), []
    if isinstance(dividends, pd.DataFrame):
        is_foreign = ~dividends["currency"].fillna("").isin(["", currency])
        if len(foreign := dividends[is_foreign & (dividends.index.date >= first)]):
            warnings.append(
                f"Yahoo gives the dividend of {foreign.index[-1].date()} in "
                f"{foreign['currency'].iat[-1]} and the prices in {currency}. Such dividends are "
                "left out: give them in corrections.csv, in the units of the price."
            )
        dividends = dividends["Dividends"][~is_foreign]
    found = [
        ("split", ticker.get_splits(period)),
        ("dividend", dividends),
        ("dividend", ticker.get_capital_gains(period)),
    ]
    events = {
        Event(moment.date(), action, float(value), "Yahoo")
        for action, values in found
        for moment, value in values.items()
        if moment.date() >= first and 0 < value < np.inf
    }
    return sorted(events), tuple(warnings)


def as_traded(dates: Days, closes: Floats, events: list[Event]) -> tuple[Floats, list[Event]]:
    """The closes and dividends with Yahoo's backward adjustment for splits undone."""
    splits = [e for e in events if e.action == "split" and _is_applied(e, dates, closes)]
    traded = closes.copy()
    for split in splits:
        traded[dates < np.datetime64(split.date)] *= split.value

    def in_its_days_units(event: Event) -> Event:
        later = [split.value for split in splits if split.date > event.date]
        return event._replace(value=event.value * float(np.prod(later)))

    return traded, [e if e.action == "split" else in_its_days_units(e) for e in events]


def _is_applied(split: Event, dates: Days, closes: Floats) -> bool:
    """Yahoo may list a split before it adjusts for it, and the closes then show the jump."""
    place = int(np.searchsorted(dates, np.datetime64(split.date)))
    if not 0 < place < len(dates) or min(closes[place - 1 : place + 1]) <= 0:
        return True
    return not is_smoothed_over(split.value, split.value * closes[place] / closes[place - 1])
