"""Dates as people write them. A column is read as a whole: one row can settle all the others."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flows.ingest.reader.settings import DATE_ORDERS, ReadError
from flows.ingest.reader.words import MONTHS, fold

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_TIME = re.compile(
    r"(?:(?<=\d)T|[ ,_]+)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:[AaPp]\.?[Mm]\.?)? ?"
    r"(?:[A-Z]{1,5}|Uhr)? ?(?:[-+]\d\d:?(?:\d\d)?)?(?: [A-Za-z]+/\w+| \(.*\))?(?= \d{4}$|$)"
)
_ERA = re.compile(r"(S|H|R|昭和|平成|令和) ?(\d\d?|元)(?=[./年])")
_ERA_STARTS = {"S": 1925, "昭和": 1925, "H": 1988, "平成": 1988, "R": 2018, "令和": 2018}
_NUMERIC = re.compile(
    r"(\d{1,4}) ?[-/. 年년] ?(\d\d?) ?[-/. 月월] ?(\d{1,4})(?:\.| ?[日일]| ?[гr]\.?)?(?: ?\(\w+\))?"
)
_WEEKDAY = re.compile(r"^[^\W\d]{2,10}[.,]* (?=\d)|,? [^\W\d]{2,10}$")
_TAIWAN_YEAR = re.compile(r"1\d\d[-/.年]\d\d?[-/.月]")
_COUNT = re.compile(r"(\d{5,19})(\.\d+)?")
_SPREADSHEET_EPOCH, _UNIX_EPOCH = dt.date(1899, 12, 30), dt.date(1970, 1, 1)
_TAIWAN_EPOCH, _BUDDHIST_EPOCH = 1911, -543
_FIRST_YEAR, _LAST_YEAR = 1700, 2200


class Spelling(NamedTuple):
    """What one cell can mean: its date under each order of day, month and year that fits."""

    readings: dict[str, dt.date]
    kind: str
    # Stamped at an hour that could be the next day's midnight somewhere further east.
    is_evening: bool = False


class Dates(NamedTuple):
    """A column of dates, and in words how they were written."""

    days: np.ndarray  # datetime64[D]; NaT where a cell is no date
    description: str


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(day) > 2 or len(month) > 2 or len(year) == 1:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= dt.date.today().year + 1 else 1900
    elif len(year) == 3:
        number += _TAIWAN_EPOCH if number < 200 else 0
    elif 2450 < number < 2650:
        number += _BUDDHIST_EPOCH
    try:
        return dt.date(number, int(month), int(day)) if _FIRST_YEAR < number < _LAST_YEAR else None
    except ValueError:
        return None


def _spelling(kind: str, **readings: dt.date | None) -> Spelling | None:
    valid = {order: day for order, day in readings.items() if day}
    return Spelling(valid, kind) if valid else None


def _certain(day: dt.date | None, kind: str) -> Spelling | None:
    return _spelling(kind, **dict.fromkeys(DATE_ORDERS, day))


def _from_fields(first: str, second: str, third: str, kind: str) -> Spelling | None:
    if len(first) > 2:
        return _certain(_date(first, second, third), "year first")
    return _spelling(
        kind,
        dmy=_date(third, second, first) if len(third) != 3 else None,
        mdy=_date(third, first, second) if len(third) != 3 else None,
        ymd=_date(first, second, third),
    )


def _from_count(digits: str, fraction: str) -> Spelling | None:
    if len(digits) == 5 and 10_000 < int(digits) < 73_000:
        return _certain(_SPREADSHEET_EPOCH + dt.timedelta(int(digits)), "spreadsheet serial")
    if fraction.strip(".0"):
        return None
    if len(digits) == 6:
        return _from_fields(digits[:2], digits[2:4], digits[4:], "six digits")
    if len(digits) in (8, 14):
        if day := _date(digits[:4], digits[4:6], digits[6:8]):
            return _certain(day, "year first")
        return _from_fields(digits[:2], digits[2:4], digits[4:], "six digits")
    if len(digits) in (9, 10, 12, 13, 15, 16, 18, 19):
        seconds = int(digits) // 1000 ** ((len(digits) - 9) // 3)
        if seconds < 2**32:
            days, minutes = divmod(seconds // 60, 24 * 60)
            readings = dict.fromkeys(DATE_ORDERS, _UNIX_EPOCH + dt.timedelta(days))
            return Spelling(readings, "Unix time", _is_evening(minutes // 60, minutes % 60, True))
    return None


def _from_month_name(text: str) -> Spelling | None:
    tokens = re.findall(r"\d+|[^\W\d]+", fold(text))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if token not in (*numbers, "de", "st", "nd", "rd", "th")]
    months = [word for word in words if word in MONTHS]
    # One more word is allowed for the day of the week, which comes before the month.
    if len(numbers) != 2 or not months or len(words) > 2:
        return None
    month, (first, last) = str(MONTHS[months[-1]]), numbers
    if len(first) == 4:
        return _certain(_date(first, month, last), "month by name")
    return _certain(_date(last, month, first), "month by name")


@lru_cache(maxsize=65_536)
def spell(cell: str) -> Spelling | None:
    """The dates that a cell can mean, or None if it is no date."""
    if not 5 <= len(cell) <= 70:
        return None
    if _ISO.fullmatch(cell):
        return _certain(_date(cell[:4], cell[5:7], cell[8:]), "year first")
    text = unicodedata.normalize("NFKC", cell).strip("'*\u200e\u200f")
    text = re.sub("[‐-―−]", "-", text)
    time = _TIME.search(text)
    if not time:
        return _from_text(text)
    found = _from_text(text.replace(time[0], ""))
    is_utc = bool(re.search(r"(Z|UTC|GMT|\+00:?(00)?)$", time[0]))
    return found and found._replace(is_evening=_is_evening(int(time[1]), int(time[2]), is_utc))


def _is_evening(hour: int, minute: int, is_utc: bool) -> bool:
    return minute % 30 == 0 and hour >= (13 if is_utc else 21)


def _from_text(text: str) -> Spelling | None:
    text = re.sub(r"^(\d{8})[ T]\d{4,9}Z?$", r"\1", text)
    text = _ERA.sub(lambda era: str(_ERA_STARTS[era[1]] + int(era[2].replace("元", "1"))), text)
    if count := _COUNT.fullmatch(text):
        return _from_count(count[1], count[2] or "")
    if fields := _NUMERIC.fullmatch(text) or _NUMERIC.fullmatch(_WEEKDAY.sub("", text, count=1)):
        return _from_fields(fields[1], fields[2], fields[3], "numeric")
    return _from_month_name(text)


@lru_cache(maxsize=2)  # for the many assets of one wide file
def read_dates(cells: tuple[str, ...], lines: tuple[int, ...], order: str | None) -> Dates:
    """Reads a column in one order of day, month and year: `order`, or the one that fits."""
    spellings = [spell(cell) for cell in cells]
    if sum(bool(_TAIWAN_YEAR.match(cell)) for cell in cells) > 2:
        # Beside the years from 100 on, 99 is 2010 and not 1999.
        spellings = [spell(re.sub(r"^(?=\d\d\D)", "0", cell)) for cell in cells]
    distinct = {cell: found for cell, found in zip(cells, spellings, strict=True) if found}
    kinds = sorted({found.kind for found in distinct.values()})
    chosen = order or _choose_order(distinct, cells, lines)
    by_cell = {cell: found.readings.get(chosen) for cell, found in distinct.items()}
    misfits = [cell for cell, day in by_cell.items() if day is None]
    if order and len(misfits) > len(by_cell) / 20:
        raise ReadError(
            f"line {lines[cells.index(misfits[0])]}: {misfits[0]!r} is no date in the order "
            f"{order!r}. Correct `date_order`.",
            "date_order",
        )
    days = _as_array([by_cell.get(cell) for cell in cells])
    orders = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
    description = ", ".join(
        orders[chosen] if kind in ("numeric", "six digits") else kind for kind in kinds
    )
    is_evening = np.array([bool(found and found.is_evening) for found in spellings], dtype=bool)
    if _falls_on_the_eve(days[is_evening]):
        days[is_evening] += 1
        description += "; stamps of the evening before are moved on a day"
    days.flags.writeable = False
    return Dates(days, description)


def common_order(cells: Iterable[str]) -> str | None:
    """The order of day, month and year that cells from several tables settle together."""
    distinct = {cell: found for cell in cells if (found := spell(cell))}
    if all(
        len(set(found.readings.values())) == 1 < len(found.readings) for found in distinct.values()
    ):
        return None
    try:
        return _choose_order(distinct, list(distinct), range(len(distinct)))
    except ReadError:
        return None


def _as_array(days: Sequence[dt.date | None]) -> np.ndarray:
    epoch, missing = _UNIX_EPOCH.toordinal(), np.iinfo(np.int64).min
    counts = [day.toordinal() - epoch if day else missing for day in days]
    return np.array(counts, dtype=np.int64).view("datetime64[D]")


def _falls_on_the_eve(days: np.ndarray) -> bool:
    """Sunday to Thursday: how a week of local midnights east of Greenwich looks in UTC."""
    known = np.unique(days[~np.isnat(days)])
    sundays = np.is_busday(known, weekmask="Sun").sum()
    return sundays > 0 and not np.is_busday(known, weekmask="Fri Sat").any()


def _choose_order(distinct: dict[str, Spelling], cells: Sequence[str], lines: Sequence[int]) -> str:
    def where(cell: str) -> str:
        return f"line {lines[cells.index(cell)]} has {cell!r}"

    fits = {
        order: [cell for cell, found in distinct.items() if order in found.readings]
        for order in DATE_ORDERS
    }
    most = max(map(len, fits.values()))
    orders = [order for order in DATE_ORDERS if len(fits[order]) == most]
    strays = [cell for cell, found in distinct.items() if orders[0] not in found.readings]
    if len(strays) > len(distinct) / 20:
        rival = next(iter(distinct[strays[0]].readings))
        proof = next(cell for cell in fits[orders[0]] if rival not in distinct[cell].readings)
        raise ReadError(
            f"the dates mix two orders: {where(proof)} and {where(strays[0])}. "
            "Export the file again with one spelling."
        )
    readings = {order: [distinct[cell].readings[order] for cell in fits[order]] for order in orders}
    if "ymd" in orders and len(orders) > 1 and most > 2:
        # With two-digit years, the reading that takes the day for the year leaps by years.
        step = {o: np.median(np.abs(np.diff(_as_array(readings[o]).view(int)))) for o in orders}
        orders = [order for order in orders if step[order] < 300 or min(step.values()) >= 300]
    for rival in orders[1:]:
        for cell, one, other in zip(fits[rival], readings[orders[0]], readings[rival], strict=True):
            if one != other:
                raise ReadError(
                    f"the dates are ambiguous: {where(cell)}, which is {one:%d %B %Y} or "
                    f"{other:%d %B %Y}, and no row settles it. Set `date_order` to "
                    f'"{orders[0]}" for the first or "{rival}" for the second.',
                    "date_order",
                )
    return orders[0]


def spacing(days: np.ndarray) -> str | None:
    """How far apart dates are that are not daily, such as "weekly"."""
    steps = np.diff(np.unique(days)).astype(int)
    if len(steps) < 3 or np.quantile(steps, 0.25) < 5:
        return None
    step = np.median(steps)
    return (
        "weekly"
        if step < 11
        else "weeks apart"
        if step < 26
        else "monthly"
        if step < 45
        else "months apart"
    )


def refuse_half_swapped(days: np.ndarray, lines: np.ndarray) -> None:
    """A spreadsheet in the wrong locale swaps day and month wherever both are 12 or less."""

    def turns(sequence: np.ndarray) -> int:
        steps = np.diff(sequence.view(np.int64))
        return int(min((steps < 0).sum(), (steps > 0).sum()))

    if len(days) < 15 or turns(days) == 0:
        return
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    swapped = (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month
    mended = np.where(day < 12, swapped, days)
    if turns(mended) == 0:
        first = np.flatnonzero(mended != days)[0]
        raise ReadError(
            f"line {lines[first]} reads {days[first]} where the order of the rows calls for "
            f"{mended[first]}: a spreadsheet has swapped day and month in some rows. "
            "Export the file again without opening it in a spreadsheet."
        )
