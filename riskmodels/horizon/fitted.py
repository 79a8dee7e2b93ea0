"""What a fitted model says of the days after its sample."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskmodels import flags
from riskmodels.estimation.outcome import Outcome
from riskmodels.horizon.paths import Paths, Simulator
from riskmodels.horizon.settings import (
    INNOVATIONS,
    MOST_DAYS,
    PATHS,
    SEED,
    Simulation,
    check_has_paths,
    check_whole,
)
from riskmodels.horizon.term_structure import exact_variances
from riskmodels.inputs.arguments import sign_of
from riskmodels.inputs.request import Request


def _paths(outcome: Outcome, sign: float, simulation: Simulation) -> Paths:
    if outcome.flags[0] & (flags.FAILED | flags.FLAT):
        mean, sigma = outcome.moments[:, 0]
        return Paths(np.full(simulation[:2], mean), np.full(simulation.days, sigma), 0.0)
    return Simulator(outcome, sign, simulation).paths(0)


class Onwards:
    """The methods of a fit that look ahead. `_outcomes` has one for each member that counts."""

    side: str
    params: dict[str, float]
    _request: Request
    _outcomes: Sequence[Outcome]

    @property
    def _correction(self) -> float:
        """The factor by which an adaptive model scales all that it forecasts."""
        return self.params.get("correction", 1.0)

    def simulate(
        self, days: int = 10, paths: int = PATHS, seed: int = SEED, innovations: str = INNOVATIONS
    ) -> np.ndarray:
        """Returns for the days after the sample, as an array of paths by days.

        `innovations` is "law", to draw z from the fitted law, or "residuals", to draw it from the
        centred standardised residuals. An ensemble's path is the mean of its members' paths under
        the same random numbers. A failed fit gives NaN.

        Units and sign: those of the returns, so a loss on a long position is negative.

        >>> riskmodels.fit(returns, "gjr-t").simulate(days=10, paths=5000, seed=1).shape
        (5000, 10)
        """
        simulation = Simulation.read(days, paths, seed, innovations)
        check_has_paths(self._request.plan)
        if not self._outcomes:
            return np.full((simulation.paths, simulation.days), np.nan)
        total = sum(_paths(each, sign_of(self.side), simulation).returns for each in self._outcomes)
        return np.ascontiguousarray(np.transpose(total)) / len(self._outcomes) * self._correction

    def term_structure(self, days: int = 10, paths: int = PATHS, seed: int = SEED) -> pd.DataFrame:
        """The expected conditional variance of each of the next days: a row for each, from 1.

        `variance` is the day's own, and `cumulative` the sum up to it. `is_exact` is true for a
        closed form, and false for the mean over simulated paths. An ensemble's volatility is the
        mean of its members', as for one day.

        Units and sign: the square of the returns' unit; never negative.

        >>> ahead = riskmodels.fit(returns, "gjr-t").term_structure(days=250)
        >>> bool(ahead["is_exact"].all()), len(ahead)
        (True, 250)
        """
        days = check_whole("days", days, 1, MOST_DAYS)
        check_has_paths(self._request.plan)
        sigmas, is_exact = [], bool(self._outcomes)
        for outcome in self._outcomes:
            has_fit = not outcome.flags[0] & (flags.FAILED | flags.FLAT)
            variances = exact_variances(outcome.step, days) if has_fit else None
            if variances is None:
                simulation, is_exact = Simulation.read(days, paths, seed, INNOVATIONS), False
                variances = _paths(outcome, sign_of(self.side), simulation).variances
            sigmas.append(np.sqrt(variances) * self._correction)
        variance = np.mean(sigmas, axis=0) ** 2 if sigmas else np.full(days, np.nan)
        return pd.DataFrame(
            {"variance": variance, "cumulative": variance.cumsum(), "is_exact": is_exact},
            pd.RangeIndex(1, days + 1, name="day"),
        )
