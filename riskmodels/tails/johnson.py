"""Johnson's SU with mean zero and unit variance.

The fit works on tilt = gamma / delta and weight = 1 / delta, which stay finite at the normal law.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from riskmodels.compiled.functions import LOG_ROOT_TWO_PI, exp, expm1_ratio, log
from riskmodels.compiled.jit import Kernel, inlined
from riskmodels.compiled.lanes import Lanes, add_up, blocks, first, load, spread, sqrt, store, where
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law


@inlined
def standardising_terms(tilt: Lanes, weight: Lanes) -> tuple[Lanes, ...]:
    """x = stretch z - shift, with the slopes of ln stretch and of shift, and 1 / weight."""
    w_less_one = weight * weight * expm1_ratio(weight * weight)[0]
    w, grown = w_less_one + 1.0, exp(tilt)
    sinh, cosh = 0.5 * (grown - 1.0 / grown), 0.5 * (grown + 1.0 / grown)
    cosh_twice = cosh * cosh + sinh * sinh
    bulk = w * cosh_twice + 1.0
    by_tilt = 2.0 * w * sinh * cosh / bulk
    by_weight = weight * w * (1.0 / w_less_one + cosh_twice / bulk)
    stretch = sqrt(0.5 * w_less_one * bulk)
    return stretch, by_tilt, by_weight, sqrt(w) * sinh, sqrt(w) * cosh, 1.0 / weight


@inlined
def log_density(z: Lanes, tilt: Lanes, terms: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """ln f, and its slopes in z, the tilt and the weight."""
    stretch, stretch_by_tilt, stretch_by_weight, shift, shift_by_tilt, delta = terms
    x = stretch * z - shift
    root = sqrt(1.0 + x * x)
    inverse, asinh = 1.0 / root, log(abs(x) + root)
    y = (tilt + where(x < 0.0, -asinh, asinh)) * delta
    by_x = -inverse * (x * inverse + y * delta)
    by_stretch = 1.0 + by_x * stretch * z
    return (
        log(stretch * delta * inverse) - 0.5 * y * y - LOG_ROOT_TWO_PI,
        by_x * stretch,
        stretch_by_tilt * by_stretch - by_x * shift_by_tilt - y * delta,
        stretch_by_weight * by_stretch - by_x * shift * (1.0 / delta) + (y * y - 1.0) * delta,
    )


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    tilt, sums = spread(shape[0]), spread(0.0)
    terms = standardising_terms(tilt, spread(shape[1]))
    for t in blocks(n):
        value, by_z, by_tilt, by_weight = log_density(load(z, t), tilt, terms)
        sums += first(n - t, value)
        store(slope, t, by_z)
        store(scores[0], t, by_tilt)
        store(scores[1], t, by_weight)
    return add_up(sums)


def _stretch_and_root(tilt: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    w_less_one = np.expm1(weight * weight)
    w = w_less_one + 1
    return np.sqrt(0.5 * w_less_one * (w * np.cosh(2 * tilt) + 1)), np.sqrt(w)


def _cdf(z: np.ndarray, tilt: np.ndarray, weight: np.ndarray) -> np.ndarray:
    stretch, root = _stretch_and_root(tilt, weight)
    return ndtr((tilt + np.arcsinh(stretch * z - root * np.sinh(tilt))) / weight)


def from_normal(score: np.ndarray, tilt: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The z that has the same rank as a standard normal score."""
    stretch, root = _stretch_and_root(tilt, weight)
    return (root * np.sinh(tilt) + np.sinh(weight * score - tilt)) / stretch


def _quantile(p: np.ndarray, tilt: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return from_normal(ndtri(p), tilt, weight)


def _lower_mean(p: np.ndarray, q: np.ndarray, tilt: np.ndarray, weight: np.ndarray) -> np.ndarray:
    stretch, root = _stretch_and_root(tilt, weight)
    y = ndtri(p)
    below = np.exp(-tilt) * ndtr(y - weight) - np.exp(tilt) * ndtr(y + weight)
    return root * (np.sinh(tilt) + below / (2 * p)) / stretch


JOHNSON = Law(
    _density,
    _cdf,
    _quantile,
    _lower_mean,
    named=lambda tilt, weight: {"jsu_gamma": tilt / weight, "jsu_delta": 1 / weight},
    bounds=((-3.0, 3.0), (0.02, 1.6)),
    start=(0.0, 0.52),
    skew_index=0,
)
