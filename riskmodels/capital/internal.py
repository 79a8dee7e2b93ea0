"""FRTB's expected shortfall for internal models, the IMCC (MAR33)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from riskmodels import basel
from riskmodels.errors import ModelError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
# The book's P&L under each overlapping ten-day change, oldest first, when only the marked factors
# move. The second argument is the liquidity horizon, for positions that mature before it.
Revalue = Callable[[Mask, int], ArrayLike]

LIQUIDITY_HORIZONS = (10, 20, 40, 60, 120)  # 33.4
DIVERSIFIED_SHARE = 0.5  # 33.15
REDUCED_SET_SHARE, REDUCED_SET_DAYS = 0.75, 60  # 33.5: on average over twelve weeks
SEARCH_FROM_YEAR = 2007  # 33.7
# The overlapping ten-day changes that lie wholly within twelve months, and the worst 2.5% of them.
PERIOD = basel.YEAR_DAYS - basel.HORIZON_DAYS + 1
TAIL = int(PERIOD * (1 - basel.FRTB_ES_LEVEL))

# A reduced set that explains less of today's ES is a stray position, and no guide to the rest.
_TRACE = 0.02
_STEPS = np.diff(LIQUIDITY_HORIZONS, prepend=0) / basel.HORIZON_DAYS


class RiskFactor(NamedTuple):
    """A factor's risk class and liquidity horizon, and its first change that rests on no proxy."""

    risk_class: str
    horizon: int
    real_from: int = 0


class Shortfalls(NamedTuple):
    """The three liquidity-adjusted ES of the whole book, or of one risk class (33.6)."""

    reduced_stressed: float
    reduced_current: float
    full_current: float

    @property
    def scale(self) -> float:
        """What makes up for the factors outside the reduced set. It is never below one."""
        is_a_guide = self.reduced_current > _TRACE * self.full_current
        return max(1.0, self.full_current / self.reduced_current) if is_a_guide else 1.0

    @property
    def calibrated(self) -> float:
        """The stressed ES of the reduced set, scaled up to the full one."""
        return self.reduced_stressed * self.scale


class Imcc(NamedTuple):
    """The IMCC and its parts. The stress period is the `PERIOD` changes from `start`."""

    total: float
    start: int
    is_reduced: Mask
    whole: Shortfalls
    classes: dict[str, Shortfalls]
    # The classes that the reduced set hardly moves. Their stressed ES rests on proxies.
    proxied: list[str]

    @property
    def reduced_share(self) -> float:
        """The share of today's ES that the reduced set explains (33.5)."""
        _, reduced, full = self.whole
        return reduced / full if full else 1.0


def liquidity_adjusted_es(shortfalls: ArrayLike) -> Floats:
    """Joins ten-day ES for horizons of at least 10, 20, 40, 60 and 120 days (33.4).

    They run along the last axis, and those left off its end are zero.
    """
    ten_day = np.maximum(np.asarray(shortfalls, float), 0)
    return np.sqrt((ten_day**2 * _STEPS[: ten_day.shape[-1]]).sum(axis=-1))


def mixed(whole: ArrayLike, classes: ArrayLike) -> Floats:
    """Half the ES of the whole book, and half the sum of its risk classes' (33.15)."""
    undiversified = np.asarray(classes, float).sum(axis=0)
    return DIVERSIFIED_SHARE * np.asarray(whole, float) + (1 - DIVERSIFIED_SHARE) * undiversified


def horizon_covering(days: float) -> int:
    """The first liquidity horizon that is at least `days`, or else the longest (33.12)."""
    return next((one for one in LIQUIDITY_HORIZONS if one >= days), LIQUIDITY_HORIZONS[-1])


def rolling_es(pnl: ArrayLike) -> Floats:
    """The 97.5% ES of every `PERIOD` consecutive changes, as `portfolio.historical_es` has it."""
    from scipy.ndimage import rank_filter  # Slow to import.

    losses = 0.0 - np.asarray(pnl, float)
    if losses.ndim != 1 or len(losses) < PERIOD or not np.isfinite(losses).all():
        raise ModelError(f"pnl must be a series of at least {PERIOD} finite numbers.")
    windows = sliding_window_view(losses, PERIOD)
    least = rank_filter(losses, PERIOD - TAIL, PERIOD)[PERIOD // 2 :][: len(windows) - 1]
    # A tail changes only when a loss enters or leaves it, which spares most of the sorting.
    is_new = np.append(True, (losses[:-PERIOD] >= least) | (losses[PERIOD:] > least))
    return np.sort(windows[is_new])[:, -TAIL:].mean(axis=1)[is_new.cumsum() - 1]


def imcc(revalue: Revalue, factors: Sequence[RiskFactor], start: int | None = None) -> Imcc:
    """The IMCC over the stress period that begins with change `start`, or else over the worst.

    The reduced set is the factors with real history through the stress period, and that period is
    the one with the highest IMCC on the reduced set. Each needs the other, so the set comes from a
    first search on all the factors, proxies included.
    """
    if not factors or any(one.horizon not in LIQUIDITY_HORIZONS for one in factors):
        raise ModelError(f"Give at least one factor, each with a horizon in {LIQUIDITY_HORIZONS}.")
    book = _Book(revalue, factors)
    real_from = np.array([one.real_from for one in factors])
    everything = np.ones(len(factors), bool)
    if start is not None:
        if not 0 <= start < len(book.es(everything)):
            raise ModelError(f"start must leave {PERIOD} changes, and {start!r} does not.")
        return book.over(start, real_from <= start)
    is_reduced = real_from <= book.worst_start(everything, 0)
    earliest = int(real_from[is_reduced].max(initial=0))
    return book.over(book.worst_start(is_reduced, earliest), is_reduced)


class _Book:
    """The liquidity-adjusted ES of any set of factors, over every period of twelve months."""

    def __init__(self, revalue: Revalue, factors: Sequence[RiskFactor]) -> None:
        self._revalue = revalue
        self._horizons = np.array([one.horizon for one in factors])
        names = np.array([one.risk_class for one in factors])
        self._classes = {name: names == name for name in sorted(set(names.tolist()))}
        self._everything = np.ones(len(factors), bool)
        self._known: dict[bytes, Floats] = {}

    def es(self, shocked: Mask) -> Floats:
        if (key := shocked.tobytes()) not in self._known:
            longest = self._horizons[shocked].max(initial=basel.HORIZON_DAYS)
            steps = [
                rolling_es(self._revalue(shocked & (self._horizons >= horizon), horizon))
                for horizon in LIQUIDITY_HORIZONS
                if horizon <= longest
            ]
            self._known[key] = liquidity_adjusted_es(np.column_stack(steps))
        return self._known[key]

    def _is_explained(self, members: Mask, is_reduced: Mask) -> bool:
        full = self.es(members)[-1]
        return bool(self.es(members & is_reduced)[-1] > _TRACE * full or not full)

    def _stressed(self, members: Mask, is_reduced: Mask) -> Floats:
        """Nothing can scale up a reduced set that hardly moves, so proxies then stand in."""
        return self.es(members & is_reduced if self._is_explained(members, is_reduced) else members)

    def _shortfalls(self, members: Mask, is_reduced: Mask, start: int) -> Shortfalls:
        return Shortfalls(
            float(self._stressed(members, is_reduced)[start]),
            float(self.es(members & is_reduced)[-1]),
            float(self.es(members)[-1]),
        )

    def worst_start(self, is_reduced: Mask, earliest: int) -> int:
        """Neighbouring periods that share their worst changes tie, and the middle one is taken."""
        whole, *classes = (
            self._stressed(members, is_reduced) * self._shortfalls(members, is_reduced, -1).scale
            for members in (self._everything, *self._classes.values())
        )
        totals = mixed(whole, classes)[earliest:]
        first = int(np.argmax(totals))
        ties = int(np.argmin(np.append(totals[first:] == totals[first], False)))
        return earliest + first + (ties - 1) // 2

    def over(self, start: int, is_reduced: Mask) -> Imcc:
        whole = self._shortfalls(self._everything, is_reduced, start)
        members = self._classes.items()
        classes = {name: self._shortfalls(one, is_reduced, start) for name, one in members}
        total = mixed(whole.calibrated, [one.calibrated for one in classes.values()])
        proxied = [name for name, one in members if not self._is_explained(one, is_reduced)]
        return Imcc(float(total), start, is_reduced, whole, classes, proxied)
