"""Keeps the limits of each reported day up to date. A day keeps the amounts that were in force."""

import dataclasses
import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from flows.book import BOOK
from flows.book.limits import Limit
from flows.controls.limits import restatements
from flows.figures import Row
from flows.measures.analysis import Analysis
from flows.measures.usage import Forecasts, Gauge, Usage, is_over
from flows.pipeline.run import Run
from flows.pipeline.scenario_days import losses_in_force
from flows.series import latest_through
from flows.warehouse import Warehouse, book_risk, desks, runlog
from flows.warehouse import limits as store

FUND_VAR = "fund_var"
_MODELLED = ("var", "es")

_Rows = dict[tuple[str, str, str], Row]


def limits_on(terms: store.Terms, day: dt.date) -> Sequence[Limit]:
    """Those in force at that close."""
    since = max((one for one in terms if one <= day), default=None)
    return terms[since] if since else ()


def gauge_of(
    warehouse: Warehouse, analysis: Analysis, day: dt.date, forecasts: Forecasts | None = None
) -> Gauge:
    """For the positions of `analysis`, under the scenarios of that stored day."""
    return Gauge(analysis, day, partial(losses_in_force, warehouse), forecasts or {})


def update_limits(run: Run, analysis: Analysis, day: dt.date | None) -> None:
    """Adds a daily run's `day`, and redoes the days that any change can have reached."""
    warehouse, valuation, new_day = run.warehouse, analysis.valuation, None
    if day:
        close = latest_through(valuation.days[valuation.is_open], day) or day
        # On a holiday of the book, its last close has had its report, and is a past day.
        is_past = any(close <= one.as_of < day for one in run.earlier)
        new_day = None if is_past else close
        _declare(run, new_day or day)
    changed = runlog.first_day_changed(warehouse, runlog.last_finished(warehouse))
    if first := min(filter(None, (changed, new_day)), default=None):
        write_limits(warehouse, run.run_id, analysis, (first, dt.date.max), new_day)
    if day:
        # Since the report of another day, so that running this one again says the same.
        told = max((one.run_id for one in run.earlier if one.as_of != day), default=0)
        changed_rows = store.restated_after(warehouse, told, day)
        run.notices += restatements(changed_rows, run.book.base_currency)


def _declare(run: Run, close: dt.date) -> None:
    """As with positions, an edit takes effect at the close that is reported next."""
    stored, reported = store.terms(run.warehouse), [one.as_of for one in run.earlier]
    wanted = dict(stored)
    if run.day >= max(reported, default=run.day):
        wanted = {since: limits for since, limits in stored.items() if since < close}
        if run.book.limits != limits_on(wanted, close):
            wanted[close] = run.book.limits
    elif run.day < min(reported) and (first := limits_on(stored, min(reported))):
        wanted[close] = tuple(first)
    if wanted != stored:
        store.write_terms(run.warehouse, run.run_id, wanted)


def write_limits(
    warehouse: Warehouse,
    run_id: int,
    analysis: Analysis,
    span: tuple[dt.date, dt.date],
    new_day: dt.date | None = None,
) -> None:
    """For the reported days of `span`. `new_day` counts even if the book cannot be valued."""
    first, last = span
    terms, funds = store.terms(warehouse), store.fund_tests(warehouse)
    ever = store.days_ever(warehouse)
    if not (terms or funds or ever):
        return
    valuation, model = analysis.valuation, analysis.forecaster.model.label
    open_days = valuation.days[valuation.is_open].tolist()
    reported = {*book_risk.fingerprints(warehouse, book_risk.REPORT_DAYS), *ever} & {*open_days}
    days = sorted(day for day in {*reported, new_day} if day and first <= day <= last)
    stored: dict[dt.date, _Rows] = defaultdict(dict)
    for row in store.rows_from(warehouse, first):
        stored[row["as_of"]][row["desk"], row["measure"], row["subject"]] = row
    forecasts: dict[dt.date, Forecasts] = defaultdict(dict)
    for (day, desk, level), figures in desks.forecasts_on(warehouse, model, days).items():
        forecasts[day][desk, level] = figures

    done = {day: rows for day, rows in stored.items() if day < first}
    eve_of = dict(zip(open_days[1:], open_days, strict=False))
    for day in days:
        gauge = gauge_of(warehouse, analysis, day, forecasts[day])
        was = {} if day == new_day == days[-1] else stored[day]
        judged = _Day(gauge, done.get(eve_of.get(day, dt.date.min), {}), was)
        done[day] = dict(judged.rows(limits_on(terms, day), funds.get(day)))
    rows = [row for day in days for row in done[day].values()]
    outdated = {*days, *(day for day in stored if first <= day <= last)}
    book_risk.replace_days(warehouse, store.LIMITS, run_id, outdated, rows)


@dataclasses.dataclass
class _Day:
    """One day's limits, given the rows of the day before and those that a past day had so far."""

    gauge: Gauge
    before: _Rows
    was: _Rows

    def rows(
        self, limits: Sequence[Limit], fund: tuple[float | None, float | None, str] | None
    ) -> Iterator[tuple[tuple[str, str, str], Row]]:
        for limit in limits:
            if kept := self._kept(limit):
                yield limit.key, self._row(limit, Usage(kept["used"], kept["reason"]), kept)
            else:
                yield limit.key, self._row(limit, self.gauge.usage(limit))
        if fund:
            amount, used = (math.nan if one is None else one for one in fund[:2])
            limit = Limit(BOOK, FUND_VAR, amount)
            yield limit.key, self._row(limit, Usage(used, fund[2]))

    def _kept(self, limit: Limit) -> Row | None:
        """A past day's row stands if the model or the level that judged it is no longer in use."""
        was, model = self.was.get(limit.key), self.gauge.analysis.forecaster.model
        if was is None or not was["model"]:
            return None
        return was if was["model"] != model.label or limit.level not in model.levels else None

    def _row(self, limit: Limit, usage: Usage, kept: Row | None = None) -> Row:
        is_breach, before = is_over(usage.used, limit.amount), self.before.get(limit.key)
        spell: Row = {"breach_since": None, "days_in_breach": 0, "cause": None}
        # A day that cannot be measured does not end a breach.
        if before and before["breach_since"] and is_breach is not False:
            spell = {name: before[name] for name in spell}
            spell["days_in_breach"] += bool(is_breach)
        elif is_breach:
            cause = kept["cause"] if kept else self._cause(limit, usage, before)
            spell = {"breach_since": self.gauge.day, "days_in_breach": 1, "cause": cause}
        is_modelled = limit.measure in _MODELLED and is_breach is not None
        model = self.gauge.analysis.forecaster.model.label if is_modelled else ""
        verdict = {"is_breach": is_breach, "model": kept["model"] if kept else model}
        return {"as_of": self.gauge.day} | limit._asdict() | usage._asdict() | spell | verdict

    def _cause(self, limit: Limit, usage: Usage, before: Row | None) -> str | None:
        """Trades, if the positions of the day before would have met the limit on this day."""
        is_still_over = is_over(self._untraded_usage(limit, usage), limit.amount)
        if not is_still_over:
            return None if is_still_over is None else "trades"
        if before is None or (
            limit.measure != FUND_VAR and not is_over(usage.used, before["amount"])
        ):
            return "limit"
        return "markets"

    def _untraded_usage(self, limit: Limit, usage: Usage) -> float:
        now, kept = (g.analysis.valuation.desk(limit.desk) for g in (self.gauge, self._untraded))
        if not now.exposures.differ(now.place_of(self.gauge.day), kept.exposures, 0):
            return usage.used
        if limit.measure != FUND_VAR:
            return self._untraded.usage(limit).used
        # A fund's figure is a multiple of the one-day VaR.
        var = limit._replace(measure="var")
        return usage.used * self._untraded.usage(var).used / self.gauge.usage(var).used

    @cached_property
    def _untraded(self) -> Gauge:
        analysis = self.gauge.analysis
        kept = analysis.valuation.untraded(np.array([analysis.valuation.place_of(self.gauge.day)]))
        untraded = dataclasses.replace(analysis, valuation=kept)
        return Gauge(untraded, self.gauge.day, self.gauge.find_losses)
