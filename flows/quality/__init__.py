"""Checks prices and forecasts with Great Expectations, and applies a person's corrections."""

from flows.quality.data_docs import build_data_docs
from flows.quality.forecasts import ForecastChecks, check_forecasts
from flows.quality.prices import Screened, Traits, rules_signature, screen_prices

__all__ = [
    "ForecastChecks",
    "Screened",
    "Traits",
    "build_data_docs",
    "check_forecasts",
    "rules_signature",
    "screen_prices",
]
