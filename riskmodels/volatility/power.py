"""APARCH, NGARCH and the Power EWMAs: sigma^k = omega + weight (|e| - gamma e)^k + beta sigma^k."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from riskmodels.compiled.functions import accumulate, digamma, dot, exp, log, total
from riskmodels.compiled.jit import Kernel, subroutine
from riskmodels.compiled.lanes import blocks, load, store, where
from riskmodels.compiled.memory import Row, Rows, offset
from riskmodels.volatility.base import (
    CARRY,
    IMPACT,
    LIFT,
    LOG_SIGMA,
    OPENING,
    OPENING_IMPACT,
    SHOCK,
    SIGMA,
    STATE,
    Resumed,
    Volatility,
)

_APARCH, _NGARCH, _EWMA = range(3)
# The news term and its slopes. The day before the first holds each one's mean over the window.
_NEWS, _NEWS_BY_POWER, _NEWS_BY_GAMMA, _NEWS_BY_SHOCK, _OPENING_SLOPE = range(STATE + 1, STATE + 6)


@subroutine
def _ged_factor(k: float) -> tuple[float, float]:
    """g(k) = k (Gamma(3/k) / Gamma(1/k))^(k/2), and the slope of its logarithm."""
    log_ratio = math.lgamma(3 / k) - math.lgamma(1 / k)
    slope = 1 / k + log_ratio / 2 + (digamma(1 / k) - 3 * digamma(3 / k)) / (2 * k)
    return k * math.exp(k / 2 * log_ratio), slope


@subroutine
def _unpack(variant: int, params: Row) -> tuple[float, float, float, float, float]:
    if variant == _APARCH:
        return params[0], params[1], params[2], params[3], params[4]
    if variant == _NGARCH:
        return params[0], params[2] * _ged_factor(params[3])[0], 0.0, params[1], params[3]
    return 0.0, (1 - params[0]) * _ged_factor(params[1])[0], 0.0, params[0], params[1]


@subroutine
def _fill_news(shock: Row, gamma: float, k: float, rows: Rows, by_shock: Row, length: int) -> None:
    for t in blocks(length):
        e = load(shock, t)
        tilt = where(e < 0.0, -1.0 - gamma, 1.0 - gamma)
        has_moved = tilt * e > 1e-150
        size = where(has_moved, tilt * e, 1.0)
        log_size = log(size)
        news = where(has_moved, exp(k * log_size), 0.0)
        by_size = k * news / size
        store(rows[_NEWS], t, news)
        store(rows[_NEWS_BY_POWER], t, news * log_size)
        store(rows[_NEWS_BY_GAMMA], t, -by_size * e)
        store(by_shock, t, by_size * tilt)


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    omega, weight, gamma, beta, k = _unpack(variant, params)
    opening, shock, state, news = rows[OPENING], rows[SHOCK], rows[STATE], rows[_NEWS]
    _fill_news(opening, gamma, k, rows, rows[_OPENING_SLOPE], length)
    for row in range(_NEWS, _NEWS_BY_SHOCK):
        rows[row][-1] = total(rows[row], n) / n
    rows[LOG_SIGMA][-1] = 0.5 * math.log(dot(opening, opening, n) / n)
    state[-1] = math.exp(k * rows[LOG_SIGMA][-1])
    today = omega + weight * news[-1] + beta * state[-1]

    if premium == 0.0:
        for t in blocks(length):
            store(state, t, omega + load(rows[LIFT], t) + weight * load(news, t - 1))
            store(rows[_NEWS_BY_SHOCK], t, load(rows[_OPENING_SLOPE], t))
        state[0] = today + rows[LIFT][0]
        accumulate(state, beta, length)
    else:
        for t in range(length):
            state[t] = today = today + rows[LIFT][t]
            shock[t] -= premium * (today ** (1 / k) - 1)
            today = omega + weight * (abs(shock[t]) - gamma * shock[t]) ** k + beta * today
        _fill_news(shock, gamma, k, rows, rows[_NEWS_BY_SHOCK], length)

    for t in blocks(length):
        store(rows[LOG_SIGMA], t, log(load(state, t)) * (1 / k))
    for t in blocks(length):
        store(rows[SIGMA], t, exp(load(rows[LOG_SIGMA], t)))
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    _, weight, _, beta, k = _unpack(variant, params)
    state, log_sigma = rows[STATE], rows[LOG_SIGMA]
    factor, factor_slope = (1.0, 0.0) if variant == _APARCH else _ged_factor(k)
    first_gain = 1 / (k * state[0] * n)
    through_start = beta * k * state[-1] * math.exp(-2 * log_sigma[-1])
    for t in blocks(n):
        gain = (1 / k) / load(state, t)
        by_beta, by_weight = gain * load(state, t - 1), gain * load(rows[_NEWS], t - 1)
        by_power = (
            weight * (gain * load(rows[_NEWS_BY_POWER], t - 1) + factor_slope * by_weight)
            + beta * by_beta * load(log_sigma, t - 1)
            - load(log_sigma, t) * (1 / k)
        )
        store(rows[CARRY], t, (beta * k) * by_beta)
        if variant == _APARCH:
            store(direct[0], t, gain)
            store(direct[1], t, by_weight)
            store(direct[2], t, weight * gain * load(rows[_NEWS_BY_GAMMA], t - 1))
            store(direct[3], t, by_beta)
            store(direct[4], t, by_power)
        elif variant == _NGARCH:
            store(direct[0], t, gain)
            store(direct[1], t, by_beta)
            store(direct[2], t, factor * by_weight)
            store(direct[3], t, by_power)
        else:
            store(direct[0], t, by_beta - factor * by_weight)
            store(direct[1], t, by_power)
        if has_mean:
            store(rows[IMPACT], t, weight * gain * load(rows[_NEWS_BY_SHOCK], t - 1))
            opening = weight * load(rows[_OPENING_SLOPE], t) + through_start * load(
                rows[OPENING], t
            )
            store(rows[OPENING_IMPACT], t, first_gain * opening)
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    omega, weight, gamma, beta, k = _unpack(int(constants[0]), offset(constants, 1))
    for path in blocks(paths):
        e = load(rows[SHOCK], path)
        news = exp(k * log(abs(e) - gamma * e + 1e-300))
        state = omega + lift + weight * news + beta * load(rows[STATE], path)
        store(rows[STATE], path, state)
        store(rows[SIGMA], path, exp(log(state) * (1 / k)))
    return 0.0


def _resume(variant: int, params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    return [variant, *params], [rows[STATE, -1]]


_POWER = (0.25, 4.0)
_DECAY = (0.5, 1.0)
# The likelihood of a Power EWMA often has one peak below k = 2 and another above, far apart.
_ALWAYS = 10**9

APARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _APARCH),
    _APARCH,
    own_rows=6,
    bounds=((1e-9, 100.0), (0.0, 50.0), (-0.9999, 0.9999), (0.0, 1.0), (0.05, 4.0)),
    starts=(
        (0.03, 0.09, 0.0, 0.89, 1.4),
        (0.006, 0.025, 0.0, 0.972, 1.4),
        (0.17, 0.2, 0.0, 0.65, 1.4),
    ),
    named=lambda scale, omega, alpha, gamma, beta, d: {
        "omega": omega * np.exp(d * np.log(scale)),
        "alpha": alpha,
        "gamma": gamma,
        "beta": beta,
        "d": d,
    },
)
NGARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _NGARCH),
    _NGARCH,
    own_rows=6,
    bounds=((0.0, 100.0), (0.0, 1.0), (0.0, 50.0), _POWER),
    starts=((0.03, 0.89, 0.08, 1.5), (0.0, 0.94, 0.06, 2.0), (0.25, 0.6, 0.15, 1.5)),
    doubt=10,
    named=lambda scale, a0, a1, a2, k: {
        "a0": a0 * np.exp(k * np.log(scale)),
        "a1": a1,
        "a2": a2,
        "k": k,
    },
)
POWER_EWMA = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _EWMA),
    _EWMA,
    own_rows=6,
    bounds=(_DECAY, _POWER),
    starts=((0.94, 1.0), (0.94, 2.0), (0.995, 1.5)),
    doubt=_ALWAYS,
    named=lambda scale, decay, k: {"lambda": decay, "k": k},
    with_decay=lambda decay: {0: decay},
)
EWMA = replace(POWER_EWMA, bounds=(_DECAY, (2.0, 2.0)), doubt=3, is_linear=True)
ROBUST_EWMA = replace(POWER_EWMA, bounds=(_DECAY, (1.0, 1.0)), doubt=3)
