"""P-values by simulation, for records on which the chi-square limit is a poor guide."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.inputs import Flags, as_flags, tail_probability
from riskmodels.evaluation.significance import Significance


def simulated_p_value(
    test: Callable[[Flags], Significance],
    hits: ArrayLike,
    level: float = 0.99,
    draws: int = 999,
    seed: int = 0,
) -> float:
    """The share of true models' records that `test` finds at least as extreme as `hits`.

    Ties count against rejection, so a true model is never rejected more often than claimed.
    This is for a test of your own: ours take `exact=True`, which is much faster.

    Units and sign: `hits` is True on an exception. The result lies from 0 to 1.

    >>> evaluation = riskmodels.evaluation
    >>> evaluation.simulated_p_value(evaluation.kupiec, np.arange(250) < 20, draws=99)
    0.01
    """
    flags, p = as_flags(hits), tail_probability(level)
    if draws < 1:
        raise ValueError(f"draws must be positive; got {draws}.")
    rng = np.random.default_rng(seed)
    observed = test(flags).p_value
    simulated = np.array([test(rng.random(flags.size) < p).p_value for _ in range(draws)])
    return float((1 + np.sum(simulated <= observed * (1 + 1e-9))) / (1 + draws))
