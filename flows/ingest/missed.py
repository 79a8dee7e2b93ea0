"""The trading days for which a feed has no close, and feeds that are not daily at all."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from flows.ingest.calendars import closing_time, known_span, sessions_between
from flows.ingest.exchanges import LOOKS_BACK, recognise, week_of
from flows.ingest.festivals import is_long_holiday
from flows.series import Days, Mask, count_through

_NO_DAYS = np.array([], dtype="datetime64[D]")
# No daily feed has three such steps in a row. The view store.days has the same rule.
_SPARSE_STEP_DAYS, _SPARSE_STEPS = 5, 3
# A source needs this long after the bell to have the close.
_PUBLISHING_TIME = dt.timedelta(minutes=20)


class Missed(NamedTuple):
    """The trading days that a feed lacks."""

    # Inside its history and after its last close, in order.
    days: Days
    # Those of them that come after its last close.
    trailing: Days
    # The trailing days are enough to call the feed dead. One is, if the exchange is known.
    is_gap: bool = False
    # The calendar that was given or recognised, if one was needed.
    calendar: str | None = None


def missed_trading_days(
    dates: Days,
    through: dt.date,
    calendar: str | None,
    now: dt.datetime | None = None,
    since: dt.date | None = None,
) -> Missed:
    """The days from `since` to `through` on which a feed with closes on `dates` should have one.

    Later closes are not looked at. With `now`, a day whose market has not closed is not missed.
    Where no calendar speaks, a lone day inside the history is taken for a holiday.
    """
    dates = dates[: count_through(dates, through)]
    if not len(dates):
        return Missed(_NO_DAYS, _NO_DAYS)
    first = dates[0] if since is None else max(dates[0], np.datetime64(since, "D"))
    # From the close before, so that no run of missed days is cut in two.
    start = dates[np.searchsorted(dates, first, side="right") - 1]
    days, week = np.arange(start, np.datetime64(through, "D") + 1), week_of(dates)
    absent = days[~np.isin(days, dates, assume_unique=True)]
    is_open = np.is_busday(absent, week)
    if not (len(absent) if calendar else is_open.any()):
        return Missed(_NO_DAYS, _NO_DAYS, calendar=calendar)

    code = calendar or recognise(dates)
    is_known = np.zeros(len(absent), dtype=bool)
    if code:
        earliest, latest = known_span(code, absent)
        earliest = earliest if calendar else max(earliest, dates[-1] - LOOKS_BACK)
        is_known = (absent >= earliest) & (absent <= latest)
        is_open[is_known] = np.isin(absent[is_known], sessions_between(code, *absent[[0, -1]]))
    absent, is_known = absent[is_open], is_known[is_open]
    if now and len(absent):
        is_due = np.ones(len(absent), dtype=bool)
        for place in np.flatnonzero(absent >= np.datetime64(now.date(), "D") - 2):
            is_due[place] = _is_due(absent[place], code if is_known[place] else None, now)
        absent, is_known = absent[is_due], is_known[is_due]
    absent, is_certain = _without_holidays(absent, is_known, dates, week)
    is_trailing = absent > dates[-1]
    listed = absent[(is_certain | is_trailing) & (absent >= first)]
    return Missed(listed, absent[is_trailing], bool(is_certain[is_trailing].any()), code)


def _without_holidays(absent: Days, is_known: Mask, dates: Days, week: str) -> tuple[Days, Mask]:
    """Drops the festivals among the days that no calendar speaks of, and tells which are sure."""
    is_kept = is_known.copy()
    if not is_known.all():
        unknown = absent[~is_known]
        is_kept[~is_known] = ~is_long_holiday(unknown, dates, week)
    next_close = np.searchsorted(dates, absent[is_kept])
    has_company = np.bincount(next_close)[next_close] > 1
    return absent[is_kept], is_known[is_kept] | has_company


def _is_due(day: np.datetime64, code: str | None, now: dt.datetime) -> bool:
    return now >= closing_time(code, day) + _PUBLISHING_TIME


def due_close(dates: Days, calendar: str | None, day: dt.date, now: dt.datetime) -> dt.date | None:
    """The latest close up to `day` that a feed should have by `now`. None if it has had none."""
    known = dates[: count_through(dates, day)]
    due = np.r_[known[-1:], missed_trading_days(known, day, calendar, now, day).trailing]
    return due[-1].item() if len(due) else None


def sparse_closes(dates: Days) -> Days:
    """The closes that end three long steps in a row, and so are weekly or rarer."""
    is_long = np.diff(dates).astype(int) >= _SPARSE_STEP_DAYS
    if len(is_long) < _SPARSE_STEPS:
        return _NO_DAYS
    windows = np.lib.stride_tricks.sliding_window_view(is_long, _SPARSE_STEPS)
    return dates[_SPARSE_STEPS:][windows.all(axis=1)]


def spacing_name(dates: Days) -> str:
    """How often the last few of these sparse closes come, as a word."""
    step = np.median(np.diff(dates[-_SPARSE_STEPS - 1 :]).astype(int))
    names = ((10, "weekly"), (20, "fortnightly"), (45, "monthly"), (120, "quarterly"))
    return next((name for most, name in names if step <= most), "rarer than quarterly")
