"""Scenarios: ways in which the market could move from any day's levels, past days above all."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flows.currency import Chain
from flows.hashes import running_hashes
from flows.market import proxies
from flows.market.market import Growth, Market, along
from flows.market.proxies import Proxy
from flows.series import Days, Floats, Hashes, Indices, Mask, count_through


def moves_of(chains: Sequence[Chain], growth: Growth, count: int) -> Floats:
    """Chains x scenarios: simple returns in the base currency, at each scenario's own rates."""
    moves = np.empty((len(chains), count))
    for row, chain in enumerate(chains):
        moves[row] = along(chain, growth, count) - 1
    return moves


@dataclass(frozen=True)
class Scenarios:
    """Past one-day moves. Each runs from the close of `starts` to that of `dates`."""

    starts: Days
    dates: Days
    # Of the chains that they were made for: chains x dates.
    moves: Floats
    # Of those chains' factors, over at least these dates.
    _growth: Growth = field(repr=False)
    # By factor, for those whose early moves are not their own.
    proxies: Mapping[str, Proxy]

    @property
    def growth(self) -> dict[str, Floats]:
        """By factor, as it is quoted: what 1 became on each of the dates."""
        return {name: one[: len(self.dates)] for name, one in self._growth.items()}

    def through(self, day: dt.date) -> "Scenarios":
        """Those known at the close of `day`."""
        known = slice(count_through(self.dates, day))
        days = self.starts[known], self.dates[known]
        return Scenarios(*days, self.moves[:, known], self._growth, self.proxies)


class Steps:
    """The market's moves between some of its days, and what is worked out from them."""

    def __init__(self, market: Market, columns: Indices, counts: Mask) -> None:
        """`counts` marks the steps that are one day's move."""
        self.market, self._columns, self._counts = market, columns, counts
        self.starts, self.dates = (market.days[c][counts] for c in (columns[:-1], columns[1:]))
        self._growth: dict[str, Floats] = {}
        self._hashes: dict[Chain, Hashes] = {}

    def own_growth(self, name: str) -> Floats:
        """NaN before its first close. The jump over a long gap is no day's move."""
        if name not in self._growth:
            levels = self.market.levels[name]
            growth = np.where(levels.breaks(self._columns), 1.0, levels.growth(self._columns))
            self._growth[name] = growth[self._counts]
        return self._growth[name]

    def own_hashes(self, chain: Chain) -> Hashes:
        """The running hashes of the moves of a chain that needs no proxy."""
        if chain not in self._hashes:
            growth = {link.factor: self.own_growth(link.factor) for link in chain}
            moves = moves_of([chain], growth, len(self.dates))[0]
            self._hashes[chain] = running_hashes(self.dates, moves)
        return self._hashes[chain]

    def is_young(self, name: str) -> bool:
        """Whether its first close comes after the first of these days."""
        return bool(len(self._columns) and self.market.levels[name].first > self._columns[0])


class Past:
    """Steps as they are known on one day, with young factors carried back by proxies."""

    def __init__(self, steps: Steps, candidates: Sequence[str], as_of: np.datetime64) -> None:
        """`candidates` may stand in for a factor that names no proxy. The first wins a tie."""
        self.steps, self._candidates, self._as_of = steps, candidates, as_of
        self._carried: dict[str, Floats] = {}
        # Of the factors that have been carried back so far.
        self.proxies: dict[str, Proxy] = {}

    def growth(self, name: str) -> Floats:
        """What 1 became in each step. For a young factor, its proxy says so at first."""
        if not self.steps.is_young(name):
            return self.steps.own_growth(name)
        if name not in self._carried:
            self._carry_back(name)
        return self._carried[name]

    def scenarios(self, chains: Sequence[Chain]) -> Scenarios:
        """Over all the steps, later ones too: cut them with `through`."""
        growth = {link.factor: self.growth(link.factor) for chain in chains for link in chain}
        moves = moves_of(chains, growth, len(self.steps.dates))
        used = {name: proxy for name, proxy in self.proxies.items() if name in growth}
        return Scenarios(self.steps.starts, self.steps.dates, moves, growth, used)

    def hashes(self, chain: Chain) -> Hashes:
        """The running hashes of a chain's moves."""
        if not any(self.steps.is_young(link.factor) for link in chain):
            return self.steps.own_hashes(chain)
        return running_hashes(self.steps.dates, self.scenarios([chain]).moves[0])

    def _carry_back(self, name: str) -> None:
        steps, factors = self.steps, self.steps.market.factors
        own, first_close = steps.own_growth(name), factors[name].closes.dates[0]
        born = int(np.searchsorted(steps.starts, first_close))
        before = proxies.estimated_before(np.array([self._as_of]), first_close)[0]
        known = slice(born, max(born, int(np.searchsorted(steps.dates, before))))

        def is_alike(other: str) -> bool:
            return bool(factors[other].pair) == bool(factors[name].pair)

        if not (proxy := older_proxy(steps.market, name)):
            choice = [one for one in self._candidates if is_alike(one)] or self._candidates
            proxy = proxies.likest(own, known, {one: self.growth(one) for one in choice})
        are_prices = is_alike(proxy) and not factors[name].pair
        growth, beta = proxies.carried_back(own, known, self.growth(proxy), are_prices)
        self._carried[name] = growth
        self.proxies[name] = Proxy(proxy, beta, known.stop - known.start)


def older_proxy(market: Market, name: str) -> str | None:
    """The proxy that the book names for a factor, if it reaches back further."""
    proxy = market.factors[name].proxy
    return proxy if proxy and reach(market, proxy) < market.levels[name].first else None


def reach(market: Market, name: str) -> int:
    """The column to which a factor goes back, with the proxies that the book names."""
    first, proxy = market.levels[name].first, market.factors[name].proxy
    return min(first, reach(market, proxy)) if proxy else first
