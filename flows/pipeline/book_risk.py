"""Keeps the whole book's stress, capital inputs and contributions up to date.

They are kept for the days that were reported or caught up. Each of those also needs the stressed
and the equally weighted VaR of the year before it, for the 60-day means and the desk's backtest.
"""

import datetime as dt
from collections.abc import Collection

import numpy as np

from flows.book import BOOK, Book
from flows.hashes import hash_text
from flows.measures import fingerprints
from flows.measures.analysis import Analysis, Row
from flows.measures.forecasting import Forecaster
from flows.measures.plan import Covariates
from flows.measures.proxied import proxy_rows
from flows.measures.refit import RETRY
from flows.notices import Notice
from flows.pipeline.position_risk import position_rows
from flows.pipeline.run import Run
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
    _update(run.warehouse, run.run_id, analysis, new_days)
    if day is not None and book.stress_end and (reason := store.stress_reason(run.warehouse, day)):
        run.notices.append(Notice("short_history", "warning", BOOK, f"No stressed VaR. {reason}"))


def add_day(warehouse: Warehouse, book: Book, day: dt.date) -> None:
    """Makes sure that a stored day has its figures, as they follow from the last run."""
    as_of = latest_through(_stored_days(warehouse)[0], day)
    if as_of and as_of not in store.fingerprints(warehouse, store.REPORT_DAYS):
        analysis = analysis_as_last_run(warehouse, book, as_of)
        with warehouse.transaction():
            _update(warehouse, runlog.last_change(warehouse), analysis, [as_of], only_these=True)


def _stored_days(warehouse: Warehouse) -> tuple[Days, Indices]:
    days = store.book_days(warehouse)
    return days["date"].to_numpy().astype("datetime64[D]"), days["return_number"].to_numpy(np.intp)


def _update(
    warehouse: Warehouse,
    run_id: int,
    analysis: Analysis,
    new_days: list[dt.date],
    only_these: bool = False,
) -> None:
    days, return_numbers = _stored_days(warehouse)
    wanted = new_days if only_these else [*new_days, *store.days_ever_reported(warehouse)]
    is_reported = np.isin(days, np.array(wanted, "datetime64[D]"))
    is_needed = _with_year_before(is_reported, return_numbers)
    columns = np.searchsorted(analysis.valuation.days, days[is_needed])
    held = fingerprints.snapshot_hashes(analysis.valuation, columns)
    writer = _Writer(warehouse, run_id, analysis, retires_others=not only_these)
    writer.scenario_days(columns, held)
    writer.report_days(columns[is_reported[is_needed]], held[is_reported[is_needed]])


def _with_year_before(is_reported: Mask, return_numbers: Indices) -> Mask:
    is_needed = is_reported.copy()
    for last in np.flatnonzero(is_reported):
        first = np.searchsorted(return_numbers, return_numbers[last] - basel.BACKTEST_DAYS)
        is_needed[first:last] = True
    return is_needed


class _Writer:
    """Takes columns of the valuation, with hashes of what they hold, and redoes the outdated."""

    def __init__(
        self, warehouse: Warehouse, run_id: int, analysis: Analysis, retires_others: bool
    ) -> None:
        self._warehouse, self._run_id, self._retires_others = warehouse, run_id, retires_others
        self._analysis, self._valuation = analysis, analysis.valuation
        settings = f"{fingerprints.RULES_VERSION} {analysis.stress_end}"
        self._settings = np.array([hash_text(settings)])

    def _outdated(
        self, table: str, columns: Indices, hashes: Hashes
    ) -> tuple[list[int], set[dt.date]]:
        """The places in `columns` to redo, and the days whose stored rows no longer hold."""
        stored = store.fingerprints(self._warehouse, table)
        days = self._valuation.days[columns].tolist()
        pairs = enumerate(zip(days, hashes.tolist(), strict=True))
        todo = [at for at, (day, fingerprint) in pairs if stored.get(day) != fingerprint]
        gone = stored.keys() - days if self._retires_others else set()
        return todo, gone | {days[at] for at in todo}

    def _replace(self, table: str, days: Collection[dt.date], rows: list[Row]) -> None:
        store.replace_days(self._warehouse, table, self._run_id, days, rows)

    def scenario_days(self, columns: Indices, held: Hashes) -> None:
        is_backtested = columns >= self._analysis.first_with_a_year()
        hashes = fingerprints.combined(held, self._settings, is_backtested)
        todo, days = self._outdated(store.SCENARIO_DAYS, columns, hashes)
        rows = [
            self._analysis.scenario_day(columns[at])
            | {"is_backtested": is_backtested[at], "fingerprint": hashes[at]}
            for at in todo
        ]
        self._replace(store.SCENARIO_DAYS, days, rows)

    def report_days(self, columns: Indices, held: Hashes) -> None:
        analysis, valuation = self._analysis, self._valuation
        label, dates = analysis.forecaster.model.label, valuation.days[columns]
        untraded = valuation.untraded(columns)
        # Without the book's own forecast there is nothing to split, so nothing is fitted.
        has_forecast = np.isin(dates, np.array([*store.book_var(self._warehouse, label)], "M8[D]"))
        model = fingerprints.model_hashes(analysis.forecaster, dates)
        kept = fingerprints.snapshot_hashes(untraded, np.arange(len(columns)))
        hashes = fingerprints.combined(held, kept, model, self._settings, has_forecast)
        todo, days = self._outdated(store.REPORT_DAYS, columns, hashes)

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
        self._replace(store.POSITIONS, days, positions)
        self._replace(store.STRESS_LOSSES, days, loss_rows)
        self._replace(store.PROXIES, days, proxied)
        self._replace(store.REPORT_DAYS, days, day_rows)
