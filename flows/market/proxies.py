"""Carries a young factor back before its first close: its beta to a proxy, and its own risk.

    log move = beta x the proxy's log move + a residual of its own

The residuals are those of its real days, reused in a fixed order and scaled to the proxy's
volatility at the time. Nothing is random, and nothing dated after the estimate is used.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from flows.series import Days, Floats

FEWEST_MOVES = 16
_MOST_REUSED = 512
_VOLATILITY_DECAY = 0.94
# Residuals grow in proportion to the proxy's volatility, or as its root for a near twin.
_LESS_FOR_TWINS = 0.5
# In standard errors.
_CLEAR_LAG = 2.0
# Neither a peg's calm nor its end says that much about another factor's residuals.
_WIDEST_SCALING = 5.0

_WEEKLY_FOR = np.timedelta64(120, "D")
_MONTHLY_FOR = np.timedelta64(4 * 365, "D")


class Proxy(NamedTuple):
    """What stands in for a factor before its first close."""

    name: str
    beta: float
    # How many of its own moves the estimate rests on.
    moves: int


def estimated_before(as_of: Days, first_close: np.datetime64) -> Days:
    """The estimate of `as_of` uses the moves before this day.

    It is renewed each week at first, then each month, and after four years no more. So most days
    share their history with the day before, and their fits can be run together.
    """
    monday = as_of - (as_of.astype(np.int64) + 3) % 7
    month = as_of.astype("datetime64[M]").astype("datetime64[D]")
    later = np.clip(month, first_close + _WEEKLY_FOR, first_close + _MONTHLY_FOR)
    return np.where(monday < first_close + _WEEKLY_FOR, monday, later)


def likest(own: Floats, known: slice, candidates: Mapping[str, Floats]) -> str:
    """The candidate whose growth is most closely correlated with it, either way. Ties go first."""
    if known.stop - known.start < FEWEST_MOVES or len(candidates) == 1:
        return next(iter(candidates))
    moves = np.log(own[known])
    others = np.log([growth[known] for growth in candidates.values()])
    sizes = np.sqrt((others**2).sum(axis=1))
    closeness = np.abs((others * moves).sum(axis=1)) / np.where(sizes, sizes, 1)
    return list(candidates)[int(np.argmax(closeness))]


def carried_back(own: Floats, known: slice, proxy: Floats, is_alike: bool) -> tuple[Floats, float]:
    """The growth in every step, and the beta. `own` is real from `known.start` on.

    With too few moves to estimate from, it is taken to follow a proxy of its own sort one for one,
    and to have as much risk again of its own.
    """
    past = np.log(proxy[: max(known.start, known.stop)])
    if known.stop - known.start >= FEWEST_MOVES:
        moves, borrowed = np.log(own[known]), False
        beta, explained = _explained(moves, past, known)
        residuals = moves - explained[known]
        closeness = 1 - residuals.var() / (moves.var() or 1)
    else:
        known, beta = slice(max(known.start - _MOST_REUSED, 0), known.start), float(is_alike)
        explained, residuals, borrowed, closeness = beta * past, past[known], True, 0.0
    unborn = np.arange(known.stop if borrowed else known.start)
    if not len(unborn):
        return own, beta

    scale = _residual_scale(past, known, closeness)
    residuals = residuals / scale[known]
    residuals -= residuals.mean()
    # With a power of two, factors of different ages mostly reuse the same day, and so keep
    # what their residuals have in common.
    count = min(1 << len(residuals).bit_length() - 1, _MOST_REUSED)
    pool = residuals[-count:] - residuals[-count:].mean()
    pool *= residuals.std() / (pool.std() or 1)
    # A borrowed residual must not fall on its own day, where it would only add to the beta.
    reused = pool[(unborn - known.stop + borrowed * count // 2) % count]
    stand_in = np.exp(explained[unborn] + scale[unborn] * reused)
    return np.concatenate([stand_in, own[len(unborn) :]]), beta


def _explained(moves: Floats, past: Floats, known: slice) -> tuple[float, Floats]:
    """The beta, and the part of every move that the proxy accounts for.

    A market that closes before its proxy's does answers the proxy's move a day later.
    """
    regressors = np.stack([past, np.append(0.0, past[:-1])], axis=1)
    betas = np.linalg.lstsq(regressors[known], moves)[0]
    noise = (moves - regressors[known] @ betas).std()
    if abs(betas[1]) * np.linalg.norm(regressors[known, 1]) <= _CLEAR_LAG * noise:
        betas = np.append(np.linalg.lstsq(regressors[known, :1], moves)[0], 0.0)
    return float(betas.sum()), betas[0] * regressors[:, 0] + betas[1] * regressors[:, 1]


def _residual_scale(proxy_moves: Floats, known: slice, closeness: float) -> Floats:
    """Residuals grow with the proxy's volatility, and less so the more alike the two are."""
    variance = pd.Series(proxy_moves**2).ewm(alpha=1 - _VOLATILITY_DECAY).mean().to_numpy()
    usual = np.median(variance[known])
    if not usual:
        return np.ones(len(variance))
    return np.clip(
        (variance / usual) ** ((1 - _LESS_FOR_TWINS * closeness) / 2),
        1 / _WIDEST_SCALING,
        _WIDEST_SCALING,
    )
