"""Paths of returns on from the last day that a fitted single model saw."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from riskmodels.estimation import screening
from riskmodels.estimation.covariates import carried_ahead
from riskmodels.estimation.first_step import FirstStep
from riskmodels.estimation.outcome import Outcome
from riskmodels.horizon.draws import KNOT_PROBABILITIES, draws_for, mean_of_table
from riskmodels.horizon.settings import Simulation
from riskmodels.horizon.walk import LATER_MEAN, NEXT_MEAN, walk
from riskmodels.volatility.base import OPENING, RETURN, SHOCK, SIGMA, STATE

# No path's sigma rises above this many times tomorrow's, or the window's deviation if higher.
_MOST_GROWTH = 4.0
# Nor, as for tomorrow, above twice the window's largest move; and no shock is over five times it.
_MOST_SIGMA, _MOST_SHOCK = 2.0, 5.0


class Onward(NamedTuple):
    """Where a model's recursions stand, in units of the window's scale: see `walk`."""

    constants: np.ndarray
    opening: np.ndarray
    mean: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(cls, step: FirstStep, day: int, rows: np.ndarray, days: int) -> "Onward":
        """`rows` are the work rows of that day's window, and end with tomorrow."""
        model, report = step.model, step.reports[day]
        assert model
        parts = model.split(report[screening.THETA :])
        constant, *mean = model.mean.coefficients(parts.mean)
        constants, state = model.volatility.resume(parts.volatility, rows, days)
        opening = np.r_[np.zeros(STATE), state]
        opening[SIGMA] = report[screening.SIGMA] / report[screening.SCALE]
        # The filter takes tomorrow's return to be zero, so its shock is minus its mean.
        opening[NEXT_MEAN] = -rows[OPENING, -1]
        opening[LATER_MEAN] = mean[1] * rows[RETURN, -2] + mean[3] * rows[SHOCK, -2]
        shifts = np.array([np.full(days, constant), np.zeros(days)])
        weights = [*parts.mean_weights, *parts.variance_weights]
        for index, weight in enumerate(weights):
            ahead = carried_ahead(
                rows[model.covariate_row + index], int(report[screening.COUNT]), days
            )
            shifts[int(index >= len(parts.mean_weights))] += weight * ahead
        return cls(np.array(constants, float), opening, np.array(mean), shifts)


class Paths(NamedTuple):
    """Simulated returns, days by paths, in the caller's units."""

    returns: np.ndarray
    variances: np.ndarray  # each day's mean over the paths
    bounded_share: float  # of paths that met a bound


class Simulator:
    """Simulates from any day of an outcome. `sign` is the side that its tail was fitted to."""

    def __init__(self, outcome: Outcome, sign: float, simulation: Simulation) -> None:
        self._outcome, self._sign, self._simulation = outcome, sign, simulation
        self._draws = draws_for(*simulation[:3])

    @cached_property
    def _tables(self) -> np.ndarray:
        """Each day's quantiles of sign z."""
        step, tail = self._outcome.step, self._outcome.tail
        if tail:
            return tail.lower_tail(KNOT_PROBABILITIES)[0]
        assert step.model
        return step.model.lower_tail(KNOT_PROBABILITIES, step.reports, self._sign)[0]

    def _innovations(self, day: int, residuals: np.ndarray) -> np.ndarray:
        """Draws of sign z. The residuals' own mean is mostly noise, which the days would add up."""
        tail, values = self._outcome.tail, self._sign * residuals
        wants_law = self._simulation.innovations == "law"
        if tail is None:
            if wants_law:
                return self._draws.from_law(self._tables[day])
            return self._draws.from_sample(
                values - values.mean() + mean_of_table(self._tables[day])
            )
        if wants_law and tail.draw:
            return tail.draw(day, self._draws.scores)
        if wants_law and tail.is_whole_law:
            return self._draws.from_law(self._tables[day] - values.mean())
        return self._draws.from_sample(values - values.mean())

    def _signed(self, draws: np.ndarray) -> np.ndarray:
        return draws if self._sign > 0 else np.negative(draws, out=draws)

    @np.errstate(all="ignore")
    def paths(self, day: int) -> Paths:
        """The day must have a fit."""
        step, (days, count) = self._outcome.step, self._simulation[:2]
        report = step.reports[day]
        fitted, scale = int(report[screening.COUNT]), report[screening.SCALE]
        if step.model is None:
            returns = self._signed(self._innovations(day, step.window_of(day)[:fitted]))[:, :count]
            return Paths(returns, (returns * returns).mean(axis=1), 0.0)

        rows = step.rows_of(day)
        onward = Onward.of(step, day, rows, days)
        paths = self._signed(self._innovations(day, rows[SHOCK, :fitted] / rows[SIGMA, :fitted]))
        largest = report[screening.LARGEST] / scale
        most_sigma = min(_MOST_SIGMA * largest, _MOST_GROWTH * max(onward.opening[SIGMA], 1.0))
        bounds = most_sigma, _MOST_SHOCK * largest
        variances, address = np.zeros(days), step.model.volatility.step.address
        bounded = walk(address, *onward, *bounds, scale, count, paths, variances)
        return Paths(paths[:, :count], variances * (scale * scale / count), bounded / count)
