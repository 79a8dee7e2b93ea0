"""The market-risk capital rules now in force, and funds' VaR limits, for linear positions.

Amounts are signed, in the reporting currency, and long is positive. Numbers such as 21.77 are
paragraphs of the Basel Framework's MAR chapters.
"""

from riskmodels.capital.default_risk import DefaultCharge, Jump, default_charge, grade
from riskmodels.capital.funds import FUND_RULES, FundRule, absolute_limit, twenty_day_var
from riskmodels.capital.indices import KnownIndex, known_index, market_code
from riskmodels.capital.internal import Imcc, RiskFactor, imcc, liquidity_adjusted_es, mixed
from riskmodels.capital.ladder import RateLeg, ladder_charge
from riskmodels.capital.sensitivities import (
    DeltaCharge,
    Sensitivity,
    delta_charge,
    rate_sensitivities,
)
from riskmodels.capital.simplified import (
    SCALING,
    EquityPosition,
    commodity_charge,
    equity_charges,
    fx_charge,
)
from riskmodels.capital.weights import Reporting

__all__ = [
    "FUND_RULES",
    "SCALING",
    "DefaultCharge",
    "DeltaCharge",
    "EquityPosition",
    "FundRule",
    "Imcc",
    "Jump",
    "KnownIndex",
    "RateLeg",
    "Reporting",
    "RiskFactor",
    "Sensitivity",
    "absolute_limit",
    "commodity_charge",
    "default_charge",
    "delta_charge",
    "equity_charges",
    "fx_charge",
    "grade",
    "imcc",
    "known_index",
    "ladder_charge",
    "liquidity_adjusted_es",
    "market_code",
    "mixed",
    "rate_sensitivities",
    "twenty_day_var",
]
