"""Engle and Lee's component GARCH: the variance h swings about a level q that moves slowly.

    q = omega + rho q + phi (e^2 - h)        h - q = alpha (e^2 - q) + beta (h - q)

with yesterday's values on the right. The variance stays positive if phi <= beta and
alpha + beta <= rho <= 1, so the fit works on beta and on three shares of the room that is left.
"""

from typing import Any

import numpy as np

from riskmodels.compiled.functions import accumulate, dot, recur
from riskmodels.compiled.jit import Kernel, inlined, subroutine
from riskmodels.compiled.lanes import blocks, load, sqrt, store
from riskmodels.compiled.memory import Row, Rows
from riskmodels.volatility.base import LIFT, SHOCK, SIGMA, STATE, Resumed, Volatility
from riskmodels.volatility.orders import fill_sigmas, to_log_sigma

# Before the window, each of the first three is its mean square. The others hold pushes on the
# level and on the swing h - q.
_VARIANCE, _LEVEL, _SQUARE, _ON_LEVEL, _ON_SWING = range(STATE, STATE + 5)


@inlined
def _unpack(params: Row) -> tuple[Any, Any, Any, Any]:
    """alpha, beta, rho and phi."""
    beta = params[2]
    alpha = params[1] * (1 - beta)
    return alpha, beta, 1 - (1 - params[3]) * (1 - alpha - beta), params[4] * beta


@subroutine
def _solve(params: Row, rows: Rows, found: Row, length: int) -> None:
    """The variance that the two rows of pushes add up to."""
    alpha, beta, rho, phi = _unpack(params)
    on_level, on_swing = rows[_ON_LEVEL], rows[_ON_SWING]
    for t in blocks(length):
        level = load(on_level, t) - (alpha + beta) * load(on_level, t - 1)
        store(found, t, level + load(on_swing, t) - rho * load(on_swing, t - 1))
    recur(found, rho - phi + beta, phi * (alpha + beta) - rho * beta, length)


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    alpha, _, rho, phi = _unpack(params)
    shock, variance, level, square = rows[SHOCK], rows[_VARIANCE], rows[_LEVEL], rows[_SQUARE]
    start = variance[-1] = level[-1] = square[-1] = dot(shock, shock, n) / n
    for t in blocks(length):
        store(square, t, load(shock, t) * load(shock, t))
        store(rows[_ON_LEVEL], t, params[0] + load(rows[LIFT], t) + phi * load(square, t - 1))
        store(rows[_ON_SWING], t, alpha * load(square, t - 1))
    rows[_ON_LEVEL][0], rows[_ON_SWING][0] = params[0] + rows[LIFT][0] + rho * start, 0.0
    _solve(params, rows, variance, length)
    for t in blocks(length):
        store(level, t, load(rows[_ON_LEVEL], t) - phi * load(variance, t - 1))
    level[0] = variance[0]
    accumulate(level, rho, length)
    fill_sigmas(variance, rows, length)
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    share, beta, rest = params[1], params[2], 1 - params[3]
    # How omega, alpha, beta, rho and phi move with each fitted parameter.
    slopes = (
        (1.0, 0.0, 0.0, 0.0, 0.0),
        (0.0, 1 - beta, 0.0, rest * (1 - beta), 0.0),
        (0.0, -share, 1.0, rest * (1 - share), params[4]),
        (0.0, 0.0, 0.0, (1 - share) * (1 - beta), 0.0),
        (0.0, 0.0, 0.0, 0.0, beta),
    )
    for index in range(len(slopes)):
        by_omega, by_alpha, by_beta, by_rho, by_phi = slopes[index]
        for t in blocks(n):
            h, q = load(rows[_VARIANCE], t - 1), load(rows[_LEVEL], t - 1)
            square = load(rows[_SQUARE], t - 1)
            store(rows[_ON_LEVEL], t, by_omega + by_rho * q + by_phi * (square - h))
            store(rows[_ON_SWING], t, by_alpha * (square - q) + by_beta * (h - q))
        _solve(params, rows, direct[index], n)
        to_log_sigma(direct[index], rows[_VARIANCE], n)
    return 0.0


@Kernel
def _response(
    variant: int, params: Row, rows: Rows, change: Row, is_lift: int, found: Row, n: int
) -> float:
    alpha, _, rho, phi = _unpack(params)
    for t in blocks(n):
        by_square = (0.0 if is_lift else 2.0) * load(rows[SHOCK], t - 1) * load(change, t - 1)
        store(rows[_ON_LEVEL], t, load(change, t) if is_lift else phi * by_square)
        store(rows[_ON_SWING], t, alpha * by_square)
    if not is_lift:
        rows[_ON_LEVEL][0] = rho * 2 * dot(rows[SHOCK], change, n) / n
    _solve(params, rows, found, n)
    to_log_sigma(found, rows[_VARIANCE], n)
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    alpha, beta, rho, phi = _unpack(constants)
    for path in blocks(paths):
        e, h, q = load(rows[SHOCK], path), load(rows[_VARIANCE], path), load(rows[_LEVEL], path)
        level = constants[0] + lift + rho * q + phi * (e * e - h)
        variance = level + alpha * (e * e - q) + beta * (h - q)
        store(rows[_LEVEL], path, level)
        store(rows[_VARIANCE], path, variance)
        store(rows[SIGMA], path, sqrt(variance))
    return 0.0


def _resume(params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    return list(params), [rows[_VARIANCE, -1], rows[_LEVEL, -1]]


def _named(scale: np.ndarray, *params: np.ndarray) -> dict[str, np.ndarray]:
    others = zip(("alpha", "beta", "rho", "phi"), _unpack(params), strict=True)
    return {"omega": params[0] * scale * scale} | dict(others)


COMPONENT = Volatility(
    _recursion,
    _sensitivity,
    _step,
    _resume,
    variant=0,
    own_rows=5,
    bounds=((1e-9, 100.0), (0.0, 1.0), (0.0, 1.0), (0.0, 1.0), (0.0, 1.0)),
    starts=(
        (0.007, 0.5, 0.85, 0.9, 0.04),
        (0.015, 0.1, 0.3, 0.975, 0.2),
        (0.002, 0.8, 0.9, 0.9, 0.01),
    ),
    named=_named,
    doubt=10,
    is_linear=True,
    response=_response,
)
