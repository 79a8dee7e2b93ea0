"""Recognises a feed's week and exchange from the days on which it has had no close."""

import numpy as np

from flows.ingest.calendars import ALWAYS, TARGET, WEEKDAYS, known_span, sessions_between
from flows.series import Days

# In three years every fixed holiday falls on a weekday at least once.
LOOKS_BACK = np.timedelta64(3 * 365, "D")
_SHORTEST_HISTORY = np.timedelta64(270, "D")
_FEWEST_HOLIDAYS = 4
# Vendors drop a day here and there, and no calendar knows of every storm.
_MOST_MISMATCHES_PER_HOLIDAY = 0.2
# A longer silence is a halt or a hole, and says nothing of the exchange.
_LONGEST_HOLIDAY = np.timedelta64(14, "D")
_WEEK_CLOSES, _FEWEST_WEEK_CLOSES = 60, 14

# Building a calendar takes up to seconds, so one is tried only if the feed keeps these holidays
# of its exchange, as month * 100 + day. Among equal matches the earlier, with more holidays, wins.
FIXED_HOLIDAYS = {
    "XSHG": (101, 501, 1001, 1002, 1003, 1004, 1005),
    "XTKS": (101, 102, 103, 211, 429, 503, 504, 505, 1103),
    "XKRX": (101, 301, 505, 606, 815, 1003),
    "XHKG": (101, 501, 701, 1001, 1225),
    "XTAI": (101, 228, 501, 1010),
    "XBOM": (126, 501, 815, 1002),
    "XSES": (101, 501, 809, 1225),
    "XKLS": (101, 501, 831, 1225),
    "XIDX": (101, 817, 1225),
    "XBKK": (101, 413, 414, 812, 1205),
    "XPHS": (101, 501, 1101, 1225, 1230),
    "XKAR": (323, 501, 814, 1225),
    "XASX": (101, 126, 425, 1225),
    "XNZE": (101, 102, 206, 425),
    "XJSE": (101, 321, 427, 616, 1216),
    "XIST": (101, 423, 519, 830, 1029),
    "XMOS": (101, 107, 308, 509, 612),
    "BVMF": (101, 421, 907, 1012, 1115),
    "XMEX": (101, 501, 916, 1212),
    "XSGO": (101, 521, 918, 919),
    "XBUE": (101, 324, 525, 709),
    "XBOG": (101, 720, 807, 1208),
    "XLIM": (101, 728, 830, 1208),
    "XWAR": (101, 503, 815, 1101, 1111),
    "XPRA": (101, 508, 705, 706, 1028),
    "XBUD": (101, 315, 820, 1023),
    "XBSE": (101, 102, 1201, 1225),
    "ASEX": (101, 106, 325, 1028),
    "XHEL": (101, 106, 1206, 1224),
    "XSTO": (101, 106, 606, 1224),
    "XOSL": (101, 517, 1224, 1231),
    "XCSE": (101, 605, 1224, 1231),
    "XICE": (101, 617, 1224, 1231),
    "XSWX": (101, 102, 801, 1224),
    "XWBO": (101, 501, 1026, 1224),
    "XMIL": (101, 501, 815, 1224),
    "XETR": (101, 501, 1224, 1225, 1226),
    "XTSE": (101, 701, 1225, 1226),
    "XNYS": (101, 704, 1225),
    "XLON": (101, 1225, 1226),
    TARGET: (101, 501, 1225, 1226),
    "XPAR": (101, 1225, 1226),
    "XMAD": (101, 501, 1225, 1226),
    "XDUB": (101, 1225, 1226),
    "CMES": (101, 1225),
}
_OPEN_ON_SUNDAYS = ("XTAE", "XSAU")


def week_of(dates: Days) -> str:
    """The days from Monday on which a feed has lately had closes, such as "1111100"."""
    if len(dates) < _FEWEST_WEEK_CLOSES:
        return WEEKDAYS
    counts = np.bincount(_weekday(dates[-_WEEK_CLOSES:]), minlength=7)
    week = "".join("1" if count > counts.max() / 2 else "0" for count in counts)
    return week if week.count("1") >= 5 else WEEKDAYS


def recognise(dates: Days) -> str | None:
    """The calendar that best explains the last three years of `dates`, if any does so well."""
    dates = dates[dates > dates[-1] - LOOKS_BACK]
    week = week_of(dates)
    if week == "1111111":
        return ALWAYS
    if dates[-1] - dates[0] < _SHORTEST_HISTORY:
        return None
    best, least = None, _MOST_MISMATCHES_PER_HOLIDAY
    for code in _candidates(dates):
        if (mismatch := _mismatch(dates, code)) < least:
            best, least = code, mismatch
        if least == 0:
            break
    return best


def month_and_day(days: Days) -> np.ndarray:
    """Month * 100 + day."""
    months = days.astype("datetime64[M]")
    return (months.astype(int) % 12 + 1) * 100 + (days - months).astype(int) + 1


def _weekday(days: Days) -> np.ndarray:
    return (days.astype(int) + 3) % 7


def _candidates(dates: Days) -> list[str]:
    traded = np.bincount(month_and_day(dates), minlength=1232).tolist()
    # One close on a holiday may be a vendor's slip.
    codes = [code for code, days in FIXED_HOLIDAYS.items() if sum(traded[d] for d in days) <= 1]
    has_sundays = (_weekday(dates) == 6).mean() > 0.02
    return [*_OPEN_ON_SUNDAYS, *codes] if has_sundays else codes


def _mismatch(dates: Days, code: str) -> float:
    """The days on which the feed and the calendar disagree, for each holiday that they share."""
    first, last = known_span(code, dates)
    dates = dates[(dates >= first) & (dates <= last)]
    if not len(dates):
        return np.inf
    sessions = sessions_between(code, dates[0], dates[-1])
    absent = np.setdiff1d(sessions, dates, assume_unique=True)
    after = np.searchsorted(dates, absent)
    in_short_gaps = int((dates[after] - dates[after - 1] <= _LONGEST_HOLIDAY).sum())
    unexpected = len(dates) - (len(sessions) - len(absent))
    holidays = (dates[-1] - dates[0]).astype(int) * 5 / 7 + 1 - len(sessions) - unexpected
    return (in_short_gaps + unexpected) / holidays if holidays >= _FEWEST_HOLIDAYS else np.inf
