"""Keeps the whole book's stress, capital inputs and contributions up to date.

They are kept for the days that were reported or caught up. Each of those also needs the stressed
and the equally weighted VaR of the year before it, for the 60-day means and the desk's backtest.
"""

import datetime as dt
from collections.abc import Collection, Mapping

import numpy as np

from flows.book import BOOK, Book
from flows.hashes import hash_text
from flows.measures import fingerprints
from flows.measures.analysis import Alone, Analysis, Row
from flows.measures.forecasting import Risk
from flows.measures.plan import Covariates
from flows.measures.refit import RETRY
from flows.notices import Notice
from flows.pipeline.run import Run
from flows.pipeline.stored_book import analysis_as_last_run, analysis_of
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
    analysis = analysis_of(book, valuation, book.official, covariates, book.stress_end)
    new_days: list[dt.date] = []
    if day is not None:
        days = valuation.days[valuation.book_columns]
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
    prices = fingerprints.price_hashes(analysis.valuation, columns)
    writer = _Writer(warehouse, run_id, analysis, retires_others=not only_these)
    writer.scenario_days(columns, prices)
    writer.report_days(columns[is_reported[is_needed]], prices[:, is_reported[is_needed]])


def _with_year_before(is_reported: Mask, return_numbers: Indices) -> Mask:
    is_needed = is_reported.copy()
    for last in np.flatnonzero(is_reported):
        first = np.searchsorted(return_numbers, return_numbers[last] - basel.BACKTEST_DAYS)
        is_needed[first:last] = True
    return is_needed


class _Writer:
    """Takes columns of the valuation, with their price hashes, and redoes the outdated ones."""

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

    def scenario_days(self, columns: Indices, prices: Hashes) -> None:
        is_backtested = columns >= self._analysis.first_with_a_year()
        held = fingerprints.book_hashes(prices, self._valuation.exposures[:, columns])
        hashes = fingerprints.combined(held, self._settings, is_backtested)
        todo, days = self._outdated(store.SCENARIO_DAYS, columns, hashes)
        rows = [
            self._analysis.scenario_day(columns[at])
            | {"is_backtested": is_backtested[at], "fingerprint": hashes[at]}
            for at in todo
        ]
        self._replace(store.SCENARIO_DAYS, days, rows)

    def report_days(self, columns: Indices, prices: Hashes) -> None:
        analysis, valuation = self._analysis, self._valuation
        label, dates = analysis.forecaster.model.label, valuation.days[columns]
        exposures, untraded = valuation.exposures[:, columns], valuation.untraded(columns)
        # Without BOOK's own forecast there is nothing to split, so nothing is fitted.
        has_forecast = np.isin(dates, np.array([*store.book_var(self._warehouse, label)], "M8[D]"))
        model = fingerprints.model_hashes(analysis.forecaster, dates)
        mixes = (fingerprints.book_hashes(prices, mix) for mix in (exposures, untraded))
        hashes = fingerprints.combined(*mixes, model, self._settings, has_forecast)
        todo, days = self._outdated(store.REPORT_DAYS, columns, hashes)

        day_rows, loss_rows = [], []
        shares: dict[Alone, float] = {}
        alone_hashes: dict[Alone, int] = {}
        for at in todo:
            column = int(columns[at])
            es, losses = analysis.stress(column)
            loss_rows += losses
            row = {
                "as_of": analysis.day(column),
                "model": label,
                "stressed_es_10d_money": es,
                "has_traded": not np.array_equal(exposures[:, at], untraded[:, at]),
                "untraded_var_money": None,
                "untraded_reason": "",
                "fingerprint": hashes[at],
            }
            if has_forecast[at]:
                own = fingerprints.combined(prices[:, at], model[[at]], exposures[:, at] < 0)
                shares |= (held := analysis.shares(column))
                alone_hashes |= {one: int(own[one.row]) for one in held}
                if row["has_traded"]:
                    row |= analysis.untraded(column, untraded[:, at])
            day_rows.append(row)
        position_rows = self._position_rows(shares, alone_hashes)
        retried = {row["as_of"] for row in day_rows + position_rows if row.get("needs_retry")}
        for row in day_rows:
            if row["as_of"] in retried:
                row["fingerprint"] = RETRY
        self._replace(store.POSITIONS, days, position_rows)
        self._replace(store.STRESS_LOSSES, days, loss_rows)
        self._replace(store.REPORT_DAYS, days, day_rows)

    def _position_rows(
        self, shares: Mapping[Alone, float], hashes: Mapping[Alone, int]
    ) -> list[Row]:
        if not shares:
            return []
        analysis, valuation = self._analysis, self._valuation
        risks = self._known_risks(hashes)
        risks |= analysis.forecast_alone([one for one in shares if one not in risks])
        return [
            {
                "as_of": analysis.day(one.column),
                "asset": valuation.assets[one.row],
                "exposure": valuation.exposures[one.row, one.column],
                "share": share,
                "levels": analysis.forecaster.model.levels,
                "fingerprint": RETRY if risks[one].needs_retry else hashes[one],
                **risks[one]._asdict(),
            }
            for one, share in shares.items()
        ]

    def _known_risks(self, hashes: Mapping[Alone, int]) -> dict[Alone, Risk]:
        """Stored ones that still hold, and the own forecasts of assets in the base currency."""
        analysis, valuation = self._analysis, self._valuation
        days = {one: analysis.day(one.column) for one in hashes}
        own_days = {
            one: close
            for one, day in days.items()
            if not valuation.legs(one.row)
            and (close := latest_through(valuation.series[one.row].dates, day))
        }
        stored = store.standalone_risks(self._warehouse, set(days.values()))
        label = analysis.forecaster.model.label
        own = store.own_forecasts(self._warehouse, label, set(own_days.values()))
        found = {}
        for one, fingerprint in hashes.items():
            figures = stored.get(fingerprint)
            if not figures and one in own_days:
                figures = own.get((valuation.assets[one.row], own_days[one], one.is_short))
            if figures:
                found[one] = Risk(*figures)
        return found
