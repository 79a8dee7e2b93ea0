"""Whether a volatility model has left anything in its residuals that it should have caught."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.inputs import Floats, as_finite, as_forecasts
from riskmodels.evaluation.significance import Significance, chi_square

_DAYS_PER_REGRESSOR = 5
_MOST_LAGS = 250


def _regress(target: Floats, regressors: list[Floats]) -> tuple[Floats, float]:
    """The t-ratios of the slopes, and R squared, of least squares with a constant."""
    table = np.column_stack([target, *regressors])
    table = table - table.mean(axis=0)
    sizes = np.linalg.norm(table, axis=0)
    if not sizes.all() or np.linalg.matrix_rank(table / sizes) < sizes.size:
        raise ValueError("The residuals vary too little to test: they need many sizes, both signs.")
    target, design = (table / sizes)[:, 0], (table / sizes)[:, 1:]
    inverse = np.linalg.inv(design.T @ design)
    slopes = inverse @ design.T @ target
    explained = float(target @ design @ slopes)
    variance = (1 - explained) / (target.size - sizes.size)
    return slopes / np.sqrt(variance * inverse.diagonal()), explained


def _check_length(days: int, regressors: int) -> None:
    if days < (needed := _DAYS_PER_REGRESSOR * (regressors + 1)):
        raise ValueError(f"The test needs {needed} residuals, and there are {days}.")


def arch_lm(residuals: ArrayLike, lags: int = 5) -> Significance:
    """Engle's test that the last `lags` squared residuals do not predict the next.

    Give it returns less their mean to see if a volatility model is needed, and a fit's
    `std_residuals` to see if the model was enough.

    Units and sign: the residuals are in any unit. The statistic is a pure number, 0 at best.

    >>> riskmodels.diagnostics.arch_lm(returns - returns.mean()).p_value < 0.001
    True
    """
    squares = as_finite("residuals", residuals) ** 2
    if not 1 <= lags <= _MOST_LAGS:
        raise ValueError(f"lags must lie between 1 and {_MOST_LAGS}; got {lags}.")
    _check_length(squares.size, lags)
    _, explained = _regress(squares[lags:], [squares[lags - k : -k] for k in range(1, lags + 1)])
    return chi_square((squares.size - lags) * explained, lags)


@dataclass(frozen=True)
class SignBias(Significance):
    """The joint test, with the t-ratio of each of its three terms."""

    sign: float = 0.0
    negative_size: float = 0.0
    positive_size: float = 0.0


def sign_bias(std_residuals: ArrayLike, residuals: ArrayLike | None = None) -> SignBias:
    """Engle and Ng's test that yesterday's sign and size do not predict today's squared residual.

    The regressors are a dummy for a fall, the size of a fall and the size of a rise, taken from
    `residuals` as in their paper, or else from `std_residuals`. The joint statistic is T R².

    Units and sign: `residuals` are in any unit, and negative for a fall. A positive `sign` or a
    negative `negative_size` means that falls raise volatility more than the model says.

    >>> fitted = riskmodels.fit(returns, "const-garch-t")
    >>> bias = riskmodels.diagnostics.sign_bias(fitted.std_residuals, fitted.residuals)
    >>> bias.p_value < 0.001, bias.sign > 0
    (True, True)
    """
    z = shocks = as_finite("std_residuals", std_residuals)
    if residuals is not None:
        shocks = as_finite("residuals", as_forecasts("residuals", residuals, std_residuals))
    _check_length(z.size, 3)
    before = shocks[:-1]
    terms = [1.0 * (before < 0), np.minimum(before, 0), np.maximum(before, 0)]
    t_ratios, explained = _regress(z[1:] ** 2, terms)
    joint = chi_square(before.size * explained, 3)
    return SignBias(joint.statistic, joint.p_value, 3, *t_ratios.tolist())
