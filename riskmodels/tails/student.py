"""Student's t with unit variance. The fit works on 1/nu, in which the likelihood is rounder."""

import math

import numpy as np
from scipy.special import beta, stdtr, stdtrit

from riskmodels.compiled.functions import digamma, log
from riskmodels.compiled.jit import Kernel, inlined, subroutine
from riskmodels.compiled.lanes import Lanes, add_up, blocks, first, load, spread, store
from riskmodels.compiled.memory import Row, Rows
from riskmodels.tails.base import Law

INVERSE_NU = (1 / 500, 1 / 2.1)


@subroutine
def log_constant(nu: float) -> tuple[float, float]:
    """The log density at zero, and its slope in nu."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    return value, 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2))


@inlined
def log_kernel(z: Lanes, nu: float) -> tuple[Lanes, Lanes, Lanes]:
    """The rest of the log density, and its slopes in z and in nu."""
    base = 1.0 + z * z * (1 / (nu - 2))
    log_base, by_z = log(base), z * (-(nu + 1) / (nu - 2)) / base
    return log_base * (-(nu + 1) / 2), by_z, -0.5 * log_base - by_z * z * (0.5 / (nu - 2))


@Kernel
def _density(shape: Row, z: Row, slope: Row, scores: Rows, n: int) -> float:
    nu, score, sums = 1 / shape[0], scores[0], spread(0.0)
    constant, constant_slope = log_constant(nu)
    for t in blocks(n):
        value, by_z, by_nu = log_kernel(load(z, t), nu)
        sums += first(n - t, value)
        store(slope, t, by_z)
        store(score, t, (by_nu + constant_slope) * (-nu * nu))
    return add_up(sums) + n * constant


def cdf(z: np.ndarray, inverse_nu: np.ndarray) -> np.ndarray:
    """P(Z <= z), where Z has unit variance and 1 / `inverse_nu` degrees of freedom."""
    return stdtr(1 / inverse_nu, z / np.sqrt(1 - 2 * inverse_nu))


def quantile(p: np.ndarray, inverse_nu: np.ndarray) -> np.ndarray:
    """The textbook t quantile times sqrt((nu - 2) / nu), for unit variance."""
    return stdtrit(1 / inverse_nu, p) * np.sqrt(1 - 2 * inverse_nu)


def partial_mean(z: np.ndarray, inverse_nu: np.ndarray) -> np.ndarray:
    """The integral of x f(x) up to z."""
    nu = 1 / inverse_nu
    spare, fall = nu - 2, 1 - nu
    return np.exp(0.5 * fall * np.log1p(z * z / spare)) * np.sqrt(spare) / fall / beta(nu / 2, 0.5)


STUDENT = Law(
    _density,
    cdf,
    quantile,
    lower_mean=lambda p, q, inverse_nu: partial_mean(q, inverse_nu) / p,
    named=lambda inverse_nu: {"nu": 1 / inverse_nu},
    bounds=(INVERSE_NU,),
    start=(1 / 7,),
    takes_scalars=True,
)
