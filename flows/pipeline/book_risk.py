"""Keeps the whole book's stress, capital inputs and contributions up to date.

They are kept for the days that were reported or caught up. Each of those also needs the stressed
and the equally weighted VaR of the year before it, for the 60-day means and the desk's backtest.
"""

import datetime as dt

import numpy as np

from flows.book import BOOK, Book
from flows.hashes import hash_text
from flows.measures import fingerprints
from flows.measures.analysis import Analysis
from flows.measures.forecasting import Forecaster
from flows.measures.plan import Covariates
from flows.measures.proxied import proxy_rows
from flows.measures.refit import RETRY
from flows.notices import Notice
from flows.pipeline.capital_days import update_capital
from flows.pipeline.day_writer import DayWriter
from flows.pipeline.desks.limits import update_limits, write_limits
from flows.pipeline.desks.risk import update_desks
from flows.pipeline.fund_days import update_fund
from flows.pipeline.position_risk import position_rows
from flows.pipeline.run import Run
from flows.pipeline.scenario_days import update_scenarios
from flows.pipeline.stored_book import analysis_as_last_run
from flows.positions.valuation import Valuation
from flows.series import Days, Hashes, Indices, Mask, count_through, latest_through
from flows.warehouse import Warehouse, runlog
from flows.warehouse import book_risk as store
from riskmodels import basel


def update_book_risk(
    run: Run, valuation: Valuation, covariates: Covariates, day: dt.date | None = None
) -> None:
    """Adds `day` and the days since the last report, and redoes any stored day that is outdated."""
    book = run.book
    analysis = Analysis(valuation, Forecaster(book.official, covariates), book.stress_end)
    new_days: list[dt.date] = []
    if day is not None:
        days = valuation.days[valuation.own_days]
        known = count_through(days, day)
        reported = count_through(days, run.last_published_day or day)
        new_days = days[max(min(reported, known - 1), 0) : known].tolist()
    _update(DayWriter(run.warehouse, run.run_id, retires_others=True), book, analysis, new_days)
    update_limits(run, analysis, day)
    if day is not None and book.stress_end and (reason := store.stress_reason(run.warehouse, day)):
        run.notices.append(Notice("short_history", "warning", BOOK, f"No stressed VaR. {reason}"))


def add_day(warehouse: Warehouse, book: Book, day: dt.date) -> None:
    """Makes sure that a stored day has its figures, as they follow from the last run."""
    as_of = latest_through(_stored_days(warehouse)[0], day)
    if as_of and as_of not in store.fingerprints(warehouse, store.REPORT_DAYS):
        analysis = analysis_as_last_run(warehouse, book, as_of)
        with warehouse.transaction():
            writer = DayWriter(warehouse, runlog.last_change(warehouse), retires_others=False)
            _update(writer, book, analysis, [as_of])
            write_limits(warehouse, writer.run_id, analysis, (as_of, as_of))


def _stored_days(warehouse: Warehouse) -> tuple[Days, Indices]:
    days = store.book_days(warehouse)
    return days["date"].to_numpy().astype("datetime64[D]"), days["return_number"].to_numpy(np.intp)


def _update(writer: DayWriter, book: Book, analysis: Analysis, new_days: list[dt.date]) -> None:
    days, return_numbers = _stored_days(writer.warehouse)
    earlier = store.days_ever_reported(writer.warehouse) if writer.retires_others else []
    wanted = [*new_days, *earlier]
    is_reported = np.isin(days, np.array(wanted, "datetime64[D]"))
    is_needed = _with_year_before(is_reported, return_numbers)
    columns = np.searchsorted(analysis.valuation.days, days[is_needed])
    held = fingerprints.snapshot_hashes(analysis.valuation, columns)
    risk, reported = _Writer(writer, analysis), is_reported[is_needed]
    risk.scenario_days(columns, held)
    risk.report_days(columns[reported], held[reported])
    update_desks(writer, analysis, columns, held, reported)
    update_capital(writer, analysis, book.capital, columns, held, reported)
    update_fund(writer, analysis, book.fund, columns[reported], held[reported], new_days)
    update_scenarios(writer, book, analysis.valuation, columns[reported], held[reported], new_days)


def _with_year_before(is_reported: Mask, return_numbers: Indices) -> Mask:
    is_needed = is_reported.copy()
    for last in np.flatnonzero(is_reported):
        first = np.searchsorted(return_numbers, return_numbers[last] - basel.BACKTEST_DAYS)
        is_needed[first:last] = True
    return is_needed


class _Writer:
    """Takes columns of the valuation, with hashes of what they hold, and redoes the outdated."""

    def __init__(self, days: DayWriter, analysis: Analysis) -> None:
        self._days, self._warehouse = days, days.warehouse
        self._analysis, self._valuation = analysis, analysis.valuation
        settings = f"{fingerprints.RULES_VERSION} {analysis.stress_end}"
        self._settings = np.array([hash_text(settings)])

    def scenario_days(self, columns: Indices, held: Hashes) -> None:
        is_backtested = columns >= self._analysis.first_with_a_year()
        hashes = fingerprints.combined(held, self._settings, is_backtested)
        todo, days = self._days.outdated(store.SCENARIO_DAYS, self._valuation.days[columns], hashes)
        rows = [
            self._analysis.scenario_day(columns[at])
            | {"is_backtested": is_backtested[at], "fingerprint": hashes[at]}
            for at in todo
        ]
        self._days.replace(store.SCENARIO_DAYS, days, rows)

    def report_days(self, columns: Indices, held: Hashes) -> None:
        analysis, valuation = self._analysis, self._valuation
        label, dates = analysis.forecaster.model.label, valuation.days[columns]
        untraded = valuation.untraded(columns)
        # Without the book's own forecast there is nothing to split, so nothing is fitted.
        has_forecast = np.isin(dates, np.array([*store.book_var(self._warehouse, label)], "M8[D]"))
        model = fingerprints.model_hashes(analysis.forecaster, dates)
        kept = fingerprints.snapshot_hashes(untraded, np.arange(len(columns)))
        hashes = fingerprints.combined(held, kept, model, self._settings, has_forecast)
        todo, days = self._days.outdated(store.REPORT_DAYS, dates, hashes)

        day_rows, loss_rows, proxied = [], [], []
        for at in todo:
            column, day = int(columns[at]), analysis.day(columns[at])
            es, losses = analysis.stress(column)
            loss_rows += losses
            proxied += proxy_rows(analysis, day)
            row = {
                "as_of": day,
                "model": label,
                "stressed_es_10d_money": es,
                "has_traded": valuation.exposures.differ(column, untraded.exposures, at),
                "untraded_var_money": None,
                "untraded_reason": "",
                "fingerprint": hashes[at],
            }
            if has_forecast[at] and row["has_traded"]:
                row |= analysis.untraded(untraded.snapshot(day))
            day_rows.append(row)
        forecast = {int(columns[at]): model[at] for at in todo if has_forecast[at]}
        positions = position_rows(self._warehouse, analysis, forecast)
        retried = {row["as_of"] for row in day_rows + positions if row.get("needs_retry")}
        for row in day_rows:
            if row["as_of"] in retried:
                row["fingerprint"] = RETRY
        self._days.replace(store.POSITIONS, days, positions)
        self._days.replace(store.STRESS_LOSSES, days, loss_rows)
        self._days.replace(store.PROXIES, days, proxied)
        self._days.replace(store.REPORT_DAYS, days, day_rows)
