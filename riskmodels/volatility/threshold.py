"""GARCH, GJR, Zakoian's TARCH and RiskMetrics: s = omega + weight size(e) + beta s.

The state s is the variance and size(e) is e^2, except in TARCH, where they are sigma and |e|.
Rises and falls each have a weight, so that alpha + gamma >= 0 is a plain bound.
"""

import math
from functools import partial

import numpy as np

from riskmodels.compiled.functions import log
from riskmodels.compiled.jit import Kernel, inlined
from riskmodels.compiled.lanes import (
    add_up,
    advance,
    blocks,
    first,
    load,
    spread,
    sqrt,
    store,
    where,
)
from riskmodels.compiled.memory import Row, Rows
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

_GARCH, _GJR, _TARCH = range(3)
# Before the state's first day lie its starting value and the mean sizes of rises and falls.
_START, _RISES, _FALLS = -1, -2, -3


@inlined
def _unpack(variant: int, params: Row) -> tuple[float, float, float, float]:
    if variant == _GARCH:
        return params[0], params[1], params[1], params[2]
    return params[0], params[1], params[2], params[3]


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    omega, on_rise, on_fall, beta = _unpack(variant, params)
    opening, shock, state = rows[OPENING], rows[SHOCK], rows[STATE]
    sigma, log_sigma, is_squared = rows[SIGMA], rows[LOG_SIGMA], variant != _TARCH

    squares = rises = falls = spread(0.0)
    for t in blocks(n):
        e = first(n - t, load(opening, t))
        size = e * e if is_squared else abs(e)
        squares += e * e
        rises += where(e < 0.0, 0.0, size)
        falls += where(e < 0.0, size, 0.0)
    state[_START] = add_up(squares) / n if is_squared else math.sqrt(add_up(squares) / n)
    state[_RISES], state[_FALLS] = add_up(rises) / n, add_up(falls) / n
    today = omega + on_rise * state[_RISES] + on_fall * state[_FALLS] + beta * state[_START]

    if premium == 0.0:
        running, opener = spread(0.0), first(1, spread(today - omega))
        for t in blocks(length):
            e = load(shock, t - 1)
            news = where(e < 0.0, on_fall, on_rise) * (e * e if is_squared else abs(e))
            running = advance(beta, omega + load(rows[LIFT], t) + news + opener, running)
            store(state, t, running)
            opener = spread(0.0)
    else:
        for t in range(length):
            state[t] = today = today + rows[LIFT][t]
            x = shock[t] + premium - premium * (math.sqrt(today) if is_squared else today)
            shock[t] = x
            weighted = (on_fall if x < 0 else on_rise) * (x * x if is_squared else abs(x))
            today = omega + beta * today + weighted

    for t in blocks(length):
        deviation = sqrt(load(state, t)) if is_squared else load(state, t)
        store(sigma, t, deviation)
        store(log_sigma, t, log(deviation))
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    _, on_rise, on_fall, beta = _unpack(variant, params)
    opening, shock, state = rows[OPENING], rows[SHOCK], rows[STATE]
    carry, impact, opening_impact = rows[CARRY], rows[IMPACT], rows[OPENING_IMPACT]
    is_squared, is_symmetric = variant != _TARCH, variant == _GARCH
    by_omega, by_rise, by_fall = direct[0], direct[1], direct[1 if is_symmetric else 2]
    by_beta, power = direct[2 if is_symmetric else 3], 2.0 if is_squared else 1.0
    first_gain = 1 / (power * state[0])
    through_start = beta * (2.0 if is_squared else 1 / state[_START])

    for t in blocks(n):
        gain, e = (1 / power) / load(state, t), load(shock, t - 1)
        size, before = gain * (e * e if is_squared else abs(e)), gain * load(state, t - 1)
        store(by_omega, t, gain)
        store(by_beta, t, before)
        store(carry, t, (beta * power) * before)
        if is_symmetric:
            store(by_rise, t, size)
        else:
            store(by_rise, t, where(e < 0.0, 0.0, size))
            store(by_fall, t, where(e < 0.0, size, 0.0))
        if has_mean:
            slope = e + e if is_squared else where(e < 0.0, -1.0, 1.0)
            store(impact, t, gain * where(e < 0.0, on_fall, on_rise) * slope)
            e = load(opening, t)
            slope = e + e if is_squared else where(e < 0.0, -1.0, 1.0)
            through_news = where(e < 0.0, on_fall, on_rise) * slope
            store(opening_impact, t, (first_gain / n) * (through_news + through_start * e))
    by_rise[0] = first_gain * state[_RISES]
    by_fall[0] += first_gain * state[_FALLS]
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    omega, on_rise, on_fall, beta = _unpack(_GJR, constants)
    is_squared = constants[4] != 0.0
    for path in blocks(paths):
        e = load(rows[SHOCK], path)
        news = where(e < 0.0, on_fall, on_rise) * (e * e if is_squared else abs(e))
        state = omega + lift + news + beta * load(rows[STATE], path)
        store(rows[STATE], path, state)
        store(rows[SIGMA], path, sqrt(state) if is_squared else state)
    return 0.0


def _resume(variant: int, params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    return [*_unpack(variant, params), variant != _TARCH], [rows[STATE, -1]]


def _asymmetric(
    omega: np.ndarray, on_rise: np.ndarray, on_fall: np.ndarray, beta: np.ndarray
) -> dict[str, np.ndarray]:
    return {"omega": omega, "alpha": on_rise, "gamma": on_fall - on_rise, "beta": beta}


_OMEGA, _WEIGHT, _BETA = (1e-9, 100.0), (0.0, 50.0), (0.0, 1.0)
# Pairs of (weight, beta): the usual, the slow, the quick and the forgetful.
_STARTS = ((0.09, 0.89), (0.025, 0.972), (0.2, 0.65), (0.2, 0.1))

GARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _GARCH),
    _GARCH,
    is_linear=True,
    own_rows=1,
    bounds=(_OMEGA, _WEIGHT, _BETA),
    starts=tuple((1 - weight - beta, weight, beta) for weight, beta in _STARTS),
    named=lambda scale, omega, alpha, beta: {
        "omega": omega * scale * scale,
        "alpha": alpha,
        "beta": beta,
    },
)
GJR = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _GJR),
    _GJR,
    is_linear=True,
    own_rows=1,
    bounds=(_OMEGA, _WEIGHT, _WEIGHT, _BETA),
    starts=tuple((1 - weight - beta, weight, weight, beta) for weight, beta in _STARTS),
    named=lambda scale, omega, *others: _asymmetric(omega * scale * scale, *others),
)
TARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _TARCH),
    _TARCH,
    own_rows=1,
    bounds=(_OMEGA, _WEIGHT, _WEIGHT, _BETA),
    starts=tuple((1 - 0.85 * weight - beta, weight, weight, beta) for weight, beta in _STARTS),
    named=lambda scale, omega, *others: _asymmetric(omega * scale, *others),
)
RISKMETRICS = Volatility(
    _recursion,
    _sensitivity,
    _step,
    partial(_resume, _GARCH),
    _GARCH,
    is_linear=True,
    own_rows=1,
    bounds=((0.0, 0.0), (1 - 0.94, 1 - 0.94), (0.94, 0.94)),
    starts=((0.0, 1 - 0.94, 0.94),),
    named=lambda scale, omega, alpha, beta: {"lambda": beta},
    with_decay=lambda decay: {1: 1 - decay, 2: decay},
)
