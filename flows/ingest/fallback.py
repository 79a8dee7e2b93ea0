"""Compares an asset's second source with its first, and fills the latest days from it."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flows.ingest.feed import Feed
from flows.ingest.rows import fetch_rows, joined, log_ratios, span
from flows.ingest.sources import SourceError, TransientError
from flows.notices import Notice, Severity

_COMPARED_DAYS = 20
# Fixings at different hours differ from day to day, but not in level.
_LEVEL_WARNING, _LEVEL_LIMIT, _DAY_WARNING = 0.005, 0.02, 0.02


@dataclass
class Cover:
    """An asset's rows after its fallback was consulted, and what there is to say of it."""

    rows: pd.DataFrame
    notices: list[Notice] = field(default_factory=list)
    # The fallback answered, agrees, and reaches at least as far as the stored prices.
    is_sound: bool = False
    rows_in: int = 0
    is_worth_retrying: bool = False


def cover(
    asset: str,
    feed: Feed,
    fallback: Feed,
    rows: pd.DataFrame,
    has_failed: bool,
    as_of: dt.date | None,
    now: dt.datetime,
) -> Cover:
    """Checks `rows` against the fallback, which stands in for the days that the source lacks."""
    label = stand_in_label(fallback)
    own = rows[~is_stand_in(rows)]
    past = own[own["date"] <= pd.Timestamp(now.date())]
    last = past["date"].max() if len(past) else None
    try:
        start = (last - pd.Timedelta(days=45)).date() if last else None
        second, quotes = fetch_rows(fallback, start, as_of, now)
    except SourceError as error:
        notice = Notice("source_failed", "warning", asset, f"Fallback: {error}")
        return Cover(rows, [notice], is_worth_retrying=isinstance(error, TransientError))
    result = Cover(rows, rows_in=len(second))
    for cut in quotes.cuts:
        result.notices.append(Notice("flagged", "warning", asset, f"Fallback: {cut.message}"))
    later = (second[second["date"] > last] if last else second).assign(source=label)
    # Two services publish at different hours, so one day's lead is no sign of trouble.
    is_needed = len(later) > (1 if feed.source.is_remote and not has_failed else 0)

    ratios = log_ratios(second, own).tail(_COMPARED_DAYS)
    level = float(ratios.median()) if len(ratios) else 0.0
    pair = f"{fallback.label} and {feed.source_label}"
    if abs(level) > _LEVEL_LIMIT:
        message = (
            f"{pair} disagree: the fallback is typically {np.expm1(level):+.1%} off, so it is not "
            "used. Check that it is the same instrument in the same units, and its `invert`."
        )
        severity: Severity = "gap" if is_needed else "warning"
        result.notices.append(Notice("sources_disagree", severity, asset, message))
        return result
    if abs(level) > _LEVEL_WARNING or (ratios.abs() > _DAY_WARNING).any():
        day = ratios.abs().idxmax()
        message = (
            f"{pair} disagree, most on {day.date()}, when the fallback was "
            f"{np.expm1(ratios[day]):+.1%} off. Check which of them is right."
        )
        result.notices.append(Notice("sources_disagree", "warning", asset, message, day.date()))

    result.is_sound = len(second) > 0 and not (second["date"].max() < rows["date"].max())
    if is_needed:
        earlier = rows[is_stand_in(rows) & (rows["date"] > later["date"].max())]
        result.rows = joined(own[~own["date"].isin(later["date"])], later, earlier)
        message = f"The fallback {fallback.label} supplied {span(later)}."
        if last and ratios.empty:
            message += " The two sources share no date, so they could not be compared."
        message += f" Prices from {feed.source_label} take their place when they arrive."
        day = later["date"].max().date()
        result.notices.append(Notice("fallback_used", "warning", asset, message, day))
        result.notices += [Notice("flagged", "warning", asset, text) for text in quotes.warnings]
    return result


def stand_in_label(fallback: Feed) -> str:
    """The `source` of a row that the fallback supplied."""
    return f"fallback: {fallback.label}"


def is_stand_in(rows: pd.DataFrame) -> pd.Series:
    """Which rows a fallback supplied."""
    return rows["source"].str.startswith("fallback: ")
