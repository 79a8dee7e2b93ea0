"""Where the joint likelihood finds its settings in a setup.

Its parameters come in the order mean, volatility, law, and the law's location. MEAN_SIZE and
VOLATILITY_SIZE count those of covariates too. The covariates' rows begin at COVARIATE_ROW, the
mean's first. RESPONSE and RIDGE are zero for a model that needs no such kernel.
"""

from riskmodels.compiled.optimiser import SETTINGS

MEAN_SIZE, HAS_CONSTANT, LAGS, AVERAGES, HAS_PREMIUM = range(SETTINGS, SETTINGS + 5)
RECURSION, SENSITIVITY, RESPONSE, VARIANT, VOLATILITY_SIZE = range(SETTINGS + 5, SETTINGS + 10)
DENSITY, HAS_LOCATION, FILTER, DOUBT, SURE_STARTS, RIDGE = range(SETTINGS + 10, SETTINGS + 16)
COVARIATE_ROW, MEAN_COVARIATES, VARIANCE_COVARIATES, HAS_CARRY = range(SETTINGS + 16, SETTINGS + 20)
