"""Keeps the standardised charges, the IMCC and the simulated ten-day VaR up to date."""

import math
from collections.abc import Iterator

import numpy as np

from flows.book import BOOK
from flows.book.capital import CapitalSettings
from flows.hashes import hash_text, scramble
from flows.market.market import Market, Quotes
from flows.measures import fingerprints
from flows.measures.analysis import Analysis, Row
from flows.measures.capital.internal import shortfall_of
from flows.measures.capital.legs import price_of
from flows.measures.capital.standardised import Standardised
from flows.measures.forecasting import Series
from flows.measures.refit import RETRY
from flows.pipeline.classifications import remember_classifications, with_former_assets
from flows.pipeline.day_writer import DayWriter
from flows.positions.revaluation import Snapshot
from flows.series import Hashes, Indices, Mask
from flows.warehouse import capital as store
from riskmodels import basel
from riskmodels.capital.netting import netted


def update_capital(
    writer: DayWriter,
    analysis: Analysis,
    settings: CapitalSettings,
    columns: Indices,
    held: Hashes,
    is_reported: Mask,
) -> None:
    """`columns` has each reported day with the days before it, and `held` their hashes."""
    if writer.retires_others:
        remember_classifications(writer.warehouse, writer.run_id, settings)
    settings = with_former_assets(writer.warehouse, settings)
    hashes = fingerprints.combined(held, _settings_hashes(analysis, settings, columns))
    is_averaged = np.zeros(len(columns), bool)
    for last in np.flatnonzero(is_reported):
        is_averaged[max(last + 1 - basel.AVERAGE_DAYS, 0) : last + 1] = True
    _imcc_days(writer, analysis, settings, columns[is_averaged], hashes[is_averaged])
    _reported_days(writer, analysis, settings, columns[is_reported], hashes[is_reported])


def _settings_hashes(analysis: Analysis, settings: CapitalSettings, columns: Indices) -> Hashes:
    """The classification of what is not held on a day does not count."""
    exposures, base = analysis.valuation.exposures, analysis.valuation.market.base_currency
    shared = (fingerprints.RULES_VERSION, analysis.stress_end, settings.reporting(base))
    texts = (f"{part.asset} {price_of(part, settings)}" for part in exposures.parts)
    own = scramble(np.array([hash_text(text) for text in texts], np.uint64))
    is_held = exposures.by_part[:, columns] != 0
    classified = (own[:, None] * is_held).sum(axis=0, dtype=np.uint64)
    return classified + hash_text(f"{shared} {settings.share_months} {settings.is_wanted}")


def _imcc_days(
    writer: DayWriter,
    analysis: Analysis,
    settings: CapitalSettings,
    columns: Indices,
    hashes: Hashes,
) -> None:
    valuation, rows = analysis.valuation, []
    todo, days = writer.outdated(store.IMCC_DAYS, valuation.days[columns], hashes)
    for at in todo:
        day = analysis.day(columns[at])
        found = shortfall_of(
            valuation.snapshot(day), valuation.market, settings, analysis.stress_end
        )
        rows.append(
            {
                "as_of": day,
                "imcc_money": found.money,
                "reason": found.reason,
                "stress_start": found.start,
                "stress_end": found.end,
                "reduced_share": found.reduced_share,
                "classes": [name for name, _ in found.classes],
                "class_money": [money for _, money in found.classes],
                "drivers": [name for name, _ in found.drivers],
                "driver_money": [money for _, money in found.drivers],
                "fingerprint": hashes[at],
            }
        )
    writer.replace(store.IMCC_DAYS, days, rows)


def _reported_days(
    writer: DayWriter, analysis: Analysis, settings: CapitalSettings, columns: Indices, held: Hashes
) -> None:
    valuation, base = analysis.valuation, analysis.valuation.market.base_currency
    dates, usd = valuation.days[columns], _usd_rates(valuation.market, valuation.columns[columns])
    model = fingerprints.model_hashes(analysis.forecaster, dates)
    hashes = fingerprints.combined(held, model, scramble(np.nan_to_num(usd)))
    todo, days = writer.outdated(store.CAPITAL_DAYS, dates, hashes)

    tables = (store.CAPITAL_DAYS, store.STANDARDISED, store.BUCKETS, store.TERMS)
    rows: dict[str, list[Row]] = {table: [] for table in tables}
    for at in todo:
        day = analysis.day(columns[at])
        snapshot = valuation.snapshot(day)
        charges = Standardised.of(snapshot.legs if snapshot else [], settings, base, day)
        own = {"currency": base, "usd_rate": usd[at], "is_expected": settings.is_wanted}
        found = (
            [own | {"fingerprint": hashes[at]} | _simulated(analysis, snapshot)],
            [_totals(desk, one) for desk, one in {BOOK: charges, **charges.desks()}.items()],
            [bucket._asdict() for bucket in charges.buckets()],
            _terms(charges),
        )
        for table, some in zip(tables, found, strict=True):
            rows[table] += [{"as_of": day, **row} for row in some]
    for table in tables:
        writer.replace(table, days, rows[table])


def _usd_rates(market: Market, columns: Indices) -> np.ndarray:
    if "USD" not in market.chains:
        return np.full(len(columns), math.nan)
    quotes = Quotes(market, columns)
    return 1 / quotes.in_base(quotes.one("USD"))


def _simulated(analysis: Analysis, snapshot: Snapshot | None) -> Row:
    if snapshot is None:
        return {"simulated_var_10d_money": 0.0, "simulated_reason": ""}
    series, forecaster = Series.of(snapshot), analysis.forecaster
    risk = forecaster.forecast(series, basel.HORIZON_DAYS)
    loss = risk.var[forecaster.model.levels.index(basel.LEVEL)]
    row = {
        "simulated_var_10d_money": series.in_money(loss),
        "simulated_reason": risk.reason if loss is None else "",
    }
    return row | {"fingerprint": RETRY} if risk.needs_retry else row


def _totals(desk: str, charges: Standardised) -> Row:
    return {f"{name}_money": money for name, money in charges.charges.items()} | {
        "desk": desk,
        "frtb_correlations": charges.scenario,
        "reason": charges.reason,
        "caveats": charges.caveats,
    }


def _terms(charges: Standardised) -> Iterator[Row]:
    names = ("asset", "desk", "approach", "risk_class", "bucket", "name", "years", "weight")
    amounts = netted(
        ((p.asset, p.desk, t.approach, t.risk_class, t.bucket, t.name, t.years, t.weight), t.amount)
        for p, t in charges.terms()
    )
    for key, amount in amounts.items():
        if amount:
            yield dict(zip(names, key, strict=True)) | {"amount_money": amount}
