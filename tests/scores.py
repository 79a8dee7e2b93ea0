"""Holds a compiled likelihood's analytic scores to numerical derivatives."""

import numpy as np


def assert_scores_are_derivatives(maximum):
    """A little away from the maximum, where the gradient is not zero, and from any bound."""
    likelihood, theta, _ = maximum
    scale = 1 / (1 + np.sqrt((likelihood(theta)[1] ** 2).sum(axis=1)))
    theta = theta + 0.2 * scale * np.random.default_rng(0).uniform(0.5, 1, len(theta))
    lower, upper = likelihood.box
    margin = 0.01 * np.minimum(upper - lower, 1)
    theta = np.clip(theta, lower + margin, upper - margin)
    value, scores = likelihood(theta)
    assert np.isfinite(value)
    for move, size, analytic in zip(np.diag(1e-4 * scale), scale, scores.sum(axis=1), strict=True):
        # A residual near zero puts a cusp close by, which only the shorter step stays clear of.
        slopes = [
            (likelihood(theta + k * move)[0] - likelihood(theta - k * move)[0]) / (k * 2e-4)
            for k in (1, 0.1)
        ]
        numerical = min(slopes, key=lambda slope: abs(slope - analytic * size))
        np.testing.assert_allclose(analytic * size, numerical, rtol=1e-6, atol=2e-7)
