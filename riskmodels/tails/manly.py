"""Manly's law: M = (exp(lambda z) - 1) / lambda is standard normal, cut off at -1 / lambda."""

import math

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from riskmodels.compiled.functions import LOG_ROOT_TWO_PI, expm1_ratio
from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import add_up, blocks, first, load, spread, store
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law, mean_of_quantiles


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    bend, sums = shape[0], spread(0.0)
    cut = 1 / max(abs(bend), 0.01)
    mass = 0.5 * math.erfc(-cut / math.sqrt(2))
    constant_slope = math.exp(-0.5 * cut * cut - LOG_ROOT_TWO_PI) * bend * cut * cut * cut / mass
    for t in blocks(n):
        today = load(z, t)
        ratio, ratio_slope = expm1_ratio(bend * today)
        normal = today * ratio
        sums += first(n - t, bend * today - 0.5 * normal * normal)
        store(slope, t, bend - normal * (1.0 + bend * normal))
        store(scores[0], t, constant_slope + today - normal * today * today * ratio_slope)
    return add_up(sums) - n * (math.log(mass) + LOG_ROOT_TWO_PI)


def forward(z: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """(exp(bend z) - 1) / bend, which is z at a bend of zero."""
    return z * exprel(bend * z)


def inverse(y: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """ln(1 + bend y) / bend. A y beyond the cut at -1 / bend is taken as just inside it."""
    # Rounding can put y just past the cut.
    x = np.maximum(bend * y, -1 + 2e-16)
    return y * np.where(x == 0, 1.0, np.log1p(x) / np.where(x == 0, 1.0, x))


def _cut_off(bend: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal's mass below the range of M, and inside it."""
    lost = ndtr(-1 / np.maximum(np.abs(bend), 0.01))
    return np.where(bend > 0, lost, 0.0), 1 - lost


def _cdf(z: np.ndarray, bend: np.ndarray) -> np.ndarray:
    below, inside = _cut_off(bend)
    return (ndtr(forward(z, bend)) - below) / inside


def _quantile(p: np.ndarray, bend: np.ndarray) -> np.ndarray:
    below, inside = _cut_off(bend)
    return inverse(ndtri(below + p * inside), bend)


MANLY = Law(
    _density,
    _cdf,
    _quantile,
    lower_mean=lambda p, q, bend: mean_of_quantiles(_quantile, p, [bend]),
    named=lambda bend: {"manly_lambda": bend},
    bounds=((-1.0, 1.0),),
    start=(0.0,),
    skew_index=0,
    is_standardised=False,
)
