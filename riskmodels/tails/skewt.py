"""Hansen's (1994) skewed t: b z + a is a t, stretched by 1 - skew below 0 and 1 + skew above."""

import math

import numpy as np

from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import add_up, blocks, first, load, spread, store, where
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law
from riskmodels.tails.student import INVERSE_NU, log_constant, log_kernel, partial_mean
from riskmodels.tails.student import cdf as student_cdf
from riskmodels.tails.student import quantile as student_quantile


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    nu, skew, sums = 1 / shape[0], shape[1], spread(0.0)
    constant, constant_slope = log_constant(nu)
    a_by_skew = 4 * math.exp(constant) * (nu - 2) / (nu - 1)
    a = skew * a_by_skew
    a_by_nu = a * (constant_slope + 1 / (nu - 2) - 1 / (nu - 1))
    b = math.sqrt(1 + 3 * skew * skew - a * a)
    b_by_nu, b_by_skew = -a * a_by_nu / b, (3 * skew - a * a_by_skew) / b
    for t in blocks(n):
        today = load(z, t)
        x = b * today + a
        shrink = where(x < 0.0, 1 / (1 - skew), 1 / (1 + skew))
        value, by_argument, by_nu = log_kernel(x * shrink, nu)
        by_x = by_argument * shrink
        sums += first(n - t, value)
        store(slope, t, by_x * b)
        by_nu += constant_slope + b_by_nu / b + by_x * (b_by_nu * today + a_by_nu)
        store(scores[0], t, by_nu * (-nu * nu))
        moved = b_by_skew * today + a_by_skew - abs(x) * shrink
        store(scores[1], t, b_by_skew / b + by_x * moved)
    return add_up(sums) + n * (constant + math.log(b))


def _moments(inverse_nu: np.ndarray, skew: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a = -4 * skew * partial_mean(np.zeros(()), inverse_nu)
    return a, np.sqrt(1 + 3 * skew * skew - a * a)


def _cdf(z: np.ndarray, inverse_nu: np.ndarray, skew: np.ndarray) -> np.ndarray:
    a, b = _moments(inverse_nu, skew)
    x = b * z + a
    stretch = np.where(x < 0, 1 - skew, 1 + skew)
    return stretch * student_cdf(x / stretch, inverse_nu) - np.where(x < 0, 0, skew)


def _quantile(p: np.ndarray, inverse_nu: np.ndarray, skew: np.ndarray) -> np.ndarray:
    a, b = _moments(inverse_nu, skew)
    is_left = p < (1 - skew) / 2
    stretch = np.where(is_left, 1 - skew, 1 + skew)
    x = stretch * student_quantile(np.where(is_left, p, p + skew) / stretch, inverse_nu)
    return (x - a) / b


def _lower_mean(
    p: np.ndarray, q: np.ndarray, inverse_nu: np.ndarray, skew: np.ndarray
) -> np.ndarray:
    a, b = _moments(inverse_nu, skew)
    x = b * q + a
    stretch = np.where(x < 0, 1 - skew, 1 + skew)
    below = stretch * stretch * partial_mean(x / stretch, inverse_nu) + np.where(x < 0, 0, a)
    return (below / p - a) / b


SKEWT = Law(
    _density,
    _cdf,
    _quantile,
    _lower_mean,
    named=lambda inverse_nu, skew: {"nu": 1 / inverse_nu, "skew": skew},
    bounds=(INVERSE_NU, (-0.99, 0.99)),
    start=(1 / 7, 0.0),
    skew_index=1,
    takes_scalars=True,
)
