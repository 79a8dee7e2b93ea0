"""Turns shocks to some prices and rates into a move of the whole market."""

from collections.abc import Iterable, Mapping

import numpy as np

from flows.currency import Chain, in_terms_of_earlier
from flows.market.market import Market, along
from flows.market.scenarios import Scenarios, Steps
from flows.series import Floats
from riskmodels import basel

# By factor: what 1 becomes in one scenario. A factor that is left out stands still.
Move = dict[str, float]

# Over a week it matters little that markets close at different hours.
_WEEK = 5
_STRESSED_SHARE = 0.1
_FEWEST_STRESSED = 50
# Shocked factors that are correlated above about 0.995 count as one.
_TWINS = 0.05
# A peg's flutter says nothing of what happens when it breaks.
_FURTHEST_BEYOND_HISTORY = 10


class Unknowable(Exception):
    """The history cannot say how the market would move. The message is the reason."""


def shocked(market: Market, shocks: Mapping[str, float]) -> Move:
    """All else stands still, but for the rates that must follow to stay in line.

    Where a shocked cross rate leaves a choice, its first currency moves and its second does not.
    """
    movers = {pair.unit for name in shocks if (pair := market.factors[name].pair)}
    currencies = sorted(market.chains, key=movers.__contains__)
    links = [link.factor for currency in currencies for link in market.chains[currency][:1]]
    rates = _rates(market, [*shocks, *links, *market.factors])
    return _in_line({name: 1 + shock for name, shock in shocks.items()}, rates)


def implied(steps: Steps, scenarios: Scenarios, shocks: Mapping[str, float]) -> Move:
    """The factors of `scenarios` follow as they did in the shocked ones' wildest weeks.

    Their log moves are regressed, with no constant, on those of the shocked factors.
    """
    growth, market = scenarios.growth, steps.market
    links = [link.factor for chain in market.chains.values() for link in chain]
    rates = _rates(market, [*shocks, *(name for name in links if name in growth), *growth])
    free = [n for n in {**shocks, **growth} if n not in rates or rates[n][0].factor == n]
    causes, others = [n for n in free if n in shocks], [n for n in free if n not in shocks]
    move = {name: 1 + shock for name, shock in shocks.items()}
    if others:
        own = np.array([steps.own_growth(name)[: len(scenarios.dates)] for name in causes])
        is_known = ~np.isnan(own).any(axis=0)
        if is_known.sum() < basel.YEAR_DAYS:
            raise Unknowable(
                f"To imply the other moves takes {basel.YEAR_DAYS} daily moves of "
                f"{' and '.join(causes)} beside the book's, and there are {is_known.sum()}."
            )
        weeks = log_moves(own[:, is_known], _WEEK)
        followers = log_moves(np.array([growth[name][is_known] for name in others]), _WEEK)
        weights = _weights(weeks, np.log([move[name] for name in causes]), causes)
        move |= zip(others, np.exp(followers @ weights).tolist(), strict=True)
    return _in_line(move, rates)


def log_moves(growth: Floats, days: int) -> Floats:
    """Factors x overlapping stretches of so many days, from factors x daily growth."""
    # A price that has fallen through zero has lost all that a logarithm can tell.
    levels = np.cumsum(np.log(np.maximum(growth, 1e-6)), axis=1)
    levels = np.hstack([np.zeros((len(growth), 1)), levels])
    return levels[:, days:] - levels[:, :-days]


def _weights(weeks: Floats, wanted: Floats, names: list[str]) -> Floats:
    """The smallest mix of the stressed weeks that adds up to the shocks."""
    for name, shock, most in zip(names, wanted, np.abs(weeks).max(axis=1), strict=True):
        if abs(shock) > _FURTHEST_BEYOND_HISTORY * most:
            raise Unknowable(
                f"{name} never moved more than {np.expm1(most):.2%} in a week, which is too "
                "little to say how the rest would follow. Name their shocks instead."
            )
    usual = np.sqrt((weeks**2).mean(axis=1))
    usual[usual == 0] = 1
    scaled = weeks / usual[:, None]
    count = max(int(_STRESSED_SHARE * weeks.shape[1]), _FEWEST_STRESSED)
    stressed = np.argsort(-(scaled**2).sum(axis=0), kind="stable")[:count]
    weights = np.zeros(weeks.shape[1])
    weights[stressed] = np.linalg.lstsq(scaled[:, stressed], wanted / usual, rcond=_TWINS)[0]
    return weights


def _rates(market: Market, names: Iterable[str]) -> dict[str, Chain]:
    return in_terms_of_earlier({name: market.factors[name].pair for name in names})


def _in_line(move: Move, rates: Mapping[str, Chain]) -> Move:
    growth = {name: np.array([one]) for name, one in move.items()}
    follow = {name: along(chain, growth, 1).item() for name, chain in rates.items()}
    return move | {name: one for name, one in follow.items() if one != 1}
