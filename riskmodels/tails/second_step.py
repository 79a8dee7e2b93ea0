"""What a tail that is fitted afterwards is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from riskmodels.compiled.holding import hold, with_fixed
from riskmodels.compiled.likelihood import Maxima
from riskmodels.inputs.days import Days
from riskmodels.naming.options import Fixed
from riskmodels.tails.base import Named


class FittedWindows(Protocol):
    """What a tail may ask of the first step."""

    days: Days
    window_starts: np.ndarray  # by fit

    @property
    def sigma(self) -> np.ndarray:
        """Tomorrow's, by day."""

    @property
    def sigma_paths(self) -> np.ndarray:
        """Over the window of each fit."""


@dataclass
class Sample:
    """Residuals, or raw returns, one row for each fit. They are negated for the short side."""

    values: np.ndarray  # NaN past each row's count
    counts: np.ndarray  # 0 where the first step made no fit
    scale: np.ndarray  # 1 for residuals
    fit_of_day: np.ndarray
    latest: np.ndarray  # each day's last value, which may come after the fit
    step: FittedWindows

    @cached_property
    def ascending(self) -> np.ndarray:
        """Each fit's values from the worst to the best, with the NaN padding last."""
        return np.sort(self.values, axis=1)

    def daily(self, *by_fit: np.ndarray) -> list[np.ndarray]:
        """Each fit's values as a column of days, ready to broadcast against levels."""
        return [values[self.fit_of_day, None] for values in by_fit]


@dataclass(frozen=True)
class Estimate:
    """Maximum-likelihood estimates, and the map from their columns to named parameters."""

    maxima: Maxima
    name: Callable[..., Named]

    def named(self) -> Named:
        """Each parameter's values by fit, under its name in `params`."""
        return self.name(*self.maxima.theta.T)

    def holding(self, fixed: Fixed) -> "Estimate":
        """With those of its parameters held that `fixed` names. There must then be just one fit."""
        named = self.named() if fixed else {}
        own = {key: value for key, value in fixed if key in named}
        if not own or not np.isfinite(self.maxima.theta).all():
            return self
        return Estimate(hold(self.maxima, self.name, own), with_fixed(self.name, own))


@dataclass(frozen=True)
class TailFit:
    """A second step's result, in its sample's unit and sign: a loss is negative."""

    # From probabilities to their quantiles and the means below them, days x probabilities.
    lower_tail: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    flags: np.ndarray  # by day
    params: Named  # this and the rest are by fit
    loglik: np.ndarray | None = None
    estimates: Sequence[Estimate] = ()
    transformed: np.ndarray | None = None
    # For a tail with a volatility of its own: tomorrow's by day, and the path over each window.
    sigma: np.ndarray | None = None
    sigma_path: Callable[[], np.ndarray] | None = None
    # Whether `lower_tail` holds for every probability. If not, paths draw on the sample itself.
    is_whole_law: bool = True
    # For a law that changes along a path: from a day and normal scores (days by paths) to draws.
    draw: Callable[[int, np.ndarray], np.ndarray] | None = None
