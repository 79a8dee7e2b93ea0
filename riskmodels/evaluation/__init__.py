"""Backtests of VaR and ES forecasts, on plain arrays.

Losses, VaR and ES are positive for a loss, in any one unit, and `var[t]` is the forecast for
`loss[t]`. A VaR that is NaN or infinite is a failed forecast, and counts as an exception.
"""

from riskmodels.evaluation.capital import (
    amrc,
    market_risk_capital,
    rolling_exceptions,
    zone,
    zone_shares,
)
from riskmodels.evaluation.coverage import (
    conditional_coverage,
    duration,
    dynamic_quantile,
    exceptions,
    independence,
    kupiec,
)
from riskmodels.evaluation.density import berkowitz, berkowitz_tail
from riskmodels.evaluation.overlap import without_overlap
from riskmodels.evaluation.relative import moc, mrb, mrsb
from riskmodels.evaluation.scores import (
    aqlf,
    blf,
    diebold_mariano,
    fissler_ziegel_loss,
    quantile_loss,
)
from riskmodels.evaluation.shortfall import acerbi_szekely, mcneil_frey, z2_threshold
from riskmodels.evaluation.significance import Significance
from riskmodels.evaluation.simulation import simulated_p_value
from riskmodels.evaluation.summary import backtest

__all__ = [
    "Significance",
    "acerbi_szekely",
    "amrc",
    "aqlf",
    "backtest",
    "berkowitz",
    "berkowitz_tail",
    "blf",
    "conditional_coverage",
    "diebold_mariano",
    "duration",
    "dynamic_quantile",
    "exceptions",
    "fissler_ziegel_loss",
    "independence",
    "kupiec",
    "market_risk_capital",
    "mcneil_frey",
    "moc",
    "mrb",
    "mrsb",
    "quantile_loss",
    "rolling_exceptions",
    "simulated_p_value",
    "without_overlap",
    "z2_threshold",
    "zone",
    "zone_shares",
]
