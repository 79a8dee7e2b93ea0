"""The exceptions that count today: their cause, their size and when each stops counting."""

import datetime as dt

import numpy as np

from flows.figures import DayFigures, Row, row_at


def exceptions_of(figures: DayFigures, asset: str) -> list[Row]:
    """Newest first. A day that breached on both kinds of P&L has a row for each."""
    days = figures.backtest_of.get(asset)
    if days is None:
        return []
    is_listed = days["is_exception"].astype(bool) | days["is_actual_exception"].astype(bool)
    listed, rows = np.flatnonzero(is_listed)[::-1], []
    latest = figures.last_forecast_day(asset)
    leaving = _after_closes(latest, days["days_left"][listed], days["date"])
    for index, leaves_about in zip(listed, leaving, strict=True):
        day = row_at(days, index) | {"leaves_about": leaves_about}
        if day["is_exception"]:
            cause = "failed_fit" if day["var"] is None else "loss"
            rows.append(day | {"cause": cause, "excess_money": _excess(day, "loss_money")})
        if day["is_actual_exception"]:
            cause = "actual_missing" if day["actual_loss_money"] is None else "actual_loss"
            rows.append(day | {"cause": cause, "excess_money": _excess(day, "actual_loss_money")})
    return rows


def _excess(day: Row, loss: str) -> float | None:
    return None if None in (day[loss], day["var_money"]) else day[loss] - day["var_money"]


def _after_closes(start: dt.date, closes: np.ndarray, past_dates: np.ndarray) -> list[dt.date]:
    """Assumes that the market goes on trading as often as it has."""
    past = past_dates.astype("datetime64[D]")
    week = "1111100" if np.is_busday(past).mean() > 0.9 else "1111111"
    # A stretch of more than a fortnight is a hole in the record, not a holiday.
    steps = np.busday_count(past[:-1], past[1:], weekmask=week)
    steps = steps[steps <= 10]
    pace = max(steps.mean(), 1.0) if len(steps) else 1.0
    days = np.busday_offset(start, np.round(closes * pace).astype(int), "backward", week)
    return np.asarray(days).tolist()
