"""EGARCH with up to two lags of the news and up to two of ln h.

The parameters are omega, the alphas, the gammas and the betas. Two betas are fitted as partial
autocorrelations, so that plain bounds keep ln h stationary.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from riskmodels.compiled.functions import dot, exp
from riskmodels.compiled.jit import Kernel, inlined, subroutine
from riskmodels.compiled.lanes import Lanes, blocks, load, store, where
from riskmodels.compiled.memory import Row, Rows, offset
from riskmodels.volatility.base import LIFT, LOG_SIGMA, SHOCK, SIGMA, STATE, Resumed, Volatility
from riskmodels.volatility.egarch import MEAN_SIZE, MOST_GROWTH
from riskmodels.volatility.orders import by_lag, pair, read_orders

# z and its centred size, which are zero before the window. Then the slopes of ln sigma in its own
# last two values, and a spare row.
_Z, _SIZE, _CARRY1, _CARRY2, _SPARE = range(STATE, STATE + 5)
# On simulated paths: ln sigma, and what is known of that of the day after next.
_TODAY, _PENDING = STATE, STATE + 1


@inlined
def _unpack(variant: int, params: Row) -> tuple[Any, ...]:
    """The alphas and gammas, halved for ln sigma, and the betas."""
    _, p, q = read_orders(variant)
    (alpha1, alpha2), (gamma1, gamma2) = pair(params, 1, p), pair(params, 1 + p, p)
    first, beta2 = pair(params, 1 + 2 * p, q)
    return alpha1 / 2, alpha2 / 2, gamma1 / 2, gamma2 / 2, first * (1 - beta2), beta2


@inlined
def _slope(z: Lanes, alpha: float, gamma: float) -> Lanes:
    return where(z < 0.0, gamma - alpha, gamma + alpha)


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    alpha1, alpha2, gamma1, gamma2, beta1, beta2 = _unpack(variant, params)
    shock, log_sigma, lift, omega = rows[SHOCK], rows[LOG_SIGMA], rows[LIFT], params[0]
    start = log_sigma[-1] = log_sigma[-2] = 0.5 * math.log(dot(shock, shock, n) / n)
    today, pending = 0.5 * (omega + lift[0]) + (beta1 + beta2) * start, beta2 * start
    for t in range(length):
        log_sigma[t], shrink = today, math.exp(-today)
        known = 0.5 * (omega + lift[t + 1]) + pending + beta1 * today - alpha1 * MEAN_SIZE
        e, size = shock[t], abs(shock[t])
        pending = beta2 * today + (alpha2 * size + gamma2 * e) * shrink - alpha2 * MEAN_SIZE
        today = known + (alpha1 * size + gamma1 * e) * shrink
    for t in blocks(length):
        sigma = exp(load(log_sigma, t))
        store(rows[SIGMA], t, sigma)
        store(rows[_Z], t, load(shock, t) / sigma)
        store(rows[_SIZE], t, abs(load(rows[_Z], t)) - MEAN_SIZE)
    return 0.0


@subroutine
def _carry_on(pushes: Rows, count: int, rows: Rows, n: int) -> None:
    """Runs each row through the carries. Side by side, so that none waits for its last day."""
    carry1, carry2 = rows[_CARRY1], rows[_CARRY2]
    for index in range(count):
        pushes[index][1] += carry1[1] * pushes[index][0]
    for t in range(2, n):
        for index in range(count):
            row = pushes[index]
            row[t] = (row[t] + carry2[t] * row[t - 2]) + carry1[t] * row[t - 1]


@subroutine
def _magnifies(rows: Rows, n: int) -> bool:
    """Whether a change in the first day's ln sigma has grown by the last, instead of fading."""
    carry1, carry2, newer, older = rows[_CARRY1], rows[_CARRY2], 1.0, 0.0
    for t in range(1, n):
        newer, older = carry2[t] * older + carry1[t] * newer, newer
        if abs(newer) + abs(older) < 1e-20:
            return False
    return abs(newer) + abs(older) > math.exp(MOST_GROWTH)


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    _, p, q = read_orders(variant)
    alpha1, alpha2, gamma1, gamma2, beta1, beta2 = _unpack(variant, params)
    z, log_sigma, betas = rows[_Z], rows[LOG_SIGMA], 1 + 2 * p
    for t in blocks(n):
        z1, z2 = load(z, t - 1), load(z, t - 2)
        store(rows[_CARRY1], t, beta1 - _slope(z1, alpha1, gamma1) * z1)
        store(rows[_CARRY2], t, beta2 - _slope(z2, alpha2, gamma2) * z2)
        store(direct[0], t, 0.5)
        for lag in range(1, p + 1):
            store(direct[lag], t, 0.5 * load(rows[_SIZE], t - lag))
            store(direct[p + lag], t, 0.5 * load(z, t - lag))
        last = load(log_sigma, t - 1)
        if q:
            store(direct[betas], t, (1 - beta2) * last)
        if q == 2:
            store(direct[betas + 1], t, load(log_sigma, t - 2) - params[betas] * last)
    _carry_on(direct, betas + q, rows, n)
    return 1.0 if _magnifies(rows, n) else 0.0


@Kernel
def _response(
    variant: int, params: Row, rows: Rows, change: Row, is_lift: int, found: Row, n: int
) -> float:
    alpha1, alpha2, gamma1, gamma2, beta1, beta2 = _unpack(variant, params)
    z, push = rows[_Z], rows[_SPARE]
    for t in blocks(n):
        store(found, t, load(change, t) / load(rows[SIGMA], t))
    found[-1] = 0.0
    for t in blocks(n):
        news = _slope(load(z, t - 1), alpha1, gamma1) * load(found, t - 1)
        news += _slope(load(z, t - 2), alpha2, gamma2) * load(found, t - 2)
        store(push, t, 0.5 * load(change, t) if is_lift else news)
    if not is_lift:
        start = dot(rows[SHOCK], change, n) / n * math.exp(-2 * rows[LOG_SIGMA][-1])
        push[0] += (beta1 + beta2) * start
        push[1] += beta2 * start
    _carry_on(offset(rows, _SPARE), 1, rows, n)
    for t in blocks(n):
        store(found, t, load(push, t))
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    alpha1, alpha2, gamma1, gamma2, beta1, beta2 = _unpack(int(constants[0]), offset(constants, 1))
    for path in blocks(paths):
        z, today = load(rows[SHOCK], path) / load(rows[SIGMA], path), load(rows[_TODAY], path)
        size, known = abs(z) - MEAN_SIZE, 0.5 * (constants[1] + lift) + load(rows[_PENDING], path)
        log_sigma = known + alpha1 * size + gamma1 * z + beta1 * today
        store(rows[_PENDING], path, alpha2 * size + gamma2 * z + beta2 * today)
        store(rows[_TODAY], path, log_sigma)
        store(rows[SIGMA], path, exp(log_sigma))
    return 0.0


def _resume(variant: int, params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    pending = np.dot(_unpack(variant, params)[1::2], rows[[_SIZE, _Z, LOG_SIGMA], -2])
    return [variant, *params], [rows[LOG_SIGMA, -1], pending]


def egarch(p: int, q: int) -> Volatility:
    """With p lags of the news, and q of ln h."""
    variant = 10 * p + q

    def named(scale: np.ndarray, *params: np.ndarray) -> dict[str, np.ndarray]:
        betas = _unpack(variant, params)[4 : 4 + q]
        omega = params[0] + 2 * (1 - sum(betas)) * np.log(scale)
        news = by_lag("alpha", params[1 : 1 + p]) | by_lag("gamma", params[1 + p : 1 + 2 * p])
        return {"omega": omega} | news | by_lag("beta", betas)

    # The usual, one on the second beta (often a rival peak), the slow and the quick.
    guesses = ((0.15, 0.97, 0.0), (0.1, 0.2, 0.96), (0.06, 0.993, 0.0), (0.3, 0.8, 0.0))
    return Volatility(
        _recursion,
        _sensitivity,
        _step,
        partial(_resume, variant),
        variant,
        own_rows=5,
        bounds=((-20.0, 20.0), *[(-5.0, 10.0)] * p, *[(-5.0, 5.0)] * p, *[(-0.99999, 0.99999)] * q),
        starts=tuple(
            (0.0, alpha, *[0.0] * (2 * p - 1), *(beta, later)[:q]) for alpha, beta, later in guesses
        ),
        named=named,
        sure_starts=max(q, 1),
        response=_response,
        takes_any_lift=True,
    )
