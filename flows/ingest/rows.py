"""An asset's raw price rows, as the warehouse stores them: date, raw_close and source."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from flows.ingest.feed import Feed
from flows.ingest.sources import Cut, Quotes, SourceError

_TYPES = {"date": "datetime64[us]", "raw_close": "float64", "source": "str"}
_COLUMNS = {name: pd.api.types.pandas_dtype(kind) for name, kind in _TYPES.items()}


def as_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with exactly the stored columns and their types."""
    if dict(zip(frame.columns, frame.dtypes, strict=True)) == _COLUMNS:
        return frame
    return frame.reindex(columns=list(_COLUMNS)).astype(_COLUMNS)


def fetch_rows(
    feed: Feed,
    start: dt.date | None,
    as_of: dt.date | None,
    now: dt.datetime,
    is_held: Callable[[Cut], bool] = lambda cut: cut.is_evident,
) -> tuple[pd.DataFrame, Quotes]:
    """The source's rows up to `as_of`, and its reply. Raises SourceError and nothing else.

    The reply keeps the cuts that are held and bear on those days. Their prices are left out.
    """
    try:
        quotes = feed.source.fetch(start, now)
    except SourceError:
        raise
    except Exception as error:  # One source's surprise must not stop the other assets.
        raise SourceError(
            f"{feed.source.label} could not be read ({type(error).__name__}: {error})."
        ) from None
    closes = quotes.closes
    if feed.invert:
        closes = np.divide(1, closes, out=np.zeros_like(closes), where=closes != 0)
    last = as_of or dt.date.max
    cuts = [c for c in quotes.cuts if last > (c.sound_through or dt.date.min) and is_held(c)]
    held = np.array([cut.date for cut in cuts], dtype="datetime64[D]")
    wanted = (quotes.dates <= np.datetime64(last, "D")) & ~np.isin(quotes.dates, held)
    rows = pd.DataFrame(
        {
            "date": quotes.dates[wanted].astype("datetime64[us]"),
            "raw_close": closes[wanted],
            "source": pd.array([feed.source_label], "str").take(np.zeros(wanted.sum(), int)),
        },
        copy=False,
    )
    return rows, replace(quotes, cuts=tuple(cuts))


def joined(*parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of all the parts, in order of date."""
    filled = [part for part in parts if len(part)] or [parts[0]]
    rows = pd.concat(filled) if len(filled) > 1 else filled[0]
    days = rows["date"].to_numpy()
    if not (days[1:] > days[:-1]).all():
        rows = rows.sort_values(["date", "raw_close"])
    return rows.reset_index(drop=True)


def log_ratios(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """log(rows / others) by date, wherever both have one positive price."""

    def logs(frame: pd.DataFrame) -> pd.Series:
        usable = frame[frame["raw_close"] > 0].drop_duplicates("date", keep=False)
        return np.log(usable.set_index("date")["raw_close"])

    return (logs(rows) - logs(others)).dropna().sort_index()


def span(rows: pd.DataFrame) -> str:
    """How many prices there are and of which days, in words."""
    first, last = rows["date"].min().date(), rows["date"].max().date()
    return f"the price of {first}" if first == last else f"{len(rows):,} prices, {first} to {last}"
