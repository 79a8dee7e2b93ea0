"""The festivals that shut markets for several days, for feeds whose exchange is not known."""

from collections.abc import Callable
from functools import partial

import numpy as np

from flows.ingest.exchanges import LOOKS_BACK, month_and_day
from flows.series import Days, Mask

# The two Eids move with the lunar year: one date of each.
_EIDS, _LUNAR_YEAR_DAYS = np.array(["2020-05-24", "2020-07-31"], dtype="datetime64[D]"), 354.367


def _between(first: int, last: int, days: Days) -> Mask:
    stamps = month_and_day(days)
    return (stamps - first) % 1300 <= (last - first) % 1300


def _near(feasts: Days, before: int, after: int, days: Days) -> Mask:
    distances = (days[:, None] - feasts).astype(int)
    return np.any((distances >= -before) & (distances <= after), axis=1)


def _lunar_new_year(days: Days) -> Mask:
    from exchange_calendars.lunisolar_holidays import chinese_lunar_new_year_dates

    return _near(chinese_lunar_new_year_dates.to_numpy().astype(days.dtype), 7, 9, days)


def _easter(days: Days) -> Mask:
    from dateutil.easter import easter

    years = np.unique(days.astype("datetime64[Y]")).astype(int) + 1970
    return _near(np.array([easter(year) for year in years.tolist()], days.dtype), 4, 2, days)


def _eid(days: Days) -> Mask:
    since = (days[:, None] - _EIDS).astype(int) % _LUNAR_YEAR_DAYS
    return (np.minimum(since, _LUNAR_YEAR_DAYS - since) <= 8).any(axis=1)


# Each tells which days lie in its season.
_Seasons = tuple[Callable[[Days], Mask], ...]
_WIDELY_KEPT: _Seasons = (
    _lunar_new_year,
    partial(_between, 427, 506),  # Golden Week
    partial(_between, 929, 1008),  # China's National Day
    partial(_between, 1223, 104),
    _easter,
)
_LESS_WIDELY_KEPT: _Seasons = (_eid, partial(_between, 101, 110), partial(_between, 907, 1010))


def is_long_holiday(absent: Days, dates: Days, week: str) -> Mask:
    """Which `absent` days lie in a festival for which the feed has shut for days before.

    A feed too young to have seen one of the widely kept festivals is taken to keep it.
    """
    days = np.arange(max(dates[0], absent[0] - LOOKS_BACK), absent[-1] + 1)
    days = days[np.is_busday(days, week)]
    is_shut = ~np.isin(days, dates)
    shut_twice = days[1:][is_shut[1:] & is_shut[:-1]]
    # Far enough back to leave out this year's festival.
    until = absent - 60

    def has_come(these: Days) -> Mask:
        return np.searchsorted(these, until) > np.searchsorted(these, absent - LOOKS_BACK)

    is_excused = np.zeros(len(absent), dtype=bool)
    for in_season in (*_WIDELY_KEPT, *_LESS_WIDELY_KEPT):
        if (is_in := in_season(absent)).any():
            is_kept = has_come(shut_twice[in_season(shut_twice)])
            if in_season in _WIDELY_KEPT:
                is_kept |= ~has_come(days[in_season(days)])
            is_excused |= is_in & is_kept
    return is_excused
