"""How numbers, dates and names are written in a sentence, whatever the machine's locale."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import pandas as pd

from flows.book import BOOK

MISSING = "–"
MINUS = "−"
MOST_NAMED = 6

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def is_missing(value: Any) -> bool:
    """None, NaN and pandas' NA."""
    return value is None or value is pd.NA or value != value


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    """With thousands apart. What rounds to zero has no sign."""
    if value is None or is_missing(value):
        return MISSING
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return (MINUS if value < 0 else "+" if signed else "") + digits


def money_decimals(amount: float) -> int:
    """Whole units, with cents only where they are a large share of the amount."""
    return 2 if 0.005 <= abs(amount) < 10 else 0


def money(amount: float | None, signed: bool = False) -> str:
    """Without its currency."""
    return MISSING if amount is None else number(amount, money_decimals(amount), signed)


def percent(fraction: float | None, decimals: int = 2, signed: bool = False) -> str:
    """0.01 is 1.00%."""
    if fraction is None or is_missing(fraction):
        return MISSING
    return number(100 * fraction, decimals, signed) + "%"


def level(fraction: float) -> str:
    """A confidence level, such as 97.5%."""
    return f"{100 * fraction:g}%"


def day(date: dt.date) -> str:
    """Such as 15 Oct 2008."""
    return f"{date.day} {_MONTHS[date.month - 1][:3]} {date.year}"


def long_day(date: dt.date) -> str:
    """Such as Wednesday 15 October 2008."""
    return f"{_WEEKDAYS[date.weekday()]} {date.day} {_MONTHS[date.month - 1]} {date.year}"


def counted(count: int, noun: str) -> str:
    """Such as 1 day, or 2 days."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def name_of(asset: str) -> str:
    """What a reader calls a position, a desk or the whole book."""
    return "Whole book" if asset == BOOK else asset


def some_names(assets: Iterable[str]) -> str:
    """The first few, and how many others there are."""
    names = [name_of(asset) for asset in dict.fromkeys(assets)]
    listed, others = ", ".join(names[:MOST_NAMED]), len(names) - MOST_NAMED
    return f"{listed} and {counted(others, 'other')}" if others > 0 else listed
