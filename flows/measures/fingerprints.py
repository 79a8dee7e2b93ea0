"""Hashes of all that a day's figures rest on, for many days at once."""

import numpy as np

import riskmodels
from flows.hashes import hash_text, running_hashes, scramble
from flows.measures.forecasting import Forecaster, Series
from flows.measures.plan import covariates_of
from flows.positions.valuation import Valuation
from flows.series import Days, Floats, Hashes, Indices

# Raise it when a release changes how any of the book's own figures is worked out.
RULES_VERSION = 2


def through(dates: Days, values: Floats, days: Days) -> Hashes:
    """One for each day: a dated series up to it."""
    return running_hashes(dates, values)[np.searchsorted(dates, days, side="right")]


def snapshot_hashes(valuation: Valuation, places: Indices) -> Hashes:
    """One for each place: every leg that is held, and all its past moves up to the day."""
    exposures, history = valuation.exposures, valuation.history
    names = np.array([hash_text(repr(part)) for part in exposures.parts], np.uint64)
    values = exposures.by_part[:, places]
    hashes = scramble(scramble(values) + names[:, None]).sum(axis=0, where=values != 0)
    can_be_valued = valuation.holds_anything & ~np.isnan(exposures.gross)
    for run in history.runs(places[can_be_valued[places]]):
        past = history.past(run[0])
        known = np.searchsorted(past.steps.dates, valuation.days[run], side="right")
        for row in history.held(run[0]):
            chain = exposures.chains[row]
            moves = scramble(past.hashes(chain)[known] + hash_text(repr(chain)))
            hashes[np.searchsorted(places, run)] += moves
    return hashes


def series_hash(series: Series, model: np.uint64) -> Hashes:
    """Of a forecast from this series, by the model whose hash for that day is given."""
    rest = np.array([hash_text(f"{series.as_of} {series.is_short} {series.calendar}")])
    moves = running_hashes(series.dates, series.returns)[-1:]
    return combined(moves, rest, np.array([model]), scramble(np.array([series.size])))


def model_hashes(forecaster: Forecaster, days: Days) -> Hashes:
    """One for each day: the model's settings, and its covariates up to the day."""
    version = riskmodels.numerics_version(forecaster.model.spec)
    settings = f"{version} {RULES_VERSION} {forecaster.model.to_json()}"
    hashes = np.full(len(days), hash_text(settings))
    for name in covariates_of(forecaster.model, forecaster.covariates):
        hashes = scramble(hashes) + through(*forecaster.covariates[name], days)
    return hashes


def combined(*parts: np.ndarray) -> Hashes:
    """The parts are hashes or flags, and their order counts."""
    total = np.zeros(1, np.uint64)
    for part in parts:
        total = scramble(total + part.astype(np.uint64))
    return total
