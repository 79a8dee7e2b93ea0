"""The columns that the price suite tests. Each depends only on the rows up to its own date."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from flows.ingest.calendars import missed_days
from flows.ingest.events import Event
from flows.quality.corrections import Corrected
from flows.quality.events import effects_on
from flows.quality.slips import JUMP, slip_factors

COLUMNS = (
    *("asset", "date", "close", "wrong_sign", "prices_on_date", "days_ahead", "unit_factor"),
    *("move", "surprise", "equal_run", "missed_days", "gap_days"),
)

_KINDS_OF_ANY_SIGN = ("future", "commodity")
_USUAL_MOVE_ROWS, _FEWEST_ROWS = 60, 20
# Without a floor, any tick of a pegged currency would be a surprise.
_SMALLEST_USUAL_MOVE = 0.0025


def measure(
    rows: Corrected,
    calendar: str | None,
    today: dt.date,
    events: Sequence[Event] = (),
    kind: str | None = None,
) -> dict[str, np.ndarray]:
    """One entry per row that is not rejected. NaN where a measure does not apply.

    Beside `COLUMNS` there is `jump`: the price over the one before, held or not, net of events.
    """
    kept = ~rows.is_rejected
    dates, closes = rows.dates[kept], rows.closes[kept]
    day_of_row = np.cumsum(_is_new_day(dates))
    may_have_any_sign = (kind in _KINDS_OF_ANY_SIGN) | (
        rows.is_sign_accepted[kept] & (kind != "fx")
    )
    columns = {
        "date": dates.astype("datetime64[us]"),
        "close": np.where(np.isinf(closes), np.nan, closes),
        "wrong_sign": ((closes <= 0) & ~may_have_any_sign).astype(np.int8),
        "prices_on_date": np.bincount(day_of_row)[day_of_row],
        "days_ahead": (dates - np.datetime64(today, "D")).astype(int),
    }
    sound = np.flatnonzero(is_possible(columns))
    factors = _unit_factors(dates[sound], closes[sound], rows.is_accepted[kept][sound], events)
    believed = sound[factors == 1]
    of_steps = _steps(dates[believed], closes[believed], events)
    # A day whose price was held or rejected is not a missing day as well.
    days = rows.dates[_is_new_day(rows.dates)]
    missed = np.r_[0, missed_days(days[:-1], days[1:], calendar)]

    def spread(places: np.ndarray, values: np.ndarray) -> np.ndarray:
        column = np.full(len(dates), np.nan)
        column[places] = values
        return column

    columns["unit_factor"] = spread(sound, factors)
    columns["jump"] = spread(sound[1:], effects_on(dates[sound], events).growth(closes[sound]))
    columns["missed_days"] = spread(believed, missed[np.searchsorted(days, dates[believed])])
    return columns | {name: spread(believed[1:], values) for name, values in of_steps.items()}


def is_possible(columns: dict[str, np.ndarray]) -> np.ndarray:
    """What a price must be for any figure to use it. No suite can waive it."""
    is_number = ~np.isnan(columns["close"]) & (columns["wrong_sign"] == 0)
    return is_number & (columns["prices_on_date"] == 1) & (columns["days_ahead"] <= 0)


def _is_new_day(sorted_dates: np.ndarray) -> np.ndarray:
    is_new = np.ones(len(sorted_dates), bool)
    is_new[1:] = sorted_dates[1:] != sorted_dates[:-1]
    return is_new


def _unit_factors(
    dates: np.ndarray, closes: np.ndarray, is_accepted: np.ndarray, events: Sequence[Event]
) -> np.ndarray:
    """Slips are sought among the positive prices, with the jumps of events taken out."""
    is_positive = closes > 0
    # A price that comes back from below zero may do so at any level.
    is_fresh_start = np.r_[False, closes < 0][:-1]
    dates, levels = dates[is_positive], closes[is_positive]
    if events and len(levels):
        effects = effects_on(dates, events)
        with_cash = effects.growth(levels)
        without = effects.split[1:] * levels[1:] / levels[:-1]
        # Cash counts only where it explains a jump. Added to a slipped price, it would hide how
        # large the slip is.
        explains = _is_calm(with_cash) & ~_is_calm(without)
        scales = effects.split[1:] * np.where(explains, with_cash / without, 1)
        levels = levels * np.r_[1, np.cumprod(scales)]
    factors = np.ones(len(closes))
    factors[is_positive] = slip_factors(dates, levels, (is_accepted | is_fresh_start)[is_positive])
    return factors


def _is_calm(growth: np.ndarray) -> np.ndarray:
    return (growth > 1 / JUMP) & (growth < JUMP)


def _steps(dates: np.ndarray, closes: np.ndarray, events: Sequence[Event]) -> dict[str, np.ndarray]:
    growth = effects_on(dates, events).growth(closes)
    has_return = growth > 0
    returns = np.log(growth, out=np.zeros(len(growth)), where=has_return)
    place = np.arange(len(returns))
    squares = np.r_[0, np.cumsum(returns**2)]
    start = np.maximum(place - _USUAL_MOVE_ROWS, 0)
    usual = np.sqrt((squares[place] - squares[start]) / np.maximum(place - start, 1))
    surprise = np.abs(returns) / np.maximum(usual, _SMALLEST_USUAL_MOVE)
    last_change = np.maximum.accumulate(np.where(np.diff(closes) != 0, place, -1))
    return {
        "move": np.where(has_return, growth - 1, np.nan),
        "surprise": np.where(has_return & (place >= _FEWEST_ROWS), surprise, np.nan),
        "equal_run": place - last_change + 1,
        "gap_days": np.diff(dates).astype(int),
    }
