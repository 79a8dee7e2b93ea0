"""Keeps a fund's test up to date. A stored day keeps the terms that were in force on it."""

import datetime as dt
import json
import math
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from flows import ingest
from flows.book.capital import Fund
from flows.hashes import hash_text
from flows.measures import fingerprints
from flows.measures.analysis import Analysis
from flows.measures.capital.fund import FundTerms, fund_test
from flows.pipeline.day_writer import DayWriter
from flows.positions.exposures import needed_factors
from flows.series import Hashes, Indices, count_through
from flows.warehouse import Warehouse
from flows.warehouse import capital as store
from flows.warehouse.book_risk import book_var


def update_fund(
    writer: DayWriter,
    analysis: Analysis,
    fund: Fund | None,
    columns: Indices,
    held: Hashes,
    new_days: Collection[dt.date],
) -> None:
    """`columns` are the reported days. Only `new_days` take the terms that book.toml has now."""
    valuation = analysis.valuation
    terms = terms_in_force(writer.warehouse, fund, valuation.days[columns].tolist(), new_days)
    has_terms = np.isin(valuation.days[columns], np.array([*terms], "datetime64[D]"))
    dates = valuation.days[columns[has_terms]]
    var = book_var(writer.warehouse, analysis.forecaster.model.label) if terms else {}
    own = [hash_text(f"{one} {var.get(day)}") for day, one in terms.items()]
    hashes = fingerprints.combined(
        held[has_terms],
        np.array(own, np.uint64),
        fingerprints.model_hashes(analysis.forecaster, dates),
        _reference_hashes(analysis, terms),
    )
    todo, days = writer.outdated(store.FUND_DAYS, dates, hashes)
    rows = []
    for at in todo:
        day = dates[at].item()
        one_day = math.nan if (stored := var.get(day)) is None else stored
        test = fund_test(valuation, analysis.forecaster, day, terms[day], one_day)
        rows.append(
            {"as_of": day, "fingerprint": hashes[at], **terms[day]._asdict(), **test._asdict()}
            | {"reference": json.dumps(terms[day].reference)}
        )
    writer.replace(store.FUND_DAYS, days, rows)


def terms_in_force(
    warehouse: Warehouse, fund: Fund | None, days: Sequence[dt.date], new_days: Collection[dt.date]
) -> dict[dt.date, FundTerms]:
    """For those of `days` that are a fund's. A file of net assets also corrects stored days."""
    stored, assets = store.fund_terms(warehouse), _NetAssets(fund) if fund else None
    found = {}
    for day in days:
        if day in new_days:
            if fund and assets:
                found[day] = assets.on(day, FundTerms(fund.rule, fund.reference, None))
        elif row := stored.get(day):
            kept = FundTerms(**row | {"reference": json.loads(row["reference"])})
            now = assets.on(day, kept) if assets else kept._replace(trouble="`nav` was missing.")
            is_corrected = kept.nav is None or (kept.nav_date and now.nav_date)
            found[day] = now if is_corrected else kept
    return found


class _NetAssets:
    def __init__(self, fund: Fund) -> None:
        self._nav, self._trouble = fund.nav, ""
        if isinstance(fund.nav, Path):
            try:
                series = ingest.read_series(fund.nav, fund.nav_column)
                self._dates = series.index.to_numpy().astype("datetime64[D]")
                self._values = series.tolist()
            except ingest.ReadError as error:
                self._trouble = f"nav: {error}".replace("`column`", "`nav_column`")

    def on(self, day: dt.date, terms: FundTerms) -> FundTerms:
        if not isinstance(self._nav, Path):
            return terms._replace(nav=self._nav, nav_date=None)
        missing = terms._replace(nav=None, nav_date=None)
        if self._trouble:
            return missing._replace(trouble=self._trouble)
        if not (known := count_through(self._dates, day)):
            return missing._replace(trouble=f"nav: {self._nav.name} has no figure up to {day}.")
        date, nav = self._dates[known - 1].item(), self._values[known - 1]
        if nav <= 0:
            trouble = f"nav: {self._nav.name} has {nav:g} on {date}, and it must be positive."
            return missing._replace(trouble=trouble)
        return terms._replace(nav=nav, nav_date=date)


def _reference_hashes(analysis: Analysis, terms: dict[dt.date, FundTerms]) -> Hashes:
    """For each day, of the closes and returns that its reference portfolio rests on."""
    market, known = analysis.valuation.market, analysis.valuation.portfolio.by_name
    days, hashes = np.array([*terms], "datetime64[D]"), np.zeros(len(terms), np.uint64)
    for name in {name for one in terms.values() for name in one.reference} & known.keys():
        is_used = np.array([name in one.reference for one in terms.values()])
        for factor in needed_factors(known[name][-1].instrument, market):
            closes = market.factors[factor].closes
            for values in (closes.close, closes.log_return):
                hashes += is_used * fingerprints.through(closes.dates, values, days)
    return hashes
