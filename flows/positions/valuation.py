"""A portfolio in a market: its exposures on each day, its own days, and each day's snapshot."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from flows.book.desks import BOOK
from flows.market.days import DayRule, ordinary_days
from flows.market.history import History
from flows.market.market import Market
from flows.positions.exposures import Exposures, needed_factors
from flows.positions.portfolio import Portfolio
from flows.positions.revaluation import Snapshot
from flows.series import Days, Indices, Mask


class Valuation:
    """On all the market's days, unless `columns` names some. `at` is a place among those.

    `days` marks the market's days that are to be the portfolio's. Without it they are worked out
    from what is held. `held_on` puts the positions of other days at the prices of `columns`.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        market: Market,
        days: Mask | None = None,
        columns: Indices | None = None,
        held_on: Days | None = None,
    ) -> None:
        self.portfolio, self.market, self.given_days = portfolio, market, days
        self.columns = np.arange(len(market.days)) if columns is None else columns
        self.days = market.days[self.columns]
        self.held_on = self.days if held_on is None else held_on
        self.exposures = Exposures(portfolio, market, self.columns, self.held_on)
        self._desks: dict[str, Valuation] = {}

    def desk(self, path: str) -> "Valuation":
        """A desk and those under it, as a book of its own on this one's days. BOOK is itself."""
        if path != BOOK and path not in self._desks:
            self._desks[path] = _Desk(self, path)
        return self._desks.get(path, self)

    @cached_property
    def history(self) -> History:
        """The past that each day's positions are judged on."""
        exposures = self.exposures
        sizes = np.abs(np.nan_to_num(exposures.in_market))
        mixes = exposures.chains, exposures.is_held, sizes, self.columns
        return History(self.market, *mixes, self._day_rule)

    @property
    def _day_rule(self) -> Mask | DayRule | None:
        return self.given_days

    @cached_property
    def holds_anything(self) -> Mask:
        """For each day. It may be something that has no price yet."""
        return np.logical_or.reduce(self.exposures.is_held)

    def place_of(self, day: dt.date) -> int:
        """The latest on or before `day`, or -1."""
        return int(np.searchsorted(self.days, np.datetime64(day, "D"), side="right")) - 1

    def snapshot(self, as_of: dt.date) -> Snapshot | None:
        """At the latest close on or before `as_of`. None if nothing is held or can be valued."""
        at = self.place_of(as_of)
        if at < 0 or not self.holds_anything[at] or np.isnan(self.exposures.gross[at]):
            return None
        scenarios = self.history.scenarios(at).through(as_of)
        return Snapshot(self.days[at].item(), self.exposures, at, scenarios)

    @cached_property
    def is_open(self) -> Mask:
        """Its own days, from the first position on: by what it holds, or held the day before."""
        rule, holds = self.history.days, self.holds_anything
        kind = rule.kind[self.columns]
        is_open = holds & rule.verdicts[np.arange(len(kind)), kind]
        previous = -1
        for at in np.flatnonzero(~is_open).tolist():
            if at and is_open[at - 1]:
                previous = at - 1
            if previous >= 0 and holds[previous]:
                is_open[at] = rule.verdicts[previous, kind[at]]
            elif previous >= 0 and not holds[at]:
                is_open[at] = self._days_while_flat[self.columns[at]]
        return is_open

    @cached_property
    def _days_while_flat(self) -> Mask:
        return ordinary_days(self.market) if self.given_days is None else self.given_days

    @cached_property
    def own_days(self) -> Indices:
        """The places of its own days, where all that it holds has a price."""
        return np.flatnonzero(self.is_open & ~np.isnan(self.exposures.gross))

    def epochs(self) -> Iterator[tuple[int, Indices]]:
        """Runs of its own days that share their past, each with the place that stands for it.

        While it is flat it keeps the past that it last had.
        """
        own = self.own_days
        holding = own[self.holds_anything[own]]
        firsts = [int(run[0]) for run in self.history.runs(holding)]
        yield from zip(firsts, np.split(own, np.searchsorted(own, firsts))[1:], strict=True)

    def untraded(self, places: Indices) -> "Valuation":
        """On these of its own days, had the positions of its previous day been kept."""
        # A desk can have a value on a day on which the whole book has none.
        own = np.union1d(self.own_days, places)
        before = own[np.maximum(np.searchsorted(own, places) - 1, 0)]
        columns, held_on = self.columns[places], self.days[before]
        return Valuation(self.portfolio, self.market, self.given_days, columns, held_on)

    def needed_on(self, day: dt.date) -> dict[str, list[str]]:
        """The positions held at that close, by the factors that they need."""
        found: dict[str, dict[str, None]] = {}
        for holding in self.portfolio.holdings:
            if holding.is_held(np.array([day], "datetime64[D]"))[0]:
                for factor in needed_factors(holding.instrument, self.market):
                    found.setdefault(factor, {})[holding.name] = None
        return {factor: list(found[factor]) for factor in sorted(found)}

    def unpriced(self, day: dt.date) -> list[str]:
        """The held assets, and their exchange rates, that have no close yet."""
        known = self.market.column_of(day)
        return [name for name in self.needed_on(day) if self.market.levels[name].first > known]


class _Desk(Valuation):
    """It shares the book's days, so that the desks' P&L adds up to the book's on each of them."""

    def __init__(self, book: Valuation, path: str) -> None:
        portfolio = book.portfolio.desk(path)
        super().__init__(portfolio, book.market, book.given_days, book.columns, book.held_on)
        self._rule, self._is_book_open = book.history.days, book.is_open

    @property
    def _day_rule(self) -> DayRule:
        return self._rule

    @cached_property
    def is_open(self) -> Mask:
        return self._is_book_open & np.logical_or.accumulate(
            self._is_book_open & self.holds_anything
        )
