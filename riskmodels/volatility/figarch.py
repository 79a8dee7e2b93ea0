"""FIGARCH(1, d, 1): h = omega / (1 - beta) plus weights, which fade as a power, on past squares.

The weights are those of 1 - (1 - phi L) (1 - L)^d / (1 - beta L), cut off after 1000 days. None is
negative if phi <= (1 - d) / 2 and beta <= d + phi, so the fit works on shares of those limits.
"""

from typing import Any

import numpy as np

from riskmodels.compiled.functions import accumulate, dot, total
from riskmodels.compiled.jit import Kernel, inlined, subroutine
from riskmodels.compiled.lanes import WIDTH, blocks, first, fma, load, spread, sqrt, store
from riskmodels.compiled.memory import Row, Rows, offset, scratch
from riskmodels.volatility.base import LIFT, SHOCK, SIGMA, STATE, Resumed, Volatility
from riskmodels.volatility.orders import fill_sigmas, to_log_sigma

_LAGS = 1000
_SPAN = 4 * WIDTH
_THREE_SETS, _PADDED = 3 * _LAGS, _LAGS + 2 * _SPAN
# FLOOR is the part of h that comes from omega. SURPLUS is e^2 less the window's mean square, which
# stands in for the days before it.
_FLOOR, _VARIANCE, _SURPLUS, _SPARE = range(STATE, STATE + 4)
# On simulated paths, from here on: what past squares add to each day to come.
_PENDING = STATE + 1


@inlined
def _unpack(params: Row) -> tuple[Any, Any, Any]:
    """phi, d and beta."""
    d = params[2]
    phi = params[1] * (1 - d) / 2
    return phi, d, params[3] * (d + phi)


@subroutine
def _fill_weights(params: Row, weights: Row) -> None:
    phi, d, beta = _unpack(params)
    delta, weights[0] = d, phi - beta + d
    for i in range(1, _LAGS):
        following = delta * ((i - d) / (i + 1))
        delta, weights[i] = following, beta * weights[i - 1] + (following - phi * delta)


@subroutine
def _fill_weight_slopes(params: Row, weights: Row, slopes: Row) -> None:
    """Three sets, one after the other: by phi's share, by d and by beta's share."""
    phi, d, beta = _unpack(params)
    delta, delta_slope, by_phi, by_d, by_beta = d, 1.0, 1.0, 1.0, -1.0
    for i in range(_LAGS):
        with_beta = by_phi + params[3] * by_beta
        slopes[i] = with_beta * (1 - d) / 2
        slopes[_LAGS + i] = by_d + params[3] * by_beta - with_beta * params[1] / 2
        slopes[2 * _LAGS + i] = by_beta * (d + phi)
        inverse = 1 / (i + 2)
        following_slope = delta_slope * ((i + 1 - d) * inverse) - delta * inverse
        by_phi, by_beta = beta * by_phi - delta, beta * by_beta + weights[i]
        by_d = beta * by_d + (following_slope - phi * delta_slope)
        delta, delta_slope = delta * ((i + 1 - d) * inverse), following_slope


@subroutine
def _convolve(weights: Row, surplus: Row, mean: float, found: Row, length: int) -> None:
    """Each day's weighted sum of the days before, from the surplus over their `mean`.

    Loading the past is what takes the time, so each load serves four vectors of days at once. It
    may then reach a vector past the end, with no weight: the surplus must be zero there.
    """
    padded, sums = offset(scratch(_PADDED), _SPAN), scratch(_SPAN)
    for i in range(-_SPAN, _LAGS + _SPAN):
        padded[i] = weights[i] if 0 <= i < _LAGS else 0.0
    constant = mean * total(weights, _LAGS)
    for t in range(0, length, _SPAN):
        one = two = three = four = spread(constant)
        for i in range(max(t - length + 1, WIDTH - _SPAN), min(t + WIDTH, _LAGS)):
            past = load(surplus, t - i - 1)
            one = fma(padded[i], past, one)
            two = fma(padded[i + WIDTH], past, two)
            three = fma(padded[i + 2 * WIDTH], past, three)
            four = fma(padded[i + 3 * WIDTH], past, four)
        store(sums, 0, one)
        store(sums, WIDTH, two)
        store(sums, 2 * WIDTH, three)
        store(sums, 3 * WIDTH, four)
        for day in blocks(min(_SPAN, length - t)):
            store(found, t + day, load(sums, day))


@subroutine
def _settle(push: Row, beta: float, length: int) -> None:
    """Runs beta over each day's push, as if the first day's had always held."""
    push[0] /= 1 - beta
    accumulate(push, beta, length)


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    shock, floor, variance, weights = rows[SHOCK], rows[_FLOOR], rows[_VARIANCE], scratch(_LAGS)
    mean = variance[-1] = dot(shock, shock, n) / n
    for t in blocks(length + WIDTH):
        store(rows[_SURPLUS], t, first(length - t, load(shock, t) * load(shock, t) - mean))
        store(floor, t, params[0] + load(rows[LIFT], t))
    _settle(floor, _unpack(params)[2], length)
    _fill_weights(params, weights)
    _convolve(weights, rows[_SURPLUS], mean, variance, length)
    for t in blocks(length):
        store(variance, t, load(variance, t) + load(floor, t))
    fill_sigmas(variance, rows, length)
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    phi, d, beta = _unpack(params)
    weights, slopes, floor_by_beta = scratch(_LAGS), scratch(_THREE_SETS), rows[_SPARE]
    _fill_weights(params, weights)
    _fill_weight_slopes(params, weights, slopes)
    rows[_FLOOR][-1] = rows[_FLOOR][0]
    for t in blocks(n):
        store(floor_by_beta, t, load(rows[_FLOOR], t - 1))
        store(direct[0], t, 0.5 / (1 - beta) / load(rows[_VARIANCE], t))
    _settle(floor_by_beta, beta, n)
    beta_slopes = params[3] * (1 - d) / 2, params[3] * (1 - params[1] / 2), d + phi
    for index in range(3):
        found = direct[1 + index]
        _convolve(offset(slopes, index * _LAGS), rows[_SURPLUS], rows[_VARIANCE][-1], found, n)
        for t in blocks(n):
            store(found, t, load(found, t) + beta_slopes[index] * load(floor_by_beta, t))
        to_log_sigma(found, rows[_VARIANCE], n)
    return 0.0


@Kernel
def _response(
    variant: int, params: Row, rows: Rows, change: Row, is_lift: int, found: Row, n: int
) -> float:
    if is_lift:
        for t in blocks(n):
            store(found, t, load(change, t))
        _settle(found, _unpack(params)[2], n)
    else:
        weights, mean = scratch(_LAGS), 2 * dot(rows[SHOCK], change, n) / n
        for t in blocks(n + WIDTH):
            surplus = 2.0 * load(rows[SHOCK], t) * load(change, t) - mean
            store(rows[_SPARE], t, first(n - t, surplus))
        _fill_weights(params, weights)
        _convolve(weights, rows[_SPARE], mean, found, n)
    to_log_sigma(found, rows[_VARIANCE], n)
    return 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    omega, beta, count, weights = constants[0], constants[1], constants[2], offset(constants, 3)
    pending = offset(rows, _PENDING)
    for path in blocks(paths):
        square = load(rows[SHOCK], path) * load(rows[SHOCK], path)
        floor = omega + lift + beta * load(rows[_FLOOR], path)
        store(rows[_FLOOR], path, floor)
        store(rows[SIGMA], path, sqrt(floor + load(pending[0], path) + weights[0] * square))
        for ahead in range(1, int(count)):
            store(pending[ahead - 1], path, load(pending[ahead], path) + weights[ahead] * square)
    return 0.0


def _resume(params: np.ndarray, rows: np.ndarray, days: int) -> Resumed:
    weights, count = np.empty(_LAGS), min(days, _LAGS)
    _fill_weights(params, weights)
    squares = rows[SHOCK, -2::-1] ** 2
    mean = squares[0] - rows[_SURPLUS, -2]
    latest_first = np.r_[squares, np.full(_LAGS, mean)]
    # The day after tomorrow sees today's square at its second weight. The last row stays empty.
    pending = [(weights[i:] * latest_first[: _LAGS - i]).sum() for i in range(1, count)]
    constants = [params[0], _unpack(params)[2], count, *weights[:count]]
    return constants, [rows[_FLOOR, -1], *pending, 0.0]


def _named(scale: np.ndarray, *params: np.ndarray) -> dict[str, np.ndarray]:
    others = zip(("phi", "d", "beta"), _unpack(params), strict=True)
    return {"omega": params[0] * scale * scale} | dict(others)


FIGARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    _resume,
    variant=0,
    own_rows=4,
    bounds=((1e-9, 100.0), (0.0, 1.0), (0.0, 0.99999), (0.0, 1.0)),
    starts=((0.03, 0.5, 0.45, 0.85), (0.01, 0.5, 0.9, 0.93), (0.25, 0.3, 0.17, 0.1)),
    named=_named,
    is_linear=True,
    response=_response,
)
