"""Hashes of all that a day's figures rest on, for many days at once."""

import numpy as np

import riskmodels
from flows.hashes import hash_text, running_hashes, scramble
from flows.measures.forecasting import Forecaster
from flows.measures.plan import covariates_of
from flows.positions.valuation import Valuation
from flows.series import Days, Floats, Hashes, Indices

# Raise it when a release changes how any of the book's own figures is worked out.
RULES_VERSION = 1


def _through(dates: Days, values: Floats, days: Days) -> Hashes:
    return running_hashes(dates, values)[np.searchsorted(dates, days, side="right")]


def price_hashes(valuation: Valuation, columns: Indices) -> Hashes:
    """Assets x columns: the name, and all closes up to the day, its exchange rates' too."""
    days = valuation.days[columns]
    own = np.array([_through(one.dates, one.close, days) for one in valuation.series])
    hashes = own.copy()
    for row, holding in enumerate(valuation.holdings):
        hashes[row] += hash_text(holding.asset)
        for leg, multiplies in valuation.legs(row) if holding.amounts.any() else ():
            hashes[row] = scramble(hashes[row] + np.uint64(multiplies)) + own[leg]
    return scramble(hashes)


def book_hashes(prices: Hashes, exposures: Floats) -> Hashes:
    """One for each column. What is not held does not count."""
    return scramble(prices + scramble(exposures)).sum(axis=0, where=exposures != 0)


def model_hashes(forecaster: Forecaster, days: Days) -> Hashes:
    version = riskmodels.numerics_version(forecaster.model.spec)
    settings = f"{version} {RULES_VERSION} {forecaster.model.to_json()}"
    hashes = np.full(len(days), hash_text(settings))
    for name in covariates_of(forecaster.model, forecaster.covariates):
        hashes = scramble(hashes) + _through(*forecaster.covariates[name], days)
    return hashes


def combined(*parts: np.ndarray) -> Hashes:
    """The parts are hashes or flags, and their order counts."""
    total = np.zeros(1, np.uint64)
    for part in parts:
        total = scramble(total + part.astype(np.uint64))
    return total
