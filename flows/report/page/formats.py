"""The formats of a page's cells: those of sentences, and two more."""

from flows.wording import (
    MINUS,
    MISSING,
    counted,
    day,
    is_missing,
    level,
    long_day,
    money,
    money_decimals,
    number,
    percent,
)

__all__ = [
    "MINUS",
    "MISSING",
    "counted",
    "day",
    "headline_money",
    "is_missing",
    "level",
    "long_day",
    "money",
    "money_decimals",
    "number",
    "p_value",
    "percent",
]


def headline_money(amount: float) -> str:
    """In words from a billion up, where the digits no longer read at a glance."""
    for size, word in ((1e12, "trillion"), (1e9, "billion")):
        if abs(amount) >= size:
            return f"{number(amount / size, 3)} {word}"
    return money(amount)


def p_value(probability: float) -> str:
    """To three places."""
    return "<0.001" if probability < 0.001 else f"{probability:.3f}"
