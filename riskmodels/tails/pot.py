"""Peaks over a threshold: a generalised Pareto tail beyond it, and the sample's own inside."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from riskmodels.flags import EMPIRICAL_TAIL
from riskmodels.naming.options import Fixed
from riskmodels.tails import empirical, pareto
from riskmodels.tails.base import Named, row_sums
from riskmodels.tails.second_step import Estimate, Sample, TailFit

FEWEST_EXCEEDANCES = 10


@dataclass(frozen=True)
class Peaks:
    """Each fit's threshold (a loss), and how many losses lie strictly beyond it."""

    sample: Sample
    threshold: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, sample: Sample, threshold: float | None, tail_fraction: float) -> "Peaks":
        """With no `threshold`, takes one that at most `tail_fraction` of each window exceeds."""
        if threshold is None:
            wanted = (sample.counts * tail_fraction + 1e-9).astype(np.int64)
            level = 0.0 - sample.ascending[np.arange(len(wanted)), wanted]
        else:
            level = np.full(len(sample.counts), float(threshold))
        return cls(sample, level, (sample.ascending < -level[:, None]).sum(axis=1))

    def named(self) -> Named:
        """The threshold and the count of exceedances by fit, as they appear in `params`."""
        return {"threshold": self.threshold, "exceedances": self.counts}

    def lower_tail(
        self, p: np.ndarray, scale: np.ndarray, xi: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Scale and xi are columns of days. Where they are NaN the tail is the sample's own."""
        u, beyond = self.sample.daily(self.threshold, self.counts)
        position = empirical.rank(self.sample, p)
        depth = np.log(beyond / position)
        var = u + scale * depth * exprel(xi * depth)
        es = np.where(xi < 1, (var + scale - xi * u) / (1 - xi), np.inf)
        is_inside, is_unfitted = position > beyond, np.isnan(xi)
        if not (is_inside | is_unfitted).any():
            return -var, -es

        quantile, lower_mean = empirical.lower_tail(self.sample, p)
        # Inside the threshold, the fitted tail's mean stands in for the losses beyond it.
        (seen,) = self.sample.daily(row_sums(self.sample.ascending, self.counts))
        fitted = -beyond * np.where(xi < 1, u + scale / (1 - xi), np.inf)
        mixed = lower_mean + (fitted - seen) / np.floor(position)
        return (
            np.where(is_unfitted, quantile, np.where(is_inside, np.maximum(quantile, -u), -var)),
            np.where(is_unfitted, lower_mean, np.where(is_inside, mixed, -es)),
        )


def fit_pot(
    sample: Sample, threshold: float | None = None, tail_fraction: float = 0.1, fixed: Fixed = ()
) -> TailFit:
    """A generalised Pareto law on the losses' excess over the threshold, in the sample's unit.

    With fewer than `FEWEST_EXCEEDANCES`, the tail is the sample's own, and is flagged.
    """
    peaks = Peaks.of(sample, threshold, tail_fraction)
    is_thin = peaks.counts < FEWEST_EXCEEDANCES
    counts = peaks.counts * ~is_thin
    excesses = -sample.ascending[:, : max(counts.max(), 1)] - peaks.threshold[:, None]
    unit = row_sums(excesses, counts) / counts
    maxima = pareto.maximise(excesses / unit[:, None], counts, [], [], is_guarded=False)
    estimate = Estimate(maxima, lambda log_scale, xi: {"scale": unit * np.exp(log_scale), "xi": xi})
    estimate = estimate.holding(fixed)
    maxima, params = estimate.maxima, estimate.named()
    return TailFit(
        lambda p: peaks.lower_tail(p, *sample.daily(params["scale"], params["xi"])),
        flags=(maxima.flags | EMPIRICAL_TAIL * is_thin)[sample.fit_of_day],
        params=peaks.named() | params,
        loglik=maxima.loglik - counts * np.log(unit),
        estimates=[estimate],
    )
