"""The stage `plan`: which forecasts are missing or outdated."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flows.book import BOOK, Book, Model
from flows.measures.plan import Covariates, Plan, Request, make_plan
from flows.measures.timelines import Timeline, asset_timeline, portfolio_timelines
from flows.pipeline import ledgers
from flows.pipeline.returns import Returns
from flows.pipeline.run import Run
from flows.positions.valuation import Valuation
from flows.series import Closes, Days, count_through
from flows.warehouse import forecasts as store
from riskmodels import basel

# Enough for a zone on each of the days that capital averages over.
FIRST_RUN_DAYS = basel.BACKTEST_DAYS + basel.AVERAGE_DAYS

Timelines = Mapping[str, Sequence[Timeline]]


@dataclass(frozen=True)
class Forecasts:
    """The forecasts that a run sees to, and what they are made from."""

    returns: Returns
    assets: list[str]
    timelines: Timelines
    covariates: Covariates
    plan: Plan


def plan(run: Run, returns: Returns) -> Forecasts:
    """For a daily run: the book's own models, from the first day that its report needs."""
    assets = modelled_assets(run.book, returns.valuation)
    timelines = timelines_of(run.book, returns.closes, returns.valuation)
    spans = {asset: (first_day_needed(run, days_of(timelines[asset])), run.day) for asset in assets}
    return plan_forecasts(run, returns, timelines, run.book.models, spans)


def first_day_needed(run: Run, days: Days) -> dt.date:
    """Back to the days that capital needs, or to the last report if that is longer ago."""
    known = count_through(days, run.day)
    first = days[max(known - FIRST_RUN_DAYS, 0)].item() if known else run.day
    return min(first, run.last_published_day or first)


def timelines_of(book: Book, closes: Mapping[str, Closes], valuation: Valuation) -> Timelines:
    """The days and returns that each asset, and the whole book, can be forecast from."""
    timelines: dict[str, Sequence[Timeline]] = {BOOK: portfolio_timelines(BOOK, valuation)}
    shorts = {asset.name for asset in book.assets if (asset.amount or 0) < 0}
    for name in valuation.market.factors:
        timelines[name] = (
            [asset_timeline(name, valuation, name in shorts)] if name in closes else []
        )
    return timelines


def modelled_assets(book: Book, valuation: Valuation) -> list[str]:
    """BOOK, then the assets in the book's order, less rates that serve for conversion only."""
    ever_held = {one.name for one in valuation.portfolio.holdings if one.is_ever_held}
    names = [a.name for a in book.assets if a.amount is not None or a.name in ever_held]
    return [BOOK, *names] if ever_held else names


def days_of(parts: Sequence[Timeline]) -> Days:
    """Every day of these timelines, in order."""
    return np.concatenate([np.array([], "datetime64[D]"), *(part.days for part in parts)])


def plan_forecasts(
    run: Run,
    returns: Returns,
    timelines: Timelines,
    models: Sequence[Model],
    spans: Mapping[str, tuple[dt.date, dt.date]],
) -> Forecasts:
    """Plans the missing and outdated forecasts, and retires the outdated ones."""
    revised, covariates = returns.revised, ledgers.covariates(run.book)
    store.register_models(run.warehouse, models)
    added = revised[revised["before"].isna()]
    added_days = {
        str(asset): rows["date"].to_numpy().astype("datetime64[D]")
        for asset, rows in [*added.groupby("asset"), (BOOK, added)]
    }
    work = make_plan(
        timelines,
        store.stored_models(run.warehouse),
        Request({model.label for model in models}, spans, added_days),
        store.stored_records(run.warehouse),
        covariates,
    )
    store.retire_forecasts(run.warehouse, run.run_id, work.outdated)
    outdated = sum(map(len, work.outdated.values()))
    run.tasks.log(f"{work.size:,} forecasts to make; {outdated:,} stored ones were outdated.")
    return Forecasts(returns, list(spans), timelines, covariates, work)
