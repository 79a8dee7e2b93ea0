"""How much of a limit a day's positions use."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flows import wording
from flows.book.desks import BOOK, unknown_desk
from flows.book.limits import Limit
from flows.errors import nearest_choice
from flows.measures.analysis import Analysis
from flows.measures.forecasting import Series
from flows.measures.stress import Replay
from flows.positions.revaluation import Snapshot

# A size that went through an exchange rate and back may be a last bit above its limit.
_ROUNDING = 1e-12

# By desk and level: VaR and ES in money, and why they are missing.
Forecasts = dict[tuple[str, float], tuple[float | None, float | None, str]]


class ScenarioLosses(NamedTuple):
    """By scenario and desk. A limit that names no scenario is on the worst of `usual`."""

    losses: Mapping[str, Mapping[str, float]]
    usual: list[str]


class Usage(NamedTuple):
    """In the base currency. NaN comes with a reason."""

    used: float
    reason: str = ""
    # The currency or the scenario that it is of, if the limit names none.
    worst: str = ""


def is_over(used: float, amount: float) -> bool | None:
    """None if either is unknown."""
    return None if math.isnan(used + amount) else used > amount * (1 + _ROUNDING)


@dataclass
class Gauge:
    """Measures the book of `analysis`, and its desks, at one close."""

    analysis: Analysis
    day: dt.date
    find_losses: Callable[[Analysis, dt.date], ScenarioLosses]
    # Those that are stored. Others are fitted.
    forecasts: Forecasts = field(default_factory=dict)

    def usage(self, limit: Limit) -> Usage:
        """A desk that holds nothing uses nothing. One that the book never had is a mistake."""
        named = self.analysis.valuation.portfolio.named_desks
        if limit.desk != BOOK and limit.desk not in named:
            return Usage(math.nan, unknown_desk(limit.desk, named))
        desk = self.analysis.valuation.desk(limit.desk)
        if (snapshot := desk.snapshot(self.day)) is None:
            if unpriced := desk.unpriced(self.day):
                return Usage(math.nan, f"There is no price for {wording.some_names(unpriced)}.")
            return Usage(0.0)
        return _MEASURES[limit.measure](self, limit, snapshot)

    @cached_property
    def _scenarios(self) -> ScenarioLosses:
        return self.find_losses(self.analysis, self.day)

    def _forecast(self, limit: Limit, snapshot: Snapshot) -> Usage:
        forecaster = self.analysis.forecaster
        if limit.level not in forecaster.model.levels:
            return Usage(math.nan, f"{limit.level} is no longer among the book's `levels`.")
        if (limit.desk, limit.level) not in self.forecasts:
            series = Series.of(snapshot)
            risk = forecaster.forecast(series)
            for level, *losses in zip(forecaster.model.levels, risk.var, risk.es, strict=True):
                var, es = map(series.in_money, losses)
                self.forecasts[limit.desk, level] = var, es, risk.reason
        stored_var, stored_es, reason = self.forecasts[limit.desk, limit.level]
        used = stored_var if limit.measure == "var" else stored_es
        if used is None or math.isnan(used):
            return Usage(math.nan, f"The official model has no forecast. {reason}".strip())
        return Usage(used)

    def _stressed_var(self, limit: Limit, snapshot: Snapshot) -> Usage:
        stressed = Replay(snapshot).stressed(self.analysis.stress_end)
        return Usage(stressed.var, stressed.reason)

    def _gross_exposure(self, limit: Limit, snapshot: Snapshot) -> Usage:
        return Usage(snapshot.gross)

    def _currency_exposure(self, limit: Limit, snapshot: Snapshot) -> Usage:
        base = self.analysis.valuation.market.base_currency
        sizes = {name: abs(net) for name, net in snapshot.by_currency().items() if name != base}
        if limit.subject or not sizes:
            return Usage(sizes.get(limit.subject, 0.0))
        worst = max(sizes, key=sizes.__getitem__)
        return Usage(sizes[worst], worst=worst)

    def _scenario_loss(self, limit: Limit, snapshot: Snapshot) -> Usage:
        known, usual = self._scenarios
        if limit.subject and limit.subject not in known:
            advice = nearest_choice(limit.subject, known, otherwise="Add a [[scenario]].")
            return Usage(math.nan, f"There is no scenario {limit.subject!r} on this day. {advice}")
        names = [limit.subject] if limit.subject else usual
        if not (losses := {name: known[name].get(limit.desk, 0.0) for name in names}):
            return Usage(math.nan, "There is no scenario on this day. Add a [[scenario]].")
        if lacking := [name for name, loss in losses.items() if math.isnan(loss)]:
            return Usage(math.nan, f"The loss under {lacking[0]!r} cannot be worked out.")
        worst = max(losses, key=losses.__getitem__)
        # A gain uses none of the limit.
        return Usage(max(losses[worst], 0.0), worst="" if limit.subject else worst)


_MEASURES = {
    "var": Gauge._forecast,
    "es": Gauge._forecast,
    "stressed_var": Gauge._stressed_var,
    "gross_exposure": Gauge._gross_exposure,
    "currency_exposure": Gauge._currency_exposure,
    "scenario_loss": Gauge._scenario_loss,
}
