"""A variance that follows the price's trend as well as the size of its daily moves.

h is omega plus fitted weights on seven terms whose decays are fixed: quick averages of squared
rises and of squared falls, a slow average of squared returns, and the squares of a quick and of a
slow trend, each with one weight when it points up and another when it points down.

The terms are made of returns, not shocks, so no parameter reaches h through an earlier day.
"""

import math

import numpy as np

from riskmodels.compiled.functions import dot, log
from riskmodels.compiled.jit import Kernel, subroutine
from riskmodels.compiled.lanes import (
    advance,
    blocks,
    load,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
    where,
)
from riskmodels.compiled.memory import Row, Rows, offset
from riskmodels.volatility.base import (
    KEPT_DAYS,
    LIFT,
    LOG_SIGMA,
    RETURN,
    SHOCK,
    SIGMA,
    STATE,
    Resumed,
    Volatility,
)

_TERMS = ("rises", "falls", "level", "quick_up", "quick_down", "slow_up", "slow_down")
_TERM_COUNT = len(_TERMS)
_RISES, _FALLS, _LEVEL, _QUICK_UP, _QUICK_DOWN, _SLOW_UP, _SLOW_DOWN = range(
    STATE, STATE + _TERM_COUNT
)

_QUICK_DECAY, _SLOW_DECAY, _LEVEL_DECAY = 0.8, 0.95, 0.97
# These give a trend of independent returns the variance of one return.
_QUICK_GAIN, _SLOW_GAIN = math.sqrt(1 - _QUICK_DECAY**2), math.sqrt(1 - _SLOW_DECAY**2)
# The averages start from the first days alone: a late devaluation says nothing about those.
_OPENING_DAYS = 100
# On unchanged prices the likelihood grows without limit as omega falls. This keeps sigma above a
# hundredth of the window's root mean square.
_LEAST_OMEGA = 1e-4


@subroutine
def _fill_terms(rows: Rows, n: int, length: int) -> None:
    returns, days = rows[RETURN], min(n, _OPENING_DAYS)
    opening = dot(returns, returns, days) / days
    rows[_RISES][0], rows[_FALLS][0], rows[_LEVEL][0] = opening / 2, opening / 2, opening
    for row in range(_QUICK_UP, _SLOW_DOWN + 1):
        rows[row][0] = 0.0
    rises = falls = spread(opening / 2)
    level, quick, slow = spread(opening), spread(0.0), spread(0.0)
    for t in blocks(length):
        r = load(returns, t)
        rises = advance(_QUICK_DECAY, (1 - _QUICK_DECAY) * r * maximum(r, 0.0), rises)
        falls = advance(_QUICK_DECAY, (1 - _QUICK_DECAY) * r * minimum(r, 0.0), falls)
        level = advance(_LEVEL_DECAY, (1 - _LEVEL_DECAY) * r * r, level)
        quick = advance(_QUICK_DECAY, _QUICK_GAIN * r, quick)
        slow = advance(_SLOW_DECAY, _SLOW_GAIN * r, slow)
        store(rows[_RISES], t + 1, rises)
        store(rows[_FALLS], t + 1, falls)
        store(rows[_LEVEL], t + 1, level)
        store(rows[_QUICK_UP], t + 1, quick * maximum(quick, 0.0))
        store(rows[_QUICK_DOWN], t + 1, quick * minimum(quick, 0.0))
        store(rows[_SLOW_UP], t + 1, slow * maximum(slow, 0.0))
        store(rows[_SLOW_DOWN], t + 1, slow * minimum(slow, 0.0))


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    if rows[RETURN][KEPT_DAYS] != length:
        _fill_terms(rows, n, length)
        rows[RETURN][KEPT_DAYS] = length
    for t in blocks(length):
        variance = params[0] + load(rows[LIFT], t)
        for term in range(_TERM_COUNT):
            variance += params[1 + term] * load(rows[STATE + term], t)
        sigma = sqrt(variance)
        store(rows[SIGMA], t, sigma)
        store(rows[LOG_SIGMA], t, log(sigma))
        if premium != 0.0:
            store(rows[SHOCK], t, load(rows[SHOCK], t) - premium * (sigma - 1.0))
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    """CARRY and the two impacts stay at zero, as they were allocated."""
    for t in blocks(n):
        sigma = load(rows[SIGMA], t)
        gain = 0.5 / (sigma * sigma)
        store(direct[0], t, gain)
        for term in range(_TERM_COUNT):
            store(direct[1 + term], t, gain * load(rows[STATE + term], t))
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    """Each trend lies, with its sign, in the row of its upward term."""
    weights = offset(constants, 1 - STATE)
    for path in blocks(paths):
        r = load(rows[RETURN], path)
        rises = _QUICK_DECAY * load(rows[_RISES], path) + (1 - _QUICK_DECAY) * r * maximum(r, 0.0)
        falls = _QUICK_DECAY * load(rows[_FALLS], path) + (1 - _QUICK_DECAY) * r * minimum(r, 0.0)
        level = _LEVEL_DECAY * load(rows[_LEVEL], path) + (1 - _LEVEL_DECAY) * r * r
        quick = _QUICK_DECAY * load(rows[_QUICK_UP], path) + _QUICK_GAIN * r
        slow = _SLOW_DECAY * load(rows[_SLOW_UP], path) + _SLOW_GAIN * r
        variance = constants[0] + lift + weights[_LEVEL] * level
        variance += weights[_RISES] * rises + weights[_FALLS] * falls
        variance += where(quick < 0.0, weights[_QUICK_DOWN], weights[_QUICK_UP]) * quick * quick
        variance += where(slow < 0.0, weights[_SLOW_DOWN], weights[_SLOW_UP]) * slow * slow
        store(rows[_RISES], path, rises)
        store(rows[_FALLS], path, falls)
        store(rows[_LEVEL], path, level)
        store(rows[_QUICK_UP], path, quick)
        store(rows[_SLOW_UP], path, slow)
        store(rows[SIGMA], path, sqrt(variance))
    return 0.0


def _resume(params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    terms = rows[:, -1].copy()
    for up, down in ((_QUICK_UP, _QUICK_DOWN), (_SLOW_UP, _SLOW_DOWN)):
        terms[up] = math.sqrt(terms[up]) - math.sqrt(terms[down])
    return list(params), list(terms[STATE:_SLOW_DOWN])


def _named(scale: np.ndarray, omega: np.ndarray, *weights: np.ndarray) -> dict[str, np.ndarray]:
    return {"omega": omega * scale * scale} | dict(zip(_TERMS, weights, strict=True))


MULTISCALE = Volatility(
    _recursion,
    _sensitivity,
    _step,
    _resume,
    variant=0,
    own_rows=_TERM_COUNT,
    bounds=((_LEAST_OMEGA, 100.0), *[(0.0, 3.0)] * _TERM_COUNT),
    starts=((0.1, 0.2, 0.4, 0.45, 0.05, 0.1, 0.05, 0.1),),
    named=_named,
    has_carry=False,
)
