"""The Weibull fit behind the duration test, for one record or for many simulated ones at once."""

from functools import lru_cache

import numpy as np

from riskmodels.evaluation.inputs import Floats
from riskmodels.evaluation.significance import SEED, draws_for, monte_carlo_p_value

# Evenly spaced exceptions have no finite Weibull shape, so the search is bounded.
_SHAPES = (0.001, 10.0)
_MOST_STEPS = 50


def weibull_fits(lulls: np.ndarray) -> tuple[Floats, Floats]:
    """Each record's Weibull shape, and its likelihood ratio against a shape of one.

    A row of `lulls` counts the quiet days before, between and after two or more exceptions.
    """
    waits = lulls + 1.0
    # The first and last waits are censored, and absent if the record begins or ends on a hit.
    waits[:, 0] *= lulls[:, 0] > 0
    waits[:, -1] -= 1
    is_wait = waits > 0
    logs = np.log(np.maximum(waits, 1))
    logs -= logs[:, 1:-1].mean(axis=1, keepdims=True)

    def powers(shape: Floats) -> Floats:
        return is_wait * np.exp(shape[:, None] * logs)

    # With the rate at its best, a complete wait's mean log-likelihood is ln(shape / sum of powers)
    # and a constant. That is concave in ln(shape) near its peak, where Newton's method finds it.
    shape = np.ones(len(lulls))
    for _ in range(_MOST_STEPS):
        weights = powers(shape)
        weights /= weights.sum(axis=1, keepdims=True)
        mean = (weights * logs).sum(axis=1)
        variance = (weights * logs * logs).sum(axis=1) - mean * mean
        step = (1 - shape * mean) / (1 + shape * shape * variance)
        before, shape = shape, np.clip(shape * np.exp(np.clip(step, -1, 1)), *_SHAPES)
        if np.abs(shape - before).max() < 1e-7:
            break
    gain = np.log(shape * powers(np.ones_like(shape)).sum(axis=1) / powers(shape).sum(axis=1))
    return shape, np.maximum(2 * (lulls.shape[1] - 2) * gain, 0)


@lru_cache(maxsize=256)
def _signed_ratios(days: int, count: int) -> Floats:
    """Of records whose exceptions fall anywhere alike. Negative where they cluster."""
    rng = np.random.default_rng(SEED)
    # Uniform shares make every way of splitting the quiet days as likely as any other.
    shares = rng.dirichlet(np.ones(count + 1), draws_for(count))
    shape, ratio = weibull_fits(rng.multinomial(days - count, shares))
    return np.sign(shape - 1) * ratio


def duration_p_value(days: int, count: int, shape: float, ratio: float) -> float:
    """With equal tails: whole days make true waits look regular, which would hide clusters."""
    simulated, signed = _signed_ratios(days, count), float(np.sign(shape - 1) * ratio)
    tails = monte_carlo_p_value(simulated, signed), monte_carlo_p_value(-simulated, -signed)
    return min(2 * min(tails), 1.0)
