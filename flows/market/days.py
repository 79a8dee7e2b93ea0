"""Works out which days are days of a portfolio, from the markets that matter in it.

A weekday is one if more than a sliver of the exposure has a close. A market's regular weekend
sessions count only if most of the exposure keeps them, and a Friday does not count if most of it
has that day off. So a small position adds no days, whatever its calendar.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flows.market.market import Market
from flows.series import Days, Floats, Indices, Mask

# Shares of the exposure. They are not round, so that no ordinary split of a book lies on one.
SLIVER = 1 / 128
MOST = 1 / 2 + SLIVER

_UNBORN, _CLOSED, _OPEN, _OPEN_ON_WEEKENDS, _OFF_ON_FRIDAYS = range(5)
_FRIDAY, _SUNDAY = 4, 6
_WEEKS_BACK = 7 * np.arange(1, 5)


def _weekday(days: Days) -> Indices:
    return (days.astype(np.int64) + 3) % 7


def _is_habit(days: Days, closes: Days) -> Mask:
    """It closed on two of the four such days before, or is too new to tell."""
    earlier = days[:, None] - _WEEKS_BACK
    return (np.isin(earlier, closes).sum(axis=1) >= 2) | (earlier[:, -1] < closes[0])


def _states(market: Market, name: str) -> NDArray[np.int8]:
    factor, levels, days = market.factors[name], market.levels[name], market.days
    states = np.where(levels.has_close, _OPEN, _CLOSED).astype(np.int8)
    weekday, closes = _weekday(days), factor.closes.dates
    if len(weekend := np.flatnonzero(levels.has_close & (weekday > _FRIDAY))):
        states[weekend[_is_habit(days[weekend], closes)]] = _OPEN_ON_WEEKENDS
        fridays = np.flatnonzero(~levels.has_close & (weekday == _FRIDAY))
        sundays_after = days[fridays] + _SUNDAY - _FRIDAY
        is_off = np.isin(sundays_after[:, None] - _WEEKS_BACK, closes).sum(axis=1) >= 2
        states[fridays[is_off]] = _OFF_ON_FRIDAYS
    before = slice(levels.first)
    states[before] = _states(market, factor.proxy)[before] if factor.proxy else _UNBORN
    return states


def ordinary_days(market: Market) -> Mask:
    """The days of a book that holds nothing: any with a close, but for regular weekend ones."""
    return np.any([_states(market, name) == _OPEN for name in market.factors], axis=0)


class DayRule:
    """Which of the market's days count, under each of several mixes of the same factors.

    Days on which the same factors are open share a verdict: `verdicts[mix, kind[column]]`.
    """

    def __init__(self, verdicts: Mask, kind: Indices) -> None:
        self.verdicts, self.kind = verdicts, kind

    @classmethod
    def given(cls, days: Mask, mixes: int) -> "DayRule":
        """The same days whatever is held."""
        return cls(np.tile([False, True], (mixes, 1)), days.astype(np.intp))

    @classmethod
    def worked_out(cls, market: Market, factors: Sequence[str], weights: Floats) -> "DayRule":
        """`weights` is factors x mixes."""
        # Factors of one exchange mostly have the same days, and are weighed together.
        by_days: dict[bytes, Floats] = {}
        for name, weight in zip(factors, weights, strict=True):
            if weight.any():
                key = _states(market, name).tobytes()
                by_days[key] = by_days.get(key, 0.0) + weight
        if not by_days:
            return cls.given(np.zeros(len(market.days), bool), weights.shape[1])
        states = np.array([np.frombuffer(key, np.int8) for key in by_days])
        known: dict[bytes, int] = {}
        kind = np.array([known.setdefault(day.tobytes(), len(known)) for day in states.T.copy()])
        kinds = np.array([np.frombuffer(key, np.int8) for key in known]).T
        by_mix = np.array([*by_days.values()]).T

        def weight_of(which: Mask) -> Floats:
            return by_mix @ which if which.any() else np.zeros((1, 1))

        whole, is_open = weight_of(kinds != _UNBORN), weight_of(kinds == _OPEN)
        verdicts = (is_open > SLIVER * whole) & (
            weight_of(kinds == _OFF_ON_FRIDAYS) <= MOST * whole
        )
        return cls(
            verdicts | (is_open + weight_of(kinds == _OPEN_ON_WEEKENDS) > MOST * whole), kind
        )
