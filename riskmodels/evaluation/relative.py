"""How high a model's VaR runs: against the other models, and against what coverage needs."""

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.inputs import (
    Floats,
    failures_at_highest,
    loss_and_var,
    tail_probability,
)


def _by_model(var: ArrayLike) -> Floats:
    table = np.asarray(var, dtype=float)
    if table.ndim != 2 or not table.size:
        raise ValueError(
            f"var must have a row for each day and a column for each model; got {table.shape}."
        )
    return table.T


def mrb(var: ArrayLike) -> Floats:
    """Mean relative bias of each column of `var` (days by models) from the models' daily mean.

    A failed day takes its model's highest VaR. A model with no forecast at all gets infinity and
    stays out of the mean. Days on which that mean is not positive have no ratio and count as zero.

    Units and sign: `var` is positive for a loss, in any unit. A result of 0.25 is 25% above the
    mean.

    >>> riskmodels.evaluation.mrb([[3.0, 5.0], [6.0, 10.0]]).tolist()
    [-0.25, 0.25]
    """
    table = np.array([failures_at_highest(series) for series in _by_model(var)])
    usable = np.isfinite(table).all(axis=1)
    bias = np.full(len(table), np.inf)
    if usable.any():
        table = table[usable]
        mean = table.mean(axis=0)
        ratios = np.divide(table, mean, out=np.ones_like(table), where=mean > 0)
        bias[usable] = ratios.mean(axis=1) - 1
    return bias


def moc(loss: ArrayLike, var: ArrayLike, level: float = 0.99) -> float:
    """Multiple to obtain coverage: the least multiple of VaR that leaves floor(p T) exceptions.

    No multiple mends a failed forecast, or a breach of a VaR that is not positive; with more of
    those than floor(p T), the result is infinity.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. Above 1, VaR
    was too low.

    >>> riskmodels.evaluation.moc([1.0, 3.0, -2.0], [2.0, 2.0, 2.0])
    1.5
    """
    losses, forecasts = loss_and_var(loss, var)
    allowed = int(round(tail_probability(level) * losses.size, 9))
    beyond_scaling = np.where(losses <= forecasts, 0.0, np.inf)
    needed = np.divide(losses, forecasts, out=beyond_scaling, where=forecasts > 0)
    multiple = max(float(np.sort(needed)[-allowed - 1]), 0.0)
    # (loss / VaR) * VaR may round to just under the loss, which would be one exception more.
    decisive = (needed == multiple) & (forecasts > 0)
    if np.any(losses[decisive] > multiple * forecasts[decisive]):
        return float(np.nextafter(multiple, np.inf))
    return multiple


def mrsb(loss: ArrayLike, var: ArrayLike, level: float = 0.99) -> Floats:
    """Mean relative scaled bias: `mrb` after scaling each model by its `moc`. Lower is leaner.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. A result of
    0.2 is 20% above the mean.

    >>> riskmodels.evaluation.mrsb([2.0, 0.0], [[2.0, 2.0], [2.0, 6.0]]).tolist()
    [-0.25, 0.25]
    """
    table = _by_model(var)
    multiples = np.array([moc(loss, series, level) for series in table])
    return mrb(table.T * np.where(np.isfinite(multiples), multiples, np.nan))
