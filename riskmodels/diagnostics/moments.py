"""What a series looks like, and whether it is normal and free of autocorrelation."""

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.inputs import Floats, as_finite
from riskmodels.evaluation.significance import Significance, chi_square


def _standardised(values: ArrayLike) -> Floats:
    series = as_finite("values", values)
    if series.min() == series.max():
        raise ValueError("The values never vary, so they have no shape or autocorrelation.")
    return (series - series.mean()) / series.std()


def jarque_bera(values: ArrayLike) -> Significance:
    """Tests that skewness and kurtosis are those of a normal law.

    Units and sign: the values are in any unit. The statistic is a pure number, 0 at best.

    >>> riskmodels.diagnostics.jarque_bera(returns).p_value < 0.001
    True
    """
    z = _standardised(values)
    return chi_square(z.size * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24), 2)


def describe(values: ArrayLike) -> dict[str, float]:
    """Count, moments, extremes and Jarque-Bera. A normal law has a kurtosis of 3.

    Units and sign: the mean, deviation and extremes keep the values' unit and sign. Negative
    skewness means a longer left tail.

    >>> round(riskmodels.diagnostics.describe(returns)["kurtosis"], 1)
    11.2
    """
    series = as_finite("values", values)
    z, normality = _standardised(series), jarque_bera(series)
    return {
        "observations": series.size,
        "mean": float(series.mean()),
        "std": float(series.std(ddof=1)),
        "skewness": float(np.mean(z**3)),
        "kurtosis": float(np.mean(z**4)),
        "minimum": float(series.min()),
        "maximum": float(series.max()),
        "jarque_bera": normality.statistic,
        "jarque_bera_p": normality.p_value,
    }


def ljung_box(
    values: ArrayLike, lags: int = 10, *, squared: bool = False, fitted: int = 0
) -> Significance:
    """Tests that the first `lags` autocorrelations of the values, or of their squares, are zero.

    `fitted` is the number of ARMA terms behind residuals; each costs a degree of freedom.

    Units and sign: the values are in any unit. The statistic is a pure number, 0 at best.

    >>> riskmodels.diagnostics.ljung_box(returns, squared=True).p_value < 0.001
    True
    """
    z = _standardised(as_finite("values", values) ** (2 if squared else 1))
    if not 0 <= fitted < lags < z.size:
        raise ValueError(f"lags must lie between fitted ({fitted}) and {z.size}; got {lags}.")
    terms = [(z[lag:] @ z[:-lag] / z.size) ** 2 / (z.size - lag) for lag in range(1, lags + 1)]
    return chi_square(z.size * (z.size + 2) * float(np.sum(terms)), lags - fitted)
