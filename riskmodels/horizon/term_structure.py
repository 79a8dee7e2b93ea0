"""The expected variance of each coming day, exactly, where a recursion is linear in squares."""

import numpy as np

from riskmodels.compiled.jit import Entry
from riskmodels.compiled.lanes import WIDTH
from riskmodels.compiled.memory import InVector, OutVector, allocate, call, pointer, release
from riskmodels.estimation import screening
from riskmodels.estimation.first_step import FirstStep
from riskmodels.horizon.paths import Onward
from riskmodels.tails.base import Law, mean_of_quantiles
from riskmodels.volatility.base import SHOCK, SIGMA, STATE


@Entry
def _expect(
    step: int,
    constants: InVector,
    opening: InVector,
    lifts: InVector,
    fall_share: float,
    variances: OutVector,
) -> None:
    """The next state is linear in the squares of rises and of falls. So its expectation is the
    mean over two shocks, a rise and a fall, that have the law's mean square on each side."""
    rows = allocate(len(opening), WIDTH)
    for row in range(STATE, len(opening)):
        rows[row][0] = rows[row][1] = opening[row]
    variance = opening[SIGMA] * opening[SIGMA]
    for day in range(len(variances)):
        variances[day] = variance
        rows[SHOCK][0] = (2 * (1 - fall_share) * variance) ** 0.5
        rows[SHOCK][1] = -((2 * fall_share * variance) ** 0.5)
        call(step, (pointer(constants), rows, 2, lifts[day]))
        for row in range(STATE, len(opening)):
            rows[row][0] = rows[row][1] = 0.5 * (rows[row][0] + rows[row][1])
        variance = 0.5 * (rows[SIGMA][0] * rows[SIGMA][0] + rows[SIGMA][1] * rows[SIGMA][1])
    release(rows)


def _fall_share(law: Law, shape: np.ndarray) -> float:
    """The share of the law's variance that comes from falls."""
    if law.skew_index is None:
        return 0.5
    mirrored = shape * np.where(np.arange(len(shape)) == law.skew_index, -1, 1)
    sides = []
    for side in (shape, mirrored):
        below = law.cdf(np.zeros(()), *side)
        sides.append(
            below * mean_of_quantiles(lambda *at: law.quantile(*at) ** 2, below, list(side))
        )
    return float(sides[0] / sum(sides))


def exact_variances(step: FirstStep, days: int) -> np.ndarray | None:
    """From the step's first day on, under its law. None if there is no closed form."""
    model, report = step.model, step.reports[0]
    if not model or not model.volatility.is_linear or model.has_location:
        return None
    if not model.law.is_standardised:
        return None
    onward, variances = Onward.of(step, 0, step.rows_of(0), days), np.empty(days)
    share = _fall_share(model.law, model.split(report[screening.THETA :]).law)
    address = model.volatility.step.address
    _expect(address, onward.constants, onward.opening, onward.shifts[1], share, variances)
    return variances * report[screening.SCALE] ** 2
