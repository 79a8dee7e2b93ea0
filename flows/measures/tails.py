"""Compares the fitted law's tail with the losses that it was fitted to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import riskmodels
from flows.figures import Tail
from flows.series import Floats

TAIL_SHARE = 0.05
_MOST_POINTS = 50


def fitted_tail(
    window: pd.Series,
    spec: riskmodels.ModelSpec,
    side: str,
    covariates: Mapping[str, Floats],
    stored: Mapping[str, float],
) -> Tail | None:
    """None unless a fit on the window has the very parameters that were `stored`."""
    try:
        fitted = riskmodels.fit(window, spec, side=side, covariates=covariates)
    except riskmodels.ModelError:
        return None
    if fitted.params.keys() != stored.keys():
        return None
    pairs = np.array([(fitted.params[name], stored[name]) for name in stored], dtype=float)
    if not np.allclose(pairs[:, 0], pairs[:, 1], rtol=1e-3, atol=1e-9, equal_nan=True):
        return None
    return _tail(getattr(fitted, "members", (fitted,)), side == "short")


def _tail(members: tuple[Any, ...], is_short: bool) -> Tail | None:
    residuals = [np.asarray(member.std_residuals) for member in members]
    residuals = [values[np.isfinite(values)] for values in residuals]
    days = min(map(len, residuals), default=0)
    shares = (np.arange(min(int(days * TAIL_SHARE), _MOST_POINTS)) + 0.5) / max(days, 1)
    if not len(shares):
        return None
    probabilities, sign = (1 - shares, 1) if is_short else (shares, -1)
    expected = np.mean([member.quantile(probabilities) for member in members], axis=0)
    observed = np.mean([np.quantile(r, probabilities, method="hazen") for r in residuals], axis=0)
    known = np.isfinite(expected)
    return Tail(sign * expected[known], sign * observed[known]) if known.any() else None
