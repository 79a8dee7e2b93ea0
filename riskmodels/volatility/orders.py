"""GARCH and GJR with up to two lags of the squared shock and up to two of the variance.

The parameters are omega, the weights on rises, in GJR those on falls, and then the betas.
"""

from functools import partial

import numpy as np

from riskmodels.compiled.functions import dot, log, recur, total
from riskmodels.compiled.jit import Kernel, inlined, subroutine
from riskmodels.compiled.lanes import blocks, load, sqrt, store, where
from riskmodels.compiled.memory import Row, Rows
from riskmodels.volatility.base import (
    LIFT,
    LOG_SIGMA,
    SHOCK,
    SIGMA,
    STATE,
    Resumed,
    Volatility,
)

# Squared rises and falls. In each of these rows, the two days before the window hold its mean.
_VARIANCE, _RISES, _FALLS = range(STATE, STATE + 3)
# On simulated paths: what is known of the day after next.
_PENDING = STATE + 1


@inlined
def read_orders(variant: int) -> tuple[int, int, int]:
    """A variant's digits: whether falls have weights of their own, the lags of news, the betas."""
    return variant // 100, variant // 10 % 10, variant % 10


@inlined
def pair(params: Row, start: int, count: int) -> tuple[float, float]:
    """The coefficients of two lags, with zero for those beyond `count`."""
    return params[start] if count else 0.0, params[start + 1] if count == 2 else 0.0


@inlined
def _unpack(variant: int, params: Row) -> tuple[float, ...]:
    is_asymmetric, p, q = read_orders(variant)
    falls = 1 + p * is_asymmetric
    return pair(params, 1, p) + pair(params, falls, p) + pair(params, falls + p, q)


@subroutine
def _carry_on(push: Row, beta1: float, beta2: float, before: float, length: int) -> None:
    """Runs the betas over each day's push, from a value of `before` on the days before."""
    push[0] += (beta1 + beta2) * before
    push[1] += beta2 * before
    recur(push, beta1, beta2, length)


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    rise1, rise2, fall1, fall2, beta1, beta2 = _unpack(variant, params)
    variance, rises, falls = rows[_VARIANCE], rows[_RISES], rows[_FALLS]
    for t in blocks(length):
        e = load(rows[SHOCK], t)
        store(rises, t, where(e < 0.0, 0.0, e * e))
        store(falls, t, where(e < 0.0, e * e, 0.0))
    rises[-1] = rises[-2] = total(rises, n) / n
    falls[-1] = falls[-2] = total(falls, n) / n
    variance[-1] = variance[-2] = rises[-1] + falls[-1]
    for t in blocks(length):
        news = rise1 * load(rises, t - 1) + fall1 * load(falls, t - 1)
        news += rise2 * load(rises, t - 2) + fall2 * load(falls, t - 2)
        store(variance, t, params[0] + load(rows[LIFT], t) + news)
    _carry_on(variance, beta1, beta2, variance[-1], length)
    fill_sigmas(variance, rows, length)
    return 0.0


@subroutine
def fill_sigmas(variance: Row, rows: Rows, length: int) -> None:
    """SIGMA and LOG_SIGMA."""
    for t in blocks(length):
        sigma = sqrt(load(variance, t))
        store(rows[SIGMA], t, sigma)
        store(rows[LOG_SIGMA], t, log(sigma))


@subroutine
def to_log_sigma(change: Row, variance: Row, n: int) -> None:
    """From a change in the variance to that in ln sigma."""
    for t in blocks(n):
        store(change, t, 0.5 * load(change, t) / load(variance, t))


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    is_asymmetric, p, q = read_orders(variant)
    beta1, beta2 = _unpack(variant, params)[4:]
    betas = 1 + p + p * is_asymmetric
    for t in blocks(n):
        store(direct[0], t, 1.0)
        for lag in range(1, p + 1):
            rise, fall = load(rows[_RISES], t - lag), load(rows[_FALLS], t - lag)
            store(direct[lag], t, rise if is_asymmetric else rise + fall)
            if is_asymmetric:
                store(direct[p + lag], t, fall)
        for lag in range(q):
            store(direct[betas + lag], t, load(rows[_VARIANCE], t - 1 - lag))
    for index in range(betas + q):
        recur(direct[index], beta1, beta2, n)
        to_log_sigma(direct[index], rows[_VARIANCE], n)
    return 0.0


@Kernel
def _response(
    variant: int, params: Row, rows: Rows, change: Row, is_lift: int, found: Row, n: int
) -> float:
    rise1, rise2, fall1, fall2, beta1, beta2 = _unpack(variant, params)
    shock, before = rows[SHOCK], 0.0
    for t in blocks(n):
        e1, e2 = load(shock, t - 1), load(shock, t - 2)
        news = where(e1 < 0.0, fall1, rise1) * e1 * load(change, t - 1)
        news += where(e2 < 0.0, fall2, rise2) * e2 * load(change, t - 2)
        store(found, t, load(change, t) if is_lift else 2.0 * news)
    if not is_lift:
        before, falls = 2 * dot(shock, change, n) / n, 0.0
        for t in range(n):
            falls += min(shock[t], 0.0) * change[t] * (2 / n)
        found[0] += (rise1 + rise2) * (before - falls) + (fall1 + fall2) * falls
        found[1] += rise2 * (before - falls) + fall2 * falls
    _carry_on(found, beta1, beta2, before, n)
    to_log_sigma(found, rows[_VARIANCE], n)
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    rise1, rise2, fall1, fall2, beta1, beta2 = _unpack(122, constants)
    for path in blocks(paths):
        e, today = load(rows[SHOCK], path), load(rows[_VARIANCE], path)
        known = constants[0] + lift + load(rows[_PENDING], path)
        variance = known + where(e < 0.0, fall1, rise1) * e * e + beta1 * today
        store(rows[_PENDING], path, where(e < 0.0, fall2, rise2) * e * e + beta2 * today)
        store(rows[_VARIANCE], path, variance)
        store(rows[SIGMA], path, sqrt(variance))
    return 0.0


def _resume(variant: int, params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    weights = _unpack(variant, params)
    pending = np.dot(weights[1::2], rows[[_RISES, _FALLS, _VARIANCE], -2])
    return [params[0], *weights], [rows[_VARIANCE, -1], pending]


def by_lag(name: str, values: tuple[np.ndarray, ...]) -> dict[str, np.ndarray]:
    """name1, name2."""
    return {f"{name}{lag}": value for lag, value in enumerate(values, 1)}


def _shared_out(weight: float, lags: int, later: float) -> tuple[float, ...]:
    return ((), (weight,), (weight * (1 - later), weight * later))[lags]


def garch(p: int, q: int, is_asymmetric: bool = False) -> Volatility:
    """With p lags of the squared shock, and q of the variance."""
    sides, variant = 1 + is_asymmetric, 100 * is_asymmetric + 10 * p + q

    def named(scale: np.ndarray, omega: np.ndarray, *others: np.ndarray) -> dict[str, np.ndarray]:
        gammas = tuple(others[p + lag] - others[lag] for lag in range(p * is_asymmetric))
        news = by_lag("alpha", others[:p]) | by_lag("gamma", gammas)
        return {"omega": omega * scale * scale} | news | by_lag("beta", others[sides * p :])

    # The usual, one on the second beta alone (often a rival peak), the slow and the quick.
    guesses = ((0.09, 0.89, 0.0), (0.2, 0.72, 1.0), (0.025, 0.972, 0.0), (0.2, 0.65, 0.0))
    return Volatility(
        _recursion,
        _sensitivity,
        _step,
        partial(_resume, variant),
        variant,
        own_rows=3,
        bounds=((1e-9, 100.0), *[(0.0, 50.0)] * (sides * p), *[(0.0, 1.0)] * q),
        starts=tuple(
            (
                1 - weight - beta * bool(q),
                *_shared_out(weight, p, later / 2) * sides,
                *_shared_out(beta, q, later),
            )
            for weight, beta, later in guesses
        ),
        named=named,
        sure_starts=max(q, 1),
        is_linear=True,
        response=_response,
    )
