"""What prices and rates did from one past close to another."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flows.ingest import missed_trading_days
from flows.market.market import Market
from flows.market.proxies import Proxy
from flows.series import count_through

_A_DAY = dt.timedelta(days=1)


class Replayed(NamedTuple):
    """One factor's move. It is NaN, with a reason, where the history does not cover it."""

    growth: float
    reason: str = ""
    is_proxied: bool = False
    # It had no close on one of the two days, so the close before stands in.
    is_carried: bool = False
    has_traded: bool = True


class Replays:
    """A market's moves between closes, with splits, dividends and rolls taken out."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._known: dict[tuple[str, dt.date, dt.date], Replayed] = {}

    def of(self, name: str, start: dt.date, end: dt.date, proxies: Mapping[str, Proxy]) -> Replayed:
        """Until its first close, a young factor's log move is its beta times its proxy's."""
        first = self._market.factors[name].closes.dates[0].item()
        if first <= start:
            return self._own(name, start, end)
        if name not in proxies:
            return _uncovered(f"The closes of {name} begin on {first}, after {start}.")
        proxy = proxies[name]
        early = self.of(proxy.name, start, min(first, end), proxies)
        late = self._own(name, first, end) if first < end else Replayed(1.0, has_traded=False)
        if reason := early.reason or late.reason:
            return _uncovered(reason)
        if early.growth <= 0:
            return _uncovered(f"{proxy.name} fell through zero, so it cannot stand in for {name}.")
        return Replayed(
            early.growth**proxy.beta * late.growth,
            is_proxied=True,
            has_traded=early.has_traded or late.has_traded,
        )

    def _own(self, name: str, start: dt.date, end: dt.date) -> Replayed:
        if (name, start, end) not in self._known:
            self._known[name, start, end] = self._between(name, start, end)
        return self._known[name, start, end]

    def _between(self, name: str, start: dt.date, end: dt.date) -> Replayed:
        market, dates = self._market, self._market.factors[name].closes.dates
        closes = [dates[count_through(dates, day) - 1].item() for day in (start, end)]
        is_carried, has_traded = False, closes[0] < closes[1]
        for day, close in zip((start, end), closes, strict=True):
            weekdays = np.busday_count(close + _A_DAY, day + _A_DAY)
            is_carried |= bool(weekdays)
            # One missing close is passed over, unless the move would then be no move at all.
            # Calendars are slow to load, so they are asked only where holidays could decide it.
            if weekdays > has_traded and self._missed(name, day) > has_traded:
                return _uncovered(f"{name} has no close for {day}: its last before is of {close}.")
        growth = market.levels[name].growth(np.array([*map(market.column_of, closes)]))
        return Replayed(growth.item(), is_carried=is_carried, has_traded=has_traded)

    def _missed(self, name: str, day: dt.date) -> int:
        factor = self._market.factors[name]
        missed = missed_trading_days(factor.closes.dates, day, factor.calendar, since=day)
        return len(missed.trailing)


def _uncovered(reason: str) -> Replayed:
    return Replayed(np.nan, reason)
