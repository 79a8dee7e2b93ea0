"""Dated series as plain arrays, the form in which stages pass them on."""

import datetime as dt
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Hashes = NDArray[np.uint64]


class _ClosesFields(NamedTuple):
    dates: Days
    close: Floats
    # NaN on the first day, after a gap too long to count as one day, and where a price or what a
    # unit has become is not positive.
    log_return: Floats
    split: Floats  # new units per old one
    dividend: Floats  # cash per unit held after that day's split
    roll: Floats  # the new contract's price less the old one's


class Closes(_ClosesFields):
    """An asset's usable closes as they were traded, with the events that fall on each."""

    __slots__ = ()

    def __new__(
        cls,
        dates: Days,
        close: Floats,
        log_return: Floats,
        split: Floats | None = None,
        dividend: Floats | None = None,
        roll: Floats | None = None,
    ) -> Self:
        """Events that are left out are none."""
        split = np.broadcast_to(1.0, len(dates)) if split is None else split
        dividend = np.broadcast_to(0.0, len(dates)) if dividend is None else dividend
        roll = np.broadcast_to(0.0, len(dates)) if roll is None else roll
        return super().__new__(cls, dates, close, log_return, split, dividend, roll)


class Record(NamedTuple):
    """The stored forecasts of one asset and model. Days ascend."""

    days: Days
    fingerprints: Hashes
    # With the days whose forecast was retired, and perhaps not yet redone.
    days_ever: Days

    @classmethod
    def none(cls) -> Self:
        """Of a series that was never forecast."""
        return cls(np.array([], "M8[D]"), np.array([], np.uint64), np.array([], "M8[D]"))


def count_through(days: Days, last: dt.date) -> int:
    """How many of the ascending `days` are on or before `last`."""
    return int(np.searchsorted(days, np.datetime64(last, "D"), side="right"))


def latest_through(days: Days, last: dt.date | None) -> dt.date | None:
    """The last of `days` on or before `last`, or None if there is none."""
    count = len(days) if last is None else count_through(days, last)
    return days[count - 1].item() if count else None


def carried_forward(dates: Days, values: Floats, onto: Days) -> Floats:
    """The latest value on or before each day of `onto`; NaN before the first."""
    return np.concatenate([[np.nan], values])[np.searchsorted(dates, onto, side="right")]
