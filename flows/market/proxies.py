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
# Residuals grow in proportion to the proxy's volatility, and by this power less for a near twin.
_LESS_FOR_TWINS = 0.6
# In a crisis prices move more alike: a beta goes up to half way to 1, and by a quarter at most.
_COMPRESSION, _FURTHEST_FROM_ONE = 0.5, 0.5
# The proxy's move of the day before counts only if its beta is this many standard errors.
_CLEAR_LAG = 2.0
# Neither a peg's calm nor its end says that much about another factor's residuals.
_WIDEST_RATIO = 8.0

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


def carried_back(
    own: Floats, known: slice, proxy: Floats, are_prices: bool
) -> tuple[Floats, float]:
    """The growth in every step, and the beta. `own` is real from `known.start` on.

    With too few moves to estimate from, a price is taken to follow another one for one, and to
    have as much risk again of its own. A rate only borrows its proxy's amount of risk.
    """
    if not (born := known.start):
        return own, 0.0
    past = np.log(proxy[: known.stop])
    if known.stop - born >= FEWEST_MOVES:
        moves, shift = np.log(own[known]), 0
        beta, explained = _explained(moves, past, known)
        residuals = moves - explained[known]
        closeness = max(1 - residuals.var() / (moves.var() or 1), 0.0)
    else:
        known, beta, closeness = slice(max(born - _MOST_REUSED, 0), born), float(are_prices), 0.0
        # A borrowed residual must not fall on its own day, where it would only add to the beta.
        explained, residuals, shift = beta * past, past[known], _pool_size(born) // 2

    turbulence = _volatility_ratio(past, known)
    if are_prices and beta > 0:
        distance = np.clip(1 - beta, -_FURTHEST_FROM_ONE, _FURTHEST_FROM_ONE)
        crisis = np.maximum(1 - 1 / turbulence, 0.0)
        explained = explained + _COMPRESSION * distance * np.sqrt(closeness) * crisis * past
    scale = turbulence ** (1 - _LESS_FOR_TWINS * closeness)
    pool = _pool(residuals / scale[known])
    reused = pool[(np.arange(born) - known.stop + shift) % len(pool)]
    return np.concatenate([np.exp(explained[:born] + scale[:born] * reused), own[born:]]), beta


def _pool_size(moves: int) -> int:
    """With a power of two, factors of different ages mostly reuse the same day.

    So they keep what their residuals have in common.
    """
    return min(1 << (moves.bit_length() - 1), _MOST_REUSED)


def _pool(residuals: Floats) -> Floats:
    """The latest, with no drift and as wide a spread as all of them."""
    latest = residuals[-_pool_size(len(residuals)) :]
    return (latest - latest.mean()) * residuals.std() / (latest.std() or 1)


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


def _volatility_ratio(proxy_moves: Floats, known: slice) -> Floats:
    """The proxy's volatility in each step, over its usual one in the days estimated from."""
    variance = pd.Series(proxy_moves**2).ewm(alpha=1 - _VOLATILITY_DECAY).mean().to_numpy()
    usual = np.median(variance[known])
    if not usual:
        return np.ones(len(variance))
    return np.clip(np.sqrt(variance / usual), 1 / _WIDEST_RATIO, _WIDEST_RATIO)
