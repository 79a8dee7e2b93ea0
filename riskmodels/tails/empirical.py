"""The sample's own quantiles (Hyndman and Fan's type 4), for `historical` and `fhs`."""

import numpy as np

from riskmodels.tails.second_step import Sample, TailFit


def rank(sample: Sample, p: np.ndarray) -> np.ndarray:
    """n p by day and level, rounded so that 1000 x (1 - 0.99) is 10."""
    position = sample.counts[sample.fit_of_day, None] * p
    whole = np.rint(position)
    return np.where(np.abs(position - whole) < 1e-9 * whole, whole, position)


def lower_tail(sample: Sample, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The quantile, and the mean of the floor(n p) values at or below it."""
    position, fit = np.maximum(rank(sample, p), 1), sample.fit_of_day[:, None]
    whole = position.astype(np.int64)
    below = sample.ascending[fit, whole - 1]
    above = sample.ascending[fit, np.minimum(whole, sample.counts[fit] - 1)]
    sums = np.cumsum(sample.ascending[:, : whole.max(initial=1)], axis=1)
    return below + (position - whole) * (above - below), sums[fit, whole - 1] / whole


def fit_empirical(sample: Sample) -> TailFit:
    """The sample as its own tail. Nothing is estimated, so no flag is raised."""
    return TailFit(
        lambda p: lower_tail(sample, p),
        flags=np.zeros(len(sample.fit_of_day), np.int64),
        params={"observations": sample.counts},
        is_whole_law=False,
    )
