"""Tails that transform the residuals to normality, once or twice, and send the quantile back."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from riskmodels.compiled.functions import LOG_ROOT_TWO_PI, exp, expm1_ratio, log
from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import add_up, blocks, first, load, spread, store, where
from riskmodels.compiled.likelihood import Maxima, make_setup
from riskmodels.compiled.memory import Row, Rows, Setup
from riskmodels.compiled.optimiser import SETTINGS
from riskmodels.naming.options import Fixed
from riskmodels.tails.base import Named, mean_of_quantiles, row_sums
from riskmodels.tails.manly import forward as manly
from riskmodels.tails.manly import inverse as unmanly
from riskmodels.tails.second_step import Estimate, Sample, TailFit

_MANLY, _BICKEL_DOKSUM, _JOHN_DRAPER, _YEO_JOHNSON = range(4)


@Kernel
def _objective(
    setup: Setup, theta: Row, rows: Rows, scores: Rows, n: int, with_scores: int
) -> float:
    """The normal likelihood of the transformed values at their own mean and variance."""
    kind, power, score = setup[SETTINGS], theta[0], scores[0]
    values, slopes = rows[1], rows[2]
    sums = jacobians = squares = spread(0.0)
    for t in blocks(n):
        z = load(rows[0], t)
        sign = where(z < 0.0, -1.0, 1.0)
        if kind == _BICKEL_DOKSUM:
            # An exact zero has no Jacobian, and is left out of that sum.
            is_nonzero = abs(z) > 1e-300
            jacobian = log(where(is_nonzero, abs(z), 1.0))
            y = where(is_nonzero, sign * exp(power * jacobian) * (1 / power), 0.0)
            slope = y * (jacobian - 1 / power)
        else:
            # Each of these is sign (exp(rate size) - 1) / rate.
            size = abs(z) if kind == _MANLY else log(1.0 + abs(z))
            turn = spread(1.0) if kind == _JOHN_DRAPER else sign
            rate = turn * power + (1.0 - turn if kind == _YEO_JOHNSON else spread(0.0))
            ratio, ratio_slope = expm1_ratio(rate * size)
            jacobian = turn * size
            y, slope = sign * size * ratio, sign * size * jacobian * ratio_slope
        store(values, t, y)
        store(slopes, t, slope)
        store(score, t, jacobian)
        sums += first(n - t, y)
        jacobians += first(n - t, jacobian)
    mean = add_up(sums) / n
    for t in blocks(n):
        centred = first(n - t, load(values, t) - mean)
        squares += centred * centred
    variance = add_up(squares) / n
    for t in blocks(n):
        store(score, t, load(score, t) - (load(values, t) - mean) * load(slopes, t) / variance)
    log_jacobian = (power if kind == _MANLY else power - 1) * add_up(jacobians)
    return log_jacobian - n * (0.5 * math.log(variance) + 0.5 + LOG_ROOT_TWO_PI)


def _signed_power(x: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.sign(x) * np.exp(power * np.log(np.abs(x)))


def _john_draper(z: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.sign(z) * np.expm1(power * np.log1p(np.abs(z))) / power


def _undo_john_draper(y: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.sign(y) * np.expm1(np.log1p(power * np.abs(y)) / power)


class Transform(NamedTuple):
    """A family of maps towards the normal law, with one parameter.

    `identity` is the value that leaves the law's shape alone, where the fit starts. `kind` tells
    the compiled likelihood which family it is.
    """

    kind: int
    identity: float
    bounds: tuple[float, float]
    forward: Callable[[np.ndarray, np.ndarray], np.ndarray]
    inverse: Callable[[np.ndarray, np.ndarray], np.ndarray]


# The bounds keep every transform but Manly's onto the whole line.
TRANSFORMS = {
    "manly": Transform(_MANLY, 0.0, (-1.0, 1.0), manly, unmanly),
    "bd": Transform(
        _BICKEL_DOKSUM,
        1.0,
        (0.1, 4.0),
        lambda z, power: (_signed_power(z, power) - 1) / power,
        lambda y, power: _signed_power(power * y + 1, 1 / power),
    ),
    "jd": Transform(_JOHN_DRAPER, 1.0, (1e-6, 4.0), _john_draper, _undo_john_draper),
    "yj": Transform(
        _YEO_JOHNSON,
        1.0,
        (1e-6, 2 - 1e-6),
        lambda z, power: _john_draper(z, np.where(z < 0, 2 - power, power)),
        lambda y, power: _undo_john_draper(y, np.where(y < 0, 2 - power, power)),
    ),
}


def _estimate(name: str, values: np.ndarray, counts: np.ndarray) -> Estimate:
    transform = TRANSFORMS[name]
    setup, box = make_setup(_objective, 1, 3, [transform.kind]), np.array([transform.bounds]).T
    maxima = Maxima(setup, values[None], counts, box.copy(), np.array([[transform.identity]]))
    return Estimate(maxima, lambda power: {f"{name}_lambda": power})


def fit_transforms(sample: Sample, chain: Sequence[str], fixed: Fixed = ()) -> TailFit:
    """Fits each transform of `chain` to the output of the one before.

    The last output is taken as normal.
    """
    values, counts = sample.values, sample.counts
    estimates, powers, flags = [], [], np.zeros_like(counts)
    params: Named = {}
    # Where the whole line ends up, and the log Jacobian so far.
    reach = np.tile([-1e300, 1e300], (len(counts), 1))
    log_jacobian = loglik = np.zeros(len(counts))
    for name in chain:
        estimates.append(_estimate(name, values, counts).holding(fixed))
        maxima = estimates[-1].maxima
        powers.append(maxima.theta[:, 0])
        params |= estimates[-1].named()
        flags |= maxima.flags
        values, reach = (TRANSFORMS[name].forward(x, maxima.theta) for x in (values, reach))
        mean = row_sums(values, counts) / counts
        deviation = np.sqrt(row_sums((values - mean[:, None]) ** 2, counts) / counts)
        loglik = maxima.loglik + log_jacobian
        log_jacobian = loglik + counts * (np.log(deviation) + 0.5 + LOG_ROOT_TWO_PI)
    # Manly's transform has a limited range: the normal is cut off there.
    lowest, highest = ndtr((reach - mean[:, None]) / deviation[:, None]).T
    shape = sample.daily(mean, deviation, lowest, highest, *powers)

    def quantile(p: np.ndarray, *shape: np.ndarray) -> np.ndarray:
        mean, deviation, lowest, highest, *powers = shape
        y = mean + deviation * ndtri(lowest + p * (highest - lowest))
        for name, power in zip(chain[::-1], powers[::-1], strict=True):
            y = TRANSFORMS[name].inverse(y, power)
        return y

    return TailFit(
        lambda p: (quantile(p, *shape), mean_of_quantiles(quantile, p, shape)),
        flags=flags[sample.fit_of_day],
        params=params | {"transformed_mean": mean, "transformed_sd": deviation},
        loglik=loglik,
        estimates=estimates,
        transformed=values,
    )
