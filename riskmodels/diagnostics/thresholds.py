"""The figures behind the three plots that guide the choice of a threshold. Losses are positive."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from riskmodels.evaluation.inputs import Floats, as_finite
from riskmodels.fitting import fit
from riskmodels.tails.pot import FEWEST_EXCEEDANCES

_DEFAULT_THRESHOLDS = 40


def _thresholds(losses: Floats, given: ArrayLike | None) -> Floats:
    """By default, even steps from the median loss to where twice the fewest exceedances remain."""
    if given is not None:
        return as_finite("thresholds", np.atleast_1d(given))
    positive, beyond = np.sort(losses[losses > 0]), 2 * FEWEST_EXCEEDANCES
    if positive.size <= 2 * beyond:
        raise ValueError(f"Only {positive.size} losses are positive: give the thresholds.")
    return np.unique(np.linspace(np.median(positive), positive[-beyond - 1], _DEFAULT_THRESHOLDS))


def mean_excess(losses: ArrayLike, thresholds: ArrayLike | None = None) -> pd.DataFrame:
    """The mean excess over each threshold, which runs straight where a Pareto tail holds.

    Units and sign: losses are positive, so pass negated returns. Thresholds and sizes are in their
    unit.

    >>> riskmodels.diagnostics.mean_excess([1, 2, 4, 8], [2])["mean_excess"].tolist()
    [4.0]
    """
    series, rows = as_finite("losses", losses), []
    for threshold in _thresholds(series, thresholds):
        excess = pd.Series(series[series > threshold] - threshold)
        rows.append((threshold, excess.size, excess.mean(), excess.sem()))
    return pd.DataFrame(rows, columns=["threshold", "exceedances", "mean_excess", "std_error"])


def threshold_stability(losses: ArrayLike, thresholds: ArrayLike | None = None) -> pd.DataFrame:
    """The `pot` fit at each threshold, or NaN where too few losses exceed it.

    Where a Pareto tail holds, `xi` and `modified_scale` (scale - xi threshold) stay level.

    Units and sign: losses are positive, so pass negated returns. Thresholds and sizes are in their
    unit.

    >>> riskmodels.diagnostics.threshold_stability(-returns, [0.02, 0.03])["exceedances"].tolist()
    [224, 75]
    """
    series, rows = as_finite("losses", losses), []
    for threshold in _thresholds(series, thresholds):
        tail = fit(-series, "pot", threshold=float(threshold))
        xi, scale = (tail.params.get(name, np.nan) for name in ("xi", "scale"))
        rows.append(
            {
                "threshold": threshold,
                "exceedances": np.count_nonzero(series > threshold),
                "xi": xi,
                "xi_std_error": tail.std_errors.get("xi", np.nan),
                "scale": scale,
                "modified_scale": scale - xi * threshold,
            }
        )
    return pd.DataFrame(rows)


def tail_qq(losses: ArrayLike, threshold: float) -> pd.DataFrame:
    """The losses beyond a threshold, in order, beside the quantiles of their fitted Pareto tail.

    Units and sign: losses are positive, so pass negated returns. Thresholds and sizes are in their
    unit.

    >>> riskmodels.diagnostics.tail_qq(-returns, 0.03).columns.tolist()
    ['fitted', 'observed']
    """
    series = as_finite("losses", losses)
    observed = np.sort(series[series > threshold])
    tail = threshold_stability(series, threshold).iloc[0]
    if np.isnan(tail["xi"]):
        raise ValueError(f"No tail fits the {observed.size} losses beyond {threshold}: lower it.")
    depth = -np.log1p(-np.arange(1, observed.size + 1) / (observed.size + 1))
    fitted = threshold + tail["scale"] * depth * exprel(tail["xi"] * depth)
    return pd.DataFrame({"fitted": fitted, "observed": observed})
