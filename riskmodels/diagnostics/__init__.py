"""Looks at returns, residuals and fits: plain functions on arrays or Series."""

from riskmodels.diagnostics.moments import describe, jarque_bera, ljung_box
from riskmodels.diagnostics.nesting import likelihood_ratio
from riskmodels.diagnostics.residuals import arch_lm, sign_bias
from riskmodels.diagnostics.tail_indices import hill, hill_curve, huisman
from riskmodels.diagnostics.thresholds import mean_excess, tail_qq, threshold_stability

__all__ = [
    "arch_lm",
    "describe",
    "hill",
    "hill_curve",
    "huisman",
    "jarque_bera",
    "likelihood_ratio",
    "ljung_box",
    "mean_excess",
    "sign_bias",
    "tail_qq",
    "threshold_stability",
]
