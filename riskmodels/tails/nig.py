"""The normal inverse Gaussian law with mean zero and unit variance.

In SciPy's terms its shape is sqrt(a^2 - b^2) and its skew b / a. The fit works on 1 / shape, which
is in proportion to the excess kurtosis. x = centre + stretch z is SciPy's variable, and is normal
with mean b v and variance v, given an inverse Gaussian v.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import k1e, ndtr, ndtri

from riskmodels.compiled.functions import log
from riskmodels.compiled.jit import Kernel, inlined
from riskmodels.compiled.lanes import (
    Lanes,
    add_up,
    blocks,
    first,
    load,
    polynomial,
    spread,
    sqrt,
    store,
)
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law, weighted_sum
from riskmodels.tails.normal import pdf

_LEAST_SHAPE = 0.02
# u = 1 - _SPAN / (1 + sqrt y) runs from -1 to 1 as y runs from the least shape to infinity.
_SPAN = 2 * (1 + math.sqrt(_LEAST_SHAPE))


def _bessel_rest(u: np.ndarray) -> np.ndarray:
    """y K1(y) exp(y) / (1 + sqrt y), which is smooth enough for one polynomial."""
    root = _SPAN / (1 - u) - 1
    return root**2 * k1e(root**2) / (1 + root)


_SERIES = Chebyshev.interpolate(_bessel_rest, 25).convert(kind=Polynomial)
_REST, _REST_SLOPE = (tuple(series.coef.tolist()) for series in (_SERIES, _SERIES.deriv()))


@inlined
def _scaled_bessel(y: Lanes) -> tuple[Lanes, Lanes]:
    """y K1(y) exp(y), and the slope of its logarithm."""
    root = sqrt(y)
    gap = _SPAN / (1.0 + root)
    rest = polynomial(1.0 - gap, _REST)
    value = rest * (1.0 + root)
    return value, (polynomial(1.0 - gap, _REST_SLOPE) * gap + rest) / (2.0 * root * value)


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    zeta, skew, sums = 1 / shape[0], shape[1], spread(0.0)
    c = 1 / math.sqrt(1 - skew * skew)
    a, b, stretch = zeta * c, zeta * c * skew, c / math.sqrt(zeta)
    for t in blocks(n):
        departure = stretch * load(z, t)
        x = skew * c + departure
        inverse = 1.0 / (1.0 + x * x)
        y = a * sqrt(1.0 + x * x)
        bessel, bessel_slope = _scaled_bessel(y)
        sums += first(n - t, log(bessel * inverse) + (zeta + b * x - y))
        by_log_a = (bessel_slope - 1.0) * y
        by_x = (by_log_a - 2.0) * x * inverse + b
        store(slope, t, by_x * stretch)
        store(scores[0], t, -zeta * (by_log_a + b * x + zeta - 0.5 - 0.5 * by_x * departure))
        with_c = skew * (1.0 + by_log_a + by_x * departure)
        store(scores[1], t, c * c * (with_c + by_x * c + a * x))
    return add_up(sums) + n * math.log(stretch / math.pi)


_STEPS = np.linspace(-1, 1, 129)


def _mixture(inverse_shape: np.ndarray, skew: np.ndarray) -> tuple[np.ndarray, ...]:
    """The weights, means and deviations of the normal laws that z is a mixture of, on a last axis.

    They are the trapezium rule in ln v, out to where its density has fallen by exp(-40).
    """
    zeta, skew = 1 / np.asarray(inverse_shape)[..., None], np.asarray(skew)[..., None]
    logs = _STEPS * np.arccosh(1 + 40 / zeta)
    weights = np.exp(-logs / 2 - zeta * (np.cosh(logs) - 1))
    weights = weights / weighted_sum(weights, np.ones(()))[..., None]
    return weights, skew * np.sqrt(zeta) * np.expm1(logs), np.sqrt((1 - skew**2) * np.exp(logs))


def _cdf(z: np.ndarray, inverse_shape: np.ndarray, skew: np.ndarray) -> np.ndarray:
    weights, means, deviations = _mixture(inverse_shape, skew)
    return weighted_sum(ndtr((np.asarray(z)[..., None] - means) / deviations), weights)


def _quantile(p: np.ndarray, inverse_shape: np.ndarray, skew: np.ndarray) -> np.ndarray:
    side = np.where(p > 0.5, -1.0, 1.0)
    weights, means, deviations = _mixture(inverse_shape, side * skew)
    wanted, width = ndtri(np.minimum(p, 1 - p)), 1 / np.sqrt(inverse_shape)
    # Newton's method for the normal score in asinh x, where it is nearly straight.
    angle = np.arcsinh(side * skew / np.sqrt(1 - skew**2)) + np.zeros_like(wanted)
    centre, width = np.sinh(angle), width * np.sqrt(1 - skew**2)
    reach = np.minimum(1.0, 3 / width)
    for _ in range(12):
        gaps = ((width * (np.sinh(angle) - centre))[..., None] - means) / deviations
        score = ndtri(np.clip(weighted_sum(ndtr(gaps), weights), 1e-200, 1 - 1e-15))
        height = weighted_sum(pdf(gaps) / deviations, weights) * width * np.cosh(angle)
        angle = angle + np.clip((wanted - score) * pdf(score) / (height + 1e-300), -reach, reach)
    return side * width * (np.sinh(angle) - centre)


def _lower_mean(
    p: np.ndarray, q: np.ndarray, inverse_shape: np.ndarray, skew: np.ndarray
) -> np.ndarray:
    weights, means, deviations = _mixture(inverse_shape, skew)
    gaps = (np.asarray(q)[..., None] - means) / deviations
    return weighted_sum(means * ndtr(gaps) - deviations * pdf(gaps), weights) / p


NIG = Law(
    _density,
    _cdf,
    _quantile,
    _lower_mean,
    named=lambda inverse_shape, skew: {"nig_shape": 1 / inverse_shape, "nig_skew": skew},
    bounds=((1 / 200, 1 / _LEAST_SHAPE), (-0.95, 0.95)),
    start=(0.5, 0.0),
    skew_index=1,
)
