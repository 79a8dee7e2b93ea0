"""The stage `plan_desks`: stores each desk's P&L, and finds the forecasts that it lacks."""

import numpy as np
import pandas as pd

from flows import wording
from flows.book import BOOK
from flows.book.desks import desks_above, unknown_desk
from flows.measures.plan import Plan, Request, make_plan
from flows.measures.timelines import portfolio_timelines
from flows.notices import Notice
from flows.pipeline import ledgers
from flows.pipeline.plan import Forecasts, first_day_needed
from flows.pipeline.run import Run
from flows.positions.pnl import day_rows
from flows.positions.valuation import Valuation
from flows.series import Record
from flows.warehouse import desks as store


def has_desks(run: Run, planned: Forecasts) -> bool:
    """Now, or in what is stored."""
    return bool(planned.returns.valuation.portfolio.desks) or store.has_desks(run.warehouse)


def plan_desks(run: Run, planned: Forecasts) -> Plan:
    """A desk is forecast on the days on which the whole book is, by the official model."""
    book, model = planned.returns.valuation, run.book.official
    names, stored = book.portfolio.desks, store.stored_records(run.warehouse)
    none = Record.none()
    book_days = stored.pop(BOOK, {}).get(model.label, none).days
    for name in names:
        record = stored.setdefault(name, {}).get(model.label, none)
        stored[name][model.label] = record._replace(
            days_ever=np.union1d(record.days_ever, book_days)
        )
    spans = {}
    if run.kind == "daily":
        # The book itself has none while one desk's price is missing, and the others still do.
        spans = dict.fromkeys(names, (first_day_needed(run, book.days[book.is_open]), run.day))
    timelines = {name: portfolio_timelines(name, book.desk(name)) for name in stored}
    request = Request([model.label], spans, {})
    work = make_plan(timelines, {model.label: model}, request, stored, planned.covariates)
    with run.chunk():
        store.retire_forecasts(run.warehouse, run.run_id, work.outdated)
        _store_days(run, book, min(work.first_day, planned.plan.first_day))
    if work.size:
        run.tasks.log(f"{work.size:,} more forecasts to make, for the desks.")
    return work


def _store_days(run: Run, book: Valuation, since: np.datetime64) -> None:
    ledger, names = ledgers.desk_pnl(run.book), book.portfolio.desks
    within = {desk: desks_above(desk) for desk in ledger["desk"].unique()}
    days, actual = [], []
    for name in names:
        desk = book.desk(name)
        rows = day_rows(desk, since)
        gross = desk.exposures.gross[desk.own_days[len(desk.own_days) - len(rows) :]]
        days.append(rows.assign(desk=name, exposure=gross))
        if booked := [one for one, above in within.items() if name in above]:
            actual.append(_actual_pnl(ledger[ledger["desk"].isin(booked)], desk).assign(desk=name))
    store.write_days(run.warehouse, run.run_id, store.DAYS, days)
    store.write_days(run.warehouse, run.run_id, store.ACTUAL_PNL, actual)
    if names and (unknown := sorted(within.keys() - {*names})) and run.kind == "daily":
        message = (
            f"actual_pnl names {wording.some_names(unknown)}, which the backtests of the desks "
            f"have no place for. {unknown_desk(unknown[0], names)}"
        )
        run.notices.append(Notice("book_incomplete", "warning", BOOK, message))


def _actual_pnl(ledger: pd.DataFrame, desk: Valuation) -> pd.DataFrame:
    """A desk that held nothing need not be in the ledger: its day is not missing."""
    own = desk.own_days
    booked = ledgers.on_book_days(
        ledger.groupby("date", as_index=False)["pnl"].sum(), desk.days[own]
    )
    idle = desk.days[own[1:]][~desk.holds_anything[own[:-1]]]
    dates = booked["date"].to_numpy().astype("datetime64[D]")
    idle = np.setdiff1d(idle[idle > dates.min()], dates)
    pnl = np.append(booked["pnl"].to_numpy(float), np.zeros(len(idle)))
    return pd.DataFrame({"date": np.append(dates, idle), "pnl": pnl})
