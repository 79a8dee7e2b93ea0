"""Trading days. Calendars advise: outside a calendar's bounds, weekdays stand in for it."""

import datetime as dt
import threading
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from flows.errors import UsageError, nearest_choice
from flows.ingest.sources.yahoo import CALENDARS
from flows.notices import Notice

# The days of the ECB's rates, and every day.
TARGET, ALWAYS = "TARGET", "24/7"
WEEKDAYS = "1111100"

# Its holidays have been the same since then. The rates come at about 16:00 in Frankfurt.
_TARGET_SINCE, _ECB_PUBLISHES = np.datetime64(dt.date(2002, 1, 1)), np.timedelta64(15, "h")
# In UTC, for a market that is not known: the end of New York's day in currencies.
_LATEST_CLOSE = np.timedelta64(22, "h")
# A source may lag by this many sessions before its prices count as stale.
_LAG = 2
# With no calendar, this many weekdays in a row may be a holiday: at any time, and in a season.
_SHORT_HOLIDAY, _LONG_HOLIDAY = 4, 9
# As month * 100 + day: the turn of the year, Lunar New Year, Golden Week, the autumn festivals.
_SEASONS = ((1222, 1231), (101, 111), (117, 227), (427, 509), (927, 1011))
# The two Eids move with the lunar year: one date of each.
_EIDS, _LUNAR_YEAR_DAYS = np.array(["2020-05-24", "2020-07-31"], dtype="datetime64[D]"), 354.367

# Holidays that exchange_calendars lacks: Labour Day moved from a Sunday, and a day of New Year.
_OMITTED_HOLIDAYS = {"XTAI": ["2005-05-02", "2011-05-02", "2022-02-04"]}

_LOCK = threading.Lock()


def calendar_code(name: Any) -> str:
    """The code of the calendar that a `calendar` setting names, or a UsageError."""
    if not isinstance(name, str):
        raise UsageError(f'`calendar` must be an exchange code like "XNYS", not {name!r}.')
    if name.upper() in (*CALENDARS.values(), TARGET):
        return name.upper()
    import exchange_calendars

    known = {code.upper(): code for code in exchange_calendars.get_calendar_names()}
    if name.upper() not in known:
        advice = nearest_choice(name, known.values())
        raise UsageError(f"`calendar` {name!r} is not a known exchange. {advice}")
    return str(exchange_calendars.resolve_alias(known[name.upper()]))


class _Schedule(NamedTuple):
    """What a calendar knows of some whole years: the days from `first` to `last`."""

    first: "np.datetime64[dt.date]"
    last: "np.datetime64[dt.date]"
    sessions: np.ndarray
    closes: np.ndarray  # UTC


_UNKNOWN_YEARS = _Schedule(
    np.datetime64("9999-12-31"), np.datetime64("0001-01-01"), *np.empty((2, 0), "datetime64[D]")
)


@lru_cache(maxsize=256)
def _schedule_of_years(code: str, first: int, last: int) -> _Schedule:
    if code == TARGET:
        return _target_schedule(first, last)
    import exchange_calendars
    import pandas as pd

    warnings.filterwarnings("ignore", module="exchange_calendars")
    start, end = pd.Timestamp(first, 1, 1), pd.Timestamp(last, 12, 31)
    try:
        calendar = exchange_calendars.get_calendar(code, start, end)
    except ValueError:
        kind = type(exchange_calendars.get_calendar(code))
        start, end = max(start, kind.bound_min() or start), min(end, kind.bound_max() or end)
        if start >= end:
            return _UNKNOWN_YEARS
        calendar = kind(start=start, end=end)
    closes = calendar.closes.drop(
        pd.DatetimeIndex(_OMITTED_HOLIDAYS.get(code, [])), errors="ignore"
    )
    return _Schedule(
        np.datetime64(start.date()),
        np.datetime64(end.date()),
        closes.index.to_numpy().astype("datetime64[D]"),
        closes.dt.tz_localize(None).to_numpy(),
    )


def _target_schedule(first: int, last: int) -> _Schedule:
    from dateutil.easter import easter

    years = range(first, last + 1)
    holidays = [f"{year}-{day}" for year in years for day in ("01-01", "05-01", "12-25", "12-26")]
    holidays += [str(easter(year) + dt.timedelta(days)) for year in years for days in (-2, 1)]
    days = np.arange(np.datetime64(f"{first}-01-01"), np.datetime64(f"{last + 1}-01-01"))
    sessions = days[np.is_busday(days, holidays=holidays)]
    return _Schedule(max(days[0], _TARGET_SINCE), days[-1], sessions, sessions + _ECB_PUBLISHES)


def _schedule(code: str, days: np.ndarray) -> _Schedule:
    """Whole decades around the days, as far as the calendar knows them."""
    first, last = np.array([days.min(), days.max()]).astype("datetime64[Y]").astype(int) + 1970
    # Before 1970 the calendars leave out the regular holidays.
    first, last = max(1970, (first - 1) // 10 * 10), min(2099, (last + 1) // 10 * 10 + 9)
    with _LOCK:
        return _schedule_of_years(code, int(first), int(max(first, last)))


def _sessions(code: str, days: np.ndarray) -> np.ndarray:
    return _schedule(code, days).sessions


def known_span(
    code: str, days: np.ndarray
) -> "tuple[np.datetime64[dt.date], np.datetime64[dt.date]]":
    """Those of `days` that lie from the first date to the second are within the calendar."""
    schedule = _schedule(code, days)
    return schedule.first, schedule.last


def sessions_between(code: str, first: np.datetime64, last: np.datetime64) -> np.ndarray:
    """The trading days from `first` to `last`, as far as the calendar knows them."""
    sessions = _sessions(code, np.array([first, last]))
    return sessions[np.searchsorted(sessions, first) : np.searchsorted(sessions, last, "right")]


def closing_time(code: str | None, session: np.datetime64) -> dt.datetime:
    """When a trading day ends."""
    close = session + _LATEST_CLOSE
    if code:
        schedule = _schedule(code, np.array([session]))
        close = schedule.closes[np.searchsorted(schedule.sessions, session)]
    return close.astype("datetime64[s]").item().replace(tzinfo=dt.UTC)


def next_trading_days(dates: np.ndarray, calendar: str | None) -> np.ndarray:
    """The trading day after each date. With no calendar, it is the next weekday."""
    days = np.asarray(dates).astype("datetime64[D]")
    following = np.busday_offset(days, 1, roll="backward")
    if calendar and days.size:
        sessions = _sessions(calendar, days)
        places = np.searchsorted(sessions, days, side="right")
        is_known = (places > 0) & (places < len(sessions))
        following[is_known] = sessions[places[is_known]]
    return following


def missed_days(before: np.ndarray, after: np.ndarray, calendar: str | None) -> np.ndarray:
    """Trading days strictly between each pair. With no calendar, 0 where a holiday could be why."""
    missed = np.maximum(np.busday_count(before + 1, after), 0)
    long = np.flatnonzero((missed > _SHORT_HOLIDAY) & (missed <= _LONG_HOLIDAY))
    first = np.busday_offset(before[long], 1, roll="backward")
    last = np.busday_offset(after[long], -1, roll="forward")
    missed[long[_is_holiday_season(first) & _is_holiday_season(last)]] = 0
    missed[missed <= _SHORT_HOLIDAY] = 0
    if calendar and before.size and len(sessions := _sessions(calendar, np.r_[before, after])):
        between = np.searchsorted(sessions, after) - np.searchsorted(sessions, before, side="right")
        is_known = (before >= sessions[0]) & (after <= sessions[-1])
        missed[is_known] = np.maximum(between[is_known], 0)
    return missed


def _is_holiday_season(days: np.ndarray) -> np.ndarray:
    months = days.astype("datetime64[M]")
    stamp = (months.astype(int) % 12 + 1) * 100 + (days - months).astype(int) + 1
    since_eid = (days[:, None] - _EIDS).astype(int) % _LUNAR_YEAR_DAYS
    is_near_eid = (np.minimum(since_eid, _LUNAR_YEAR_DAYS - since_eid) <= 9).any(axis=1)
    return is_near_eid | np.any([(start <= stamp) & (stamp <= end) for start, end in _SEASONS], 0)


def stale_notice(
    asset: str, last_date: dt.date, reference: dt.date, calendar: str | None
) -> Notice | None:
    """A notice if the asset should have had several more closes by `reference`.

    For callers that know only the last close. `missed_trading_days` sees a dead feed sooner.
    """
    last, end = (np.array([day], dtype="datetime64[D]") for day in (last_date, reference))
    if np.busday_count(last + 1, end + 1)[0] <= _LAG:
        return None
    missed = missed_days(last, end + 1, calendar)[0]
    if missed <= _LAG:
        return None
    message = (
        f"Its prices are stale: the last usable close is of {last[0]}, {missed} trading days "
        f"before {end[0]}. Check its source, or take the asset out of the book."
    )
    return Notice("stale", "gap", asset, message, last_date)
