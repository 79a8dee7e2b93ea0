"""Value-at-Risk and Expected Shortfall models.

Importing this is instant: NumPy, numba, SciPy and pandas load when something first needs them.

Examples in docstrings assume `np`, `pd`, `riskmodels`, and the S&P 500's daily log returns::

    from arch.data import sp500
    returns = np.log(sp500.load()["Adj Close"]).diff().dropna()
"""

import importlib
from typing import TYPE_CHECKING, Any

from riskmodels.catalogue import CATALOGUE, ModelInfo, describe
from riskmodels.errors import ModelError
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.plans import ModelSpec

if TYPE_CHECKING:
    from riskmodels import basel, diagnostics, evaluation, portfolio  # noqa: F401
    from riskmodels.engine import forecast_days
    from riskmodels.estimation.combining import Forecasts
    from riskmodels.evaluation.record import Backtest, ModelBacktest, backtest_model, losses_after
    from riskmodels.fitting import EnsembleFit, Fit, fit
    from riskmodels.forecasting import Forecast, forecast
    from riskmodels.rolling import roll
    from riskmodels.schedule import refit_ends
    from riskmodels.warmup import compile_kernels

# Part of each stored forecast's fingerprint. Raise it when a release corrects the results of all
# models. For one part's, raise its `revision` in parts.py.
NUMERICS_VERSION = 1

_LAZY = {
    "Backtest": "evaluation.record",
    "EnsembleFit": "fitting",
    "Fit": "fitting",
    "Forecast": "forecasting",
    "Forecasts": "estimation.combining",
    "ModelBacktest": "evaluation.record",
    "backtest_model": "evaluation.record",
    "compile_kernels": "warmup",
    "fit": "fitting",
    "forecast": "forecasting",
    "forecast_days": "engine",
    "losses_after": "evaluation.record",
    "refit_ends": "schedule",
    "roll": "rolling",
}
_SUBPACKAGES = ("basel", "capital", "diagnostics", "evaluation", "portfolio")

__all__ = [
    "CATALOGUE",
    "DEFAULT_MODEL",
    "NUMERICS_VERSION",
    "Backtest",
    "EnsembleFit",
    "Fit",
    "Forecast",
    "Forecasts",
    "ModelBacktest",
    "ModelError",
    "ModelInfo",
    "ModelSpec",
    "backtest_model",
    "compile_kernels",
    "describe",
    "fit",
    "forecast",
    "forecast_days",
    "losses_after",
    "numerics_version",
    "refit_ends",
    "roll",
]


def numerics_version(model: str | ModelSpec) -> str:
    """What to store with a model's forecasts. It changes when a release corrects them.

    Units and sign: none. It is `NUMERICS_VERSION`, then any revision of the model's own parts.

    >>> riskmodels.numerics_version("garch-t"), riskmodels.numerics_version("arma-garch-t")
    ('1', '1.1')
    """
    revision = describe(model).revision
    return f"{NUMERICS_VERSION}.{revision}" if revision else f"{NUMERICS_VERSION}"


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"riskmodels.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'riskmodels' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"riskmodels.{_LAZY[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
