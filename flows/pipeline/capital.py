"""The stage `capital`: the book's stress, contributions and capital."""

from flows.pipeline.backtest_notices import review_figures
from flows.pipeline.book_risk import update_book_risk
from flows.pipeline.causes import store_causes
from flows.pipeline.plan import Forecasts
from flows.pipeline.position_notices import with_positions
from flows.pipeline.run import Run


def capital(run: Run, scored: Forecasts) -> Forecasts:
    """A daily run adds its day and reviews the figures. A backfill only keeps stored days right."""
    valuation = scored.returns.valuation
    day = run.day if run.kind == "daily" else None
    update_book_risk(run, valuation, scored.covariates, day)
    store_causes(run, valuation)
    if day:
        run.notices = with_positions(run.notices, run.book, valuation, day)
        review_figures(run, day, scored.assets, scored.timelines, valuation)
    return scored
