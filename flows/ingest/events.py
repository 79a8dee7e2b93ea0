"""Splits, dividends and rolls: what changes a price without changing what a holder has."""

import datetime as dt
import math
from typing import NamedTuple

EVENT_ACTIONS = ("split", "dividend", "roll")

_USUAL_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
# A smaller split cannot be told from an ordinary day's move.
_SMALLEST_VISIBLE_SPLIT = 1.2


class Event(NamedTuple):
    """One of `EVENT_ACTIONS`, dated by the first close that it affects."""

    date: dt.date
    action: str
    value: float
    source: str = ""


def leeway(split: float) -> float:
    """How far, as a log return, the market may move a jump that is still taken for this split."""
    return min(0.12, abs(math.log(split)) / 6)


def split_like(growth: float) -> float | None:
    """The usual split, in new units per old one, that would multiply a price by about `growth`."""
    if not 0 < growth < math.inf:
        return None
    size = abs(math.log(growth))
    nearest = min(_USUAL_SPLITS, key=lambda split: abs(math.log(split) - size))
    if abs(math.log(nearest) - size) > leeway(nearest):
        return None
    return nearest if growth < 1 else 1 / nearest


def is_smoothed_over(split: float, growth: float) -> bool:
    """Whether a price that grew by `growth` across a split plainly lacks the split's jump."""
    size = abs(math.log(split))
    return size >= math.log(_SMALLEST_VISIBLE_SPLIT) and abs(math.log(growth)) < size / 3
