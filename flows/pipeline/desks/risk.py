"""Keeps each desk's stressed VaR, and its share of the book's risk, up to date."""

import dataclasses

import numpy as np

from flows.hashes import hash_text
from flows.measures import fingerprints
from flows.measures.analysis import Analysis
from flows.measures.shares import Shares
from flows.pipeline.day_writer import DayWriter
from flows.series import Hashes, Indices, Mask
from flows.warehouse import desks as store
from flows.warehouse.book_risk import book_var


def update_desks(
    writer: DayWriter, analysis: Analysis, columns: Indices, held: Hashes, is_reported: Mask
) -> None:
    """`columns` are the reported days and the year before each, and `held` hashes the book's."""
    levels = np.array([hash_text(f"{analysis.forecaster.model.levels}")])
    of_holdings = fingerprints.combined(held[is_reported], levels)
    _shares(writer, analysis, store.HOLDING_SHARES, columns[is_reported], of_holdings)
    if analysis.valuation.portfolio.desks or store.has_desks(writer.warehouse):
        _scenario_days(writer, analysis, columns)
    if writer.retires_others:
        valuation, label = analysis.valuation, analysis.forecaster.model.label
        days = sorted(book_var(writer.warehouse, label)) if valuation.portfolio.desks else []
        places = np.searchsorted(valuation.days, np.array(days, "datetime64[D]"))
        hashes = fingerprints.combined(fingerprints.snapshot_hashes(valuation, places), levels)
        _shares(writer, analysis, store.SHARES, places, hashes)


def _shares(
    writer: DayWriter, analysis: Analysis, table: str, columns: Indices, hashes: Hashes
) -> None:
    valuation, rows = analysis.valuation, []
    todo, days = writer.outdated(table, valuation.days[columns], hashes)
    for at in todo:
        if snapshot := valuation.snapshot(analysis.day(columns[at])):
            shares = Shares(snapshot, analysis.forecaster.model.levels)
            found = shares.of_desks() if table == store.SHARES else shares.of_positions()
            rows += [row | {"fingerprint": hashes[at]} for row in found]
    writer.replace(table, days, rows)


def _scenario_days(writer: DayWriter, book: Analysis, columns: Indices) -> None:
    """A day's rows share one fingerprint, which covers every desk."""
    settings = np.array([hash_text(f"{fingerprints.RULES_VERSION} {book.stress_end}")])
    desks, hashes = {}, np.zeros(len(columns), np.uint64)
    for name in book.valuation.portfolio.desks:
        desk = dataclasses.replace(book, valuation=book.valuation.desk(name))
        is_own = np.isin(columns, desk.valuation.own_days)
        is_backtested = columns >= desk.first_with_a_year()
        held = fingerprints.snapshot_hashes(desk.valuation, columns)
        own = fingerprints.combined(held, is_backtested, settings, np.array([hash_text(name)]))
        hashes += own * is_own
        desks[name] = desk, is_own, is_backtested
    todo, days = writer.outdated(store.SCENARIO_DAYS, book.valuation.days[columns], hashes)
    rows = [
        desk.scenario_day(columns[at])
        | {"desk": name, "is_backtested": is_backtested[at], "fingerprint": hashes[at]}
        for name, (desk, is_own, is_backtested) in desks.items()
        for at in todo
        if is_own[at]
    ]
    writer.replace(store.SCENARIO_DAYS, days, rows)
