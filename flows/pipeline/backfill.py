"""What a backfill covers, and the two stages in which it differs from a daily run."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import riskmodels
from flows.book import BOOK, Book, Model
from flows.book.models import variant
from flows.errors import UsageError, nearest_choice
from flows.measures.timelines import Timeline
from flows.notices import Notice, Severity
from flows.pipeline import positions, price_notices
from flows.pipeline.plan import Forecasts, Timelines, modelled_assets, plan_forecasts, timelines_of
from flows.pipeline.returns import Returns
from flows.pipeline.run import Run
from flows.warehouse import forecasts as store

CHUNK_DAYS = 500


@dataclass(frozen=True)
class Scope:
    """What to backfill. Empty assets or models, and None, stand for the book's own."""

    start: dt.date
    end: dt.date
    assets: Sequence[str] = ()
    models: Sequence[str] = ()
    window: int | None = None
    refit_every: int | None = None
    chunk_days: int = CHUNK_DAYS

    def models_in(self, book: Book) -> list[Model]:
        """Raises UsageError for an unknown model or asset."""
        known = [BOOK, *(asset.name for asset in book.assets)]
        for asset in self.assets:
            if asset not in known:
                raise UsageError(f"The book has no asset {asset!r}. {nearest_choice(asset, known)}")
        names = self.models or [model.spec.name for model in book.models]
        named = (n for name in names for n in (riskmodels.CATALOGUE if name == "all" else [name]))
        return [variant(book, name, self.window, self.refit_every) for name in dict.fromkeys(named)]


def plan(run: Run, returns: Returns, scope: Scope) -> Forecasts:
    """Also stores the valuation, so that each chunk is scored as soon as it is committed."""
    models, valuation = scope.models_in(run.book), returns.valuation
    assets = list(scope.assets) or modelled_assets(run.book, valuation)
    timelines = timelines_of(run.book, returns.closes, valuation)
    _check_range(run, scope, assets, models, timelines)
    spans = dict.fromkeys(assets, (scope.start, scope.end))
    planned = plan_forecasts(run, returns, timelines, models, spans)
    positions.store_valuation(run, valuation, planned.plan.first_day)
    run.notices += price_notices.revision_notices(returns.revised)
    run.notices += price_notices.screening_notices(run, run.today, scope.end)
    return planned


def backtest(run: Run, forecasts: Forecasts, scope: Scope) -> Forecasts:
    """Counts the days that the range now has, and the failed fits, which score as exceptions."""
    labels = [model.label for model in scope.models_in(run.book)]
    run.coverage = store.coverage(run.warehouse, forecasts.assets, labels, scope.start, scope.end)
    run.notices += _failure_notices(run.book, run.coverage)
    return forecasts


def _days_with(parts: Sequence[Timeline], returns: int) -> list[dt.date]:
    """The first and the last day that have so many returns behind them, if any has."""
    ranges = [days for part in parts if len(days := part.days[part.ends >= returns])]
    return [ranges[0][0].item(), ranges[-1][-1].item()] if ranges else []


def _check_range(
    run: Run, scope: Scope, assets: list[str], models: list[Model], timelines: Timelines
) -> None:
    """Refuses a range in which nothing can be forecast, and says where one is cut short."""
    needs = sorted({model.info.min_history for model in models})
    possible = {
        asset: [_days_with(timelines[asset], need) for need in (needs[0], needs[-1])]
        for asset in assets
    }
    firsts = [days[0] for days, _ in possible.values() if days]
    lasts = [days[-1] for days, _ in possible.values() if days]
    if not firsts:
        raise UsageError(
            f"No day can be forecast: the models need {needs[0]:,} daily returns, and no asset "
            "has that many. Supply more history, or set a shorter window."
        )
    advice = f"Forecasts are possible from {min(firsts)} to {max(lasts)}."
    if scope.start > scope.end:
        raise UsageError(f"--start {scope.start} is after --end {scope.end}. {advice}")
    if scope.end > run.today:
        raise UsageError(f"--end {scope.end} is in the future. {advice}")
    if scope.start > max(lasts):
        raise UsageError(f"--start {scope.start} is after the last close. {advice}")
    if scope.end < min(firsts):
        raise UsageError(
            f"Up to --end {scope.end} there are fewer than the {needs[0]:,} daily returns that "
            f"the models need. {advice}"
        )
    for asset, (some, every) in possible.items():
        if every and every[0] <= scope.start:
            continue
        is_empty = not some or some[0] > scope.end
        severity: Severity = "gap" if is_empty else "warning"
        message = "It has too little history for any forecast."
        if some:
            message = f"It has enough history only from {some[0]}"
            if every[:1] != some[:1]:
                message += (
                    f", and for all the models from {every[0]}"
                    if every
                    else ", and not for all the models"
                )
            message += "."
        run.notices.append(Notice("short_history", severity, asset, message))


def _failure_notices(book: Book, coverage: list[dict[str, object]]) -> Iterator[Notice]:
    for row in coverage:
        if row["failed"]:
            severity: Severity = "gap" if row["model"] == book.official.label else "warning"
            message = (
                f"{row['model']} failed on {row['failed']} of {row['days']} days, which count as "
                "exceptions. The `forecasts` view has the reasons."
            )
            yield Notice("failed_fit", severity, str(row["asset"]), message)
