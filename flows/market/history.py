"""Chooses the past that a mix of factors is judged on: its days, its start and its proxies."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from flows.currency import Chain
from flows.market.days import SLIVER, DayRule
from flows.market.market import Market
from flows.market.proxies import estimated_before
from flows.market.scenarios import Past, Scenarios, Steps, older_proxy, reach
from flows.series import Floats, Indices, Mask

# A factor has history enough of its own if it has ten years, and the crisis of 2008 among them.
_LONG_ENOUGH = np.timedelta64(3653, "D")
_BEFORE_THE_CRISIS = np.datetime64("2007-01-01")
# Files that begin within a month of each other begin together.
_TOGETHER = np.timedelta64(31, "D")


def is_significant(sizes: Floats) -> Mask:
    """In each column, all but what is tiny beside both the whole and the average of the rest."""
    whole, count = sizes.sum(axis=0), np.maximum((sizes > 0).sum(axis=0), 1)
    return sizes > whole * np.minimum(SLIVER / 8, 0.1 / count)


class History:
    """For several mixes of the same chains, each held on one of the market's days.

    Methods take `at`, the place of a mix. The first link of a chain is the market that it is in.
    """

    def __init__(
        self,
        market: Market,
        chains: Sequence[Chain],
        is_held: Mask,
        sizes: Floats,
        columns: Indices,
        days: Mask | DayRule | None,
    ) -> None:
        """`is_held` and `sizes` are chains x mixes. `days`, if given, are the days to use."""
        self.market, self._chains, self._is_held, self._columns = market, chains, is_held, columns
        self._factors = sorted({link.factor for chain in chains for link in chain})
        row_of = {name: row for row, name in enumerate(self._factors)}
        sizes = np.where(sizes.any(axis=0), sizes, is_held)
        shares = sizes / np.where(sizes.any(axis=0), sizes.sum(axis=0), 1)
        traded, touched = np.zeros((2, len(self._factors), len(columns)))
        self._is_needed = np.zeros(traded.shape, bool)
        for chain, share, held in zip(chains, shares, is_held, strict=True):
            traded[row_of[chain[0].factor]] += share
            for link in chain:
                touched[row_of[link.factor]] += share
                self._is_needed[row_of[link.factor]] |= held
        self._matters = is_significant(traded)
        if days is None:
            days = DayRule.worked_out(market, self._factors, traded)
        self.days = days if isinstance(days, DayRule) else DayRule.given(days, len(columns))
        self._reach = np.array([reach(market, name) for name in self._factors], np.intp)
        self._starts = self._first_columns(traded, touched)
        self._estimates = self._estimate_stamps()
        self._steps = lru_cache(maxsize=4)(self._make_steps)
        self._latest: tuple[bytes, Past, Scenarios | None] | None = None

    def _first_columns(self, traded: Floats, touched: Floats) -> Indices:
        """Where the factors that are not young all have prices. A sliver has no say."""
        if not self._factors or not len(days := self.market.days):
            return np.zeros(len(self._columns), np.intp)
        order = np.argsort(self._reach, kind="stable")
        firsts = np.minimum(self._reach[order], len(days) - 1)
        oldest = firsts[np.argmax(np.cumsum(traded[order], axis=0) > SLIVER, axis=0)]
        old_enough = np.minimum(days[self._columns] - _LONG_ENOUGH, _BEFORE_THE_CRISIS)
        is_old = days[firsts, None] <= np.maximum(days[oldest] + _TOGETHER, old_enough)
        from_the_latest = np.cumsum((touched[order] * is_old)[::-1], axis=0)
        return firsts[::-1][np.argmax(from_the_latest > SLIVER, axis=0)]

    def _estimate_stamps(self) -> Indices:
        """A number for each mix that changes whenever the estimate of any proxy does."""
        stamps, as_of = np.zeros(len(self._columns), np.int64), self.market.days[self._columns]
        for row, needed in enumerate(self._factors):
            name: str | None = needed
            while name and len(closes := self.market.factors[name].closes.dates):
                is_young = self._is_needed[row] & (self.market.levels[name].first > self._starts)
                if is_young.any():
                    stamps += is_young * estimated_before(as_of, closes[0]).astype(np.int64)
                name = older_proxy(self.market, name)
        return stamps

    def _shapes(self, places: Indices) -> list[np.ndarray]:
        """All that the past of each mix follows from, with a row for each mix."""
        by_factor = self._is_held[:, places].T, self._matters[:, places].T
        numbers = self._starts[places, None], self._estimates[places, None]
        return [*by_factor, self.days.verdicts[places], *numbers]

    def runs(self, places: Indices) -> list[Indices]:
        """Cuts `places` into runs of mixes that hold the same chains and share their past."""
        differs = np.any([(one[1:] != one[:-1]).any(axis=1) for one in self._shapes(places)], 0)
        return np.split(places, np.flatnonzero(differs) + 1) if len(places) else []

    def held(self, at: int) -> Indices:
        """The rows of the chains that a mix holds."""
        return np.flatnonzero(self._is_held[:, at])

    def past(self, at: int) -> Past:
        """The moves of any factor, held or not, on the days of this mix."""
        shape = b"".join(one.tobytes() for one in self._shapes(np.array([at])))
        if self._latest is None or self._latest[0] != shape:
            self._latest = shape, self._make_past(at), None
        return self._latest[1]

    def scenarios(self, at: int) -> Scenarios:
        """Of the chains that a mix holds."""
        past = self.past(at)
        assert self._latest is not None
        if (found := self._latest[2]) is None:
            found = past.scenarios([self._chains[row] for row in self.held(at)])
            self._latest = self._latest[0], past, found
        return found

    def _make_past(self, at: int) -> Past:
        is_day = self.days.verdicts[at][self.days.kind]
        is_day[: self._starts[at]] = False
        columns = np.flatnonzero(is_day)
        mattering = [
            self.market.levels[self._factors[r]] for r in np.flatnonzero(self._matters[:, at])
        ]
        is_move = np.ones(max(len(columns) - 1, 0), bool)
        for levels in mattering:
            if levels.has_breaks:
                is_move &= ~levels.breaks(columns)
        for levels in mattering:
            if is_move.all():
                break
            is_move |= levels.returns_in(columns)

        is_old = self._is_needed[:, at] & (self._reach <= self._starts[at])
        rows = np.flatnonzero(is_old & self._matters[:, at])
        candidates = [self._factors[row] for row in (rows if len(rows) else np.flatnonzero(is_old))]
        steps = self._steps(columns.tobytes(), is_move.tobytes())
        return Past(steps, candidates, self.market.days[self._columns[at]])

    def _make_steps(self, columns: bytes, is_move: bytes) -> Steps:
        return Steps(self.market, np.frombuffer(columns, np.intp), np.frombuffer(is_move, bool))
