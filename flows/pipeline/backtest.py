"""The stage `backtest`: stores the P&L against which the views score the forecasts."""

import datetime as dt

from flows.pipeline import ledgers, positions, price_notices
from flows.pipeline.feed_notices import feed_notices
from flows.pipeline.plan import Forecasts
from flows.pipeline.run import Run
from flows.pipeline.wait import late_notices


def backtest(run: Run, forecasts: Forecasts, as_of: dt.date | None) -> Forecasts:
    """Also notes the prices that weaken the day's scores: held, stale, late or revised ones."""
    returns = forecasts.returns
    positions.store_valuation(run, returns.valuation, forecasts.plan.first_day)
    run.notices += ledgers.reading_notices(run.book, run.day)
    run.notices += price_notices.screening_notices(run, run.day, as_of)
    run.notices += feed_notices(run, returns.closes, run.day, as_of)
    run.notices += late_notices(run, returns.closes)
    run.notices += price_notices.revision_notices(returns.revised)
    return forecasts
