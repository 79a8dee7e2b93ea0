"""The outcome of a statistical test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

# Simulated p-values come from a fixed seed, so a record always gets the same one.
SEED = 0
_MOST_DRAWS, _FEWEST_DRAWS, _MOST_VALUES = 1999, 199, 2_000_000


@dataclass(frozen=True)
class Significance:
    """A small `p_value` is evidence against the hypothesis. `dof` is set for chi-square tests.

    Units and sign: all three are pure numbers, and `p_value` lies from 0 to 1.

    >>> riskmodels.evaluation.Significance(statistic=3.84, p_value=0.05, dof=1).p_value
    0.05
    """

    statistic: float
    p_value: float
    dof: int | None = None


def chi_square(statistic: float, dof: int) -> Significance:
    """The statistic with its p-value under the chi-square law."""
    # Rounding can leave a likelihood ratio a hair below zero.
    statistic = max(float(statistic), 0.0)
    return Significance(statistic, float(chdtrc(dof, statistic)), dof)


def at_least(values: np.ndarray, statistic: float) -> np.ndarray:
    """Ties count against rejection, and so must those that rounding has split."""
    return values >= statistic - 1e-8 * (1 + abs(statistic))


def draws_for(values_in_a_draw: float) -> int:
    """How many records to simulate: fewer for huge ones, so that memory stays bounded."""
    return int(np.clip(_MOST_VALUES / max(values_in_a_draw, 1), _FEWEST_DRAWS, _MOST_DRAWS))


def monte_carlo_p_value(simulated: np.ndarray, statistic: float) -> float:
    """The observed record counts as one more draw, which makes the test's size exact."""
    return float((1 + np.count_nonzero(at_least(simulated, statistic))) / (1 + simulated.size))
