"""What proposed trades would do to their desks, and to the limits. It only reads."""

import dataclasses
import datetime as dt
import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from flows.book import BOOK, Book
from flows.book.desks import desks_above
from flows.book.limits import Limit
from flows.measures.analysis import Analysis
from flows.measures.usage import Usage, is_over
from flows.pipeline.desks.limits import FUND_VAR, gauge_of, limits_on
from flows.positions.valuation import Valuation
from flows.warehouse import Warehouse, limits, runlog
from riskmodels import basel

Verdict = Literal["broken", "still in breach", "not measured", "cured", "close", "met"]


class DeskChange(NamedTuple):
    """In the base currency. NaN where there is no figure."""

    desk: str
    measure: str
    level: float | None
    before: float
    after: float


class LimitChange(NamedTuple):
    """How much of a limit is used before the trades, and after them."""

    limit: Limit
    before: Usage
    after: Usage

    @property
    def verdict(self) -> Verdict:
        """A limit is "broken" if it is the trades that put it in breach."""
        amount = self.limit.amount
        was, now = (is_over(one.used, amount) for one in (self.before, self.after))
        if now is None:
            return "not measured"
        if now:
            return "still in breach" if was else "broken"
        if was:
            return "cured"
        return "close" if self.after.used >= self.limit.warn_at * amount else "met"


class Proposal:
    """The book of `analysis` at one close, beside the same book after trades."""

    def __init__(
        self, warehouse: Warehouse, analysis: Analysis, traded: Valuation, day: dt.date
    ) -> None:
        self._warehouse, self._day = warehouse, day
        self._before = gauge_of(warehouse, analysis, day)
        self._after = gauge_of(warehouse, dataclasses.replace(analysis, valuation=traded), day)
        trades = traded.portfolio.holdings[len(analysis.valuation.portfolio.holdings) :]
        self._desks = sorted({node for trade in trades for node in desks_above(trade.desk)})

    def desks(self) -> Iterator[DeskChange]:
        """For each desk that trades, and each above it."""
        for desk in self._desks:
            for measure in ("gross_exposure", "var", "es"):
                probe = Limit(desk, measure, math.inf)
                level = None if measure == "gross_exposure" else basel.LEVEL
                before, after = (gauge.usage(probe).used for gauge in (self._before, self._after))
                yield DeskChange(desk, measure, level, before, after)

    def limits(self, book: Book) -> list[LimitChange]:
        """Those that the trades bear on. On the latest day they are book.toml's, as they stand."""
        reported = [run.as_of for run in runlog.published_runs(self._warehouse)]
        in_force: Sequence[Limit] = book.limits
        if self._day < max(reported, default=self._day):
            in_force = limits_on(limits.terms(self._warehouse), self._day)
        known = (BOOK, *self._after.analysis.valuation.portfolio.named_desks)
        return [
            LimitChange(limit, self._before.usage(limit), self._after.usage(limit))
            for limit in in_force
            # A mistyped desk may be the one that trades.
            if limit.desk in (BOOK, *self._desks) or limit.desk not in known
        ]


def fund_limit(amount: float, before: float, after: float) -> LimitChange:
    """A fund's rule, as one more limit on the whole book."""
    return LimitChange(Limit(BOOK, FUND_VAR, amount), Usage(before), Usage(after))
