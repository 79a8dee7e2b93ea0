"""Berkowitz's tests of the whole forecast law, and of its tail.

A day's percentile is the probability that its forecast gave to a loss no larger than the one that
came. A true model's percentiles are uniform and independent, so their normal scores are too.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri, xlogy

from riskmodels.evaluation.inputs import Floats, as_finite, tail_probability
from riskmodels.evaluation.significance import (
    SEED,
    Significance,
    chi_square,
    draws_for,
    monte_carlo_p_value,
)

_FEWEST_DAYS = 20
# A percentile of exactly 0 or 1 has no normal score, and is taken as this near to it.
_NEAREST_TO_AN_END = 1e-16
_FARTHEST_CUT, _HALVINGS = 40.0, 50


def _normal_scores(percentiles: ArrayLike) -> Floats:
    values = as_finite("percentiles", percentiles)
    if values.min() < 0 or values.max() > 1:
        raise ValueError(
            "percentiles must lie from 0 to 1: each is the forecast's probability of a loss no "
            "larger than the day's. `riskmodels.backtest_model(...).percentiles` gives them."
        )
    return ndtri(np.clip(values, _NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END))


def berkowitz(percentiles: ArrayLike) -> Significance:
    """Tests that the normal scores have mean 0, variance 1 and no autocorrelation.

    The alternative is an AR(1), fitted by exact likelihood.

    Units and sign: `percentiles` lie from 0 to 1, near 1 for a large loss. The statistic is a
    pure number, 0 at best.

    >>> too_wide = np.random.default_rng(0).beta(2, 2, 500)
    >>> riskmodels.evaluation.berkowitz(too_wide).p_value < 0.001
    True
    """
    z = _normal_scores(percentiles)
    if z.size < _FEWEST_DAYS or z.min() == z.max():
        raise ValueError(f"Berkowitz's test needs {_FEWEST_DAYS} or more percentiles that vary.")

    def deviance(rho: float) -> float:
        """With the mean and the variance at their best for this autocorrelation."""
        first = np.sqrt(1 - rho * rho)
        news = np.append(first * z[0], z[1:] - rho * z[:-1])
        constant = np.append(first, np.full(z.size - 1, 1 - rho))
        errors = news - constant * (constant @ news) / (constant @ constant)
        return z.size * (np.log(errors @ errors / z.size) + 1) - 2 * np.log(first)

    best = minimize_scalar(deviance, bounds=(-0.9999, 0.9999), options={"xatol": 1e-9})
    return chi_square(z @ z - best.fun, 3)


def _tail_ratios(days: int, cut: float, count: Floats, total: Floats, squares: Floats) -> Floats:
    """From each record's count of scores beyond the cut, and its excesses' sum and sum of squares.

    In terms of the standardised cut and 1 / deviation, the censored likelihood is concave.
    """
    squares = np.maximum(squares, 1e-300)

    def loglik(edge: Floats | float, precision: Floats | float) -> Floats:
        misfit = precision**2 * squares + 2 * precision * edge * total + count * edge**2
        return (days - count) * log_ndtr(edge) + xlogy(count, precision) - misfit / 2

    def best_precision(edge: Floats) -> Floats:
        return (np.sqrt((edge * total) ** 2 + 4 * count * squares) - edge * total) / (2 * squares)

    edge, step = np.zeros_like(squares), _FARTHEST_CUT
    for _ in range(_HALVINGS):
        hazard = np.exp(-(edge**2) / 2 - log_ndtr(edge)) / np.sqrt(2 * np.pi)
        step /= 2
        edge += step * np.sign(
            (days - count) * hazard - best_precision(edge) * total - count * edge
        )
    return np.maximum(2 * (loglik(edge, best_precision(edge)) - loglik(cut, 1.0)), 0)


@lru_cache(maxsize=16)
def _true_tail_ratios(days: int, p: float) -> Floats:
    rng, draws, cut = np.random.default_rng(SEED), draws_for(days * p), -ndtri(p)
    counts = rng.binomial(days, p, draws)
    record = np.repeat(np.arange(draws), counts)
    excess = -ndtri(p * (1 - rng.random(record.size))) - cut
    sums = [np.bincount(record, excess**power, draws).astype(float) for power in range(3)]
    return _tail_ratios(days, cut, *sums)


def berkowitz_tail(percentiles: ArrayLike, level: float = 0.99) -> Significance:
    """Tests how often and how far losses pass the VaR at `level`, whatever the other days did.

    The alternative is a censored normal law of any mean and variance. The p-value is simulated.

    Units and sign: `percentiles` lie from 0 to 1, near 1 for a large loss. The statistic is a
    pure number, 0 at best.

    >>> one_disaster = np.append(np.linspace(0.001, 0.995, 249), 1 - 1e-9)
    >>> riskmodels.evaluation.berkowitz_tail(one_disaster, 0.99).p_value < 0.01
    True
    """
    z, p = _normal_scores(percentiles), tail_probability(level)
    cut = -ndtri(p)
    excess = z[z > cut] - cut
    ratio = _tail_ratios(z.size, cut, *(np.sum(excess**k, keepdims=True) for k in range(3))).item()
    return Significance(ratio, monte_carlo_p_value(_true_tail_ratios(z.size, p), ratio), 2)
