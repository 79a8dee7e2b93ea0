"""The standard normal law."""

import numpy as np
from scipy.special import ndtr, ndtri

from riskmodels.compiled.functions import LOG_ROOT_TWO_PI, dot
from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import blocks, load, store
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    for t in blocks(n):
        store(slope, t, -load(z, t))
    return -0.5 * dot(z, z, n) - n * LOG_ROOT_TWO_PI


def pdf(z: np.ndarray) -> np.ndarray:
    """The density at mean 0 and variance 1."""
    return np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI)


NORMAL = Law(_density, cdf=ndtr, quantile=ndtri, lower_mean=lambda p, q: -pdf(q) / p)
