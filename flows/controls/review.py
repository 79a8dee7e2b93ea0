"""Reviews a day's stored figures: failed fits, new exceptions, zones and the desk's backtest."""

import dataclasses
import datetime as dt
from collections.abc import Iterator

from flows import wording
from flows.controls.capital import capital_findings
from flows.controls.desks import desk_findings
from flows.controls.exceptions import exceptions_of
from flows.controls.kinds import kind_of
from flows.controls.limits import limit_findings
from flows.controls.standing import explanation_of, latest_and_before, standings
from flows.figures import DayFigures, Row, grouped, rows_of
from flows.notices import Notice, Severity
from riskmodels import basel

_SOON = 5
# A rise of the book's VaR by this share in one day is worth a look.
_JUMP = 0.25
# So is this share of the exposure resting on proxies.
_MUCH_PROXIED = 0.05
_A_DAY = dt.timedelta(days=1)


def reviewed(figures: DayFigures) -> DayFigures:
    """The same day, with what its figures show now in place of what they once showed.

    Notices about upkeep are left out: they arise after the report, and say nothing of the day.
    """
    events = [n for n in figures.noticed if n.origin == "run" and kind_of(n.kind).about != "upkeep"]
    found = _findings(figures.with_notices(events))
    return figures.with_notices(
        [*events, *(dataclasses.replace(notice, origin="figures") for notice in found)]
    )


def _findings(figures: DayFigures) -> Iterator[Notice]:
    book, *positions = standings(figures)
    fits = grouped([row for row in rows_of(figures.forecasts) if row["level"] == basel.LEVEL])
    for row in (book, *positions):
        if row["status"] == "missing":
            yield from _no_forecast(figures, row)
            continue
        exceptions = exceptions_of(figures, row["asset"])
        yield from _troubled_fits(figures, row, fits.get(row["asset"], []))
        yield from _new_exceptions(figures, row, exceptions)
        yield from _short_record(row)
        if row["zone"]:
            yield from _zone_change(figures, row)
            yield from _worse_zone_ahead(row, "warning" if row is book else "info")
            yield from _better_zone_ahead(row, exceptions)
    yield from _standing_breaches(figures, book)
    yield from capital_findings(figures)
    yield from limit_findings(figures)
    yield from desk_findings(figures)
    yield from _var_jump(figures, book)
    yield from _proxied(figures, book)


def _no_forecast(figures: DayFigures, row: Row) -> Iterator[Notice]:
    if row.get("holds_nothing"):
        yield Notice("no_forecast", "warning", row["asset"], row["note"])
    elif not explanation_of(figures, row["asset"]):
        yield Notice("no_forecast", "gap", row["asset"], row["note"])


def _troubled_fits(figures: DayFigures, row: Row, fits: list[Row]) -> Iterator[Notice]:
    asset, day = row["asset"], row["forecast_as_of"]
    for fit in fits:
        model, reason = fit["model"], fit["reason"] or ""
        is_official = model == figures.model
        if fit["status"] == "failed":
            role = "The official model" if is_official else "The challenger"
            message = f"{role} {model} has no forecast, which counts as an exception. {reason}"
            yield Notice("failed_fit", "gap" if is_official else "warning", asset, message, day)
        elif fit["status"] == "degraded" and is_official:
            message = f"The forecast of {model} is degraded. {reason}"
            yield Notice("degraded_fit", "info", asset, message, day)


def _short_record(row: Row) -> Iterator[Notice]:
    if row["is_provisional"]:
        message = (
            f"With {row['observations']} of {basel.BACKTEST_DAYS} days scored, "
            f"{'' if row['zone'] else 'there is no zone yet and '}capital is provisional."
        )
        yield Notice("short_history", "warning", row["asset"], message, row["forecast_as_of"])


def _new_exceptions(figures: DayFigures, row: Row, exceptions: list[Row]) -> Iterator[Notice]:
    """The day's own, and those of the days since the last report."""
    before = figures.reported_before.get(row["asset"])
    told_through = before["as_of"] if before else figures.as_of - _A_DAY
    for date in sorted({one["date"] for one in exceptions if one["date"] > told_through}):
        causes = (_cause_text(one, row["currency"]) for one in exceptions if one["date"] == date)
        message = (
            f"New exception to the 99% VaR on {date}: {'; '.join(dict.fromkeys(causes))}. "
            f"That makes {row['exceptions']} in {row['observations']} days."
        )
        if row["asset"] == figures.whole_book:
            message += _main_cause(figures, date)
        yield Notice("exception", "warning", row["asset"], message, date)


def _main_cause(figures: DayFigures, date: dt.date) -> str:
    for cause in rows_of(figures.book_views["exception_causes"]):
        is_first = (cause["as_of"], cause["part"], cause["rank"]) == (date, "factor", 1)
        if is_first and cause["loss_money"] > 0:
            size = f", or {abs(cause['sigmas']):.1f} sigmas" if cause["sigmas"] else ""
            move = wording.percent(cause["move"], signed=True)
            return f" The move that cost most was {cause['name']}'s: {move}{size}."
    return ""


def _cause_text(exception: Row, currency: str) -> str:
    if exception["cause"] == "actual_missing":
        return "the day's actual P&L is missing from its file"
    if exception["cause"] == "loss" and exception["loss_money"] == 0:
        return "the price moved beyond its VaR, while nothing was held"
    if exception["excess_money"] is None:
        return "a failed fit left the day without a VaR"
    is_actual = exception["cause"] == "actual_loss"
    loss = wording.money(exception["actual_loss_money" if is_actual else "loss_money"])
    return (
        f"{'an actual' if is_actual else 'a'} loss of {currency} {loss} against a VaR of "
        f"{currency} {wording.money(exception['var_money'])}"
    )


def _zone_change(figures: DayFigures, row: Row) -> Iterator[Notice]:
    """Since the last report or, failing that, since the close before."""
    zone, before = row["zone"], figures.reported_before.get(row["asset"])
    if not before or before["zone"] == zone:
        is_todays = row["forecast_as_of"] == figures.as_of
        before = latest_and_before(figures, row["asset"])[1] if is_todays else None
    # A record that comes of age as green is no news.
    if before and (before["zone"] or "green") != zone:
        change = f"moved from {before['zone']} to" if before["zone"] else "is now"
        message = (
            f"The zone {change} {zone}, with {row['exceptions']} exceptions. The multiplier "
            f"goes from {before['multiplier']:.2f} to {row['multiplier']:.2f}."
        )
        day, moved = row["forecast_as_of"], f"{before['zone']}>{zone}"
        yield Notice("zone_change", "warning", row["asset"], message, day, moved)


def _worse_zone_ahead(row: Row, severity: Severity) -> Iterator[Notice]:
    worse = basel.traffic_light(row["exceptions"] + 1)
    if worse.zone != row["zone"]:
        message = (
            f"At {row['exceptions']} exceptions, one more would turn it {worse.zone} and raise "
            f"the multiplier to {worse.multiplier:.2f}."
        )
        yield Notice("zone_near", severity, row["asset"], message, row["forecast_as_of"])


def _better_zone_ahead(row: Row, exceptions: list[Row]) -> Iterator[Notice]:
    for leaving in reversed(exceptions):
        if leaving["days_left"] > _SOON:
            return
        staying = [other for other in exceptions if other["days_left"] > leaving["days_left"]]
        actual = sum(other["cause"].startswith("actual") for other in staying)
        better = basel.traffic_light(max(actual, len(staying) - actual))
        if better.zone != row["zone"]:
            message = (
                f"Without a new exception it turns {better.zone} in "
                f"{wording.counted(leaving['days_left'], 'trading day')}, when that of "
                f"{wording.day(leaving['date'])} leaves the window."
            )
            yield Notice("zone_near", "info", row["asset"], message, row["forecast_as_of"])
            return


def _standing_breaches(figures: DayFigures, book: Row) -> Iterator[Notice]:
    """No day is quiet while they last."""
    name, day = book["asset"], book["forecast_as_of"]
    if book.get("zone") == "red":
        message = f"With {book['exceptions']} exceptions, Basel presumes that the model is flawed."
        yield Notice("red_zone", "warning", name, message, day)
    for desk in rows_of(figures.book_views["desk_backtest"]):
        if desk["is_within_limit"] is False:
            message = (
                f"The equally weighted VaR has {desk['exceptions']} exceptions at "
                f"{wording.level(desk['level'])}, and FRTB allows a desk {desk['exception_limit']}."
            )
            yield Notice("desk_limit", "warning", name, message, day, str(desk["level"]))


def _var_jump(figures: DayFigures, book: Row) -> Iterator[Notice]:
    for change in rows_of(figures.book_views["var_changes"]):
        before, rise = change["previous_var_money"], change["change_money"]
        if before and rise and before > 0 and rise >= _JUMP * before:
            message = f"VaR is up {rise / before:.0%} on the day, from {wording.money(before)}."
            yield Notice("var_jump", "warning", book["asset"], message, book["forecast_as_of"])


def _proxied(figures: DayFigures, book: Row) -> Iterator[Notice]:
    if rows := rows_of(figures.book_views["proxies"]):
        share = sum(row["exposure_share"] for row in rows)
        stress = max(row["stress_share"] or 0.0 for row in rows)
        message = (
            f"{wording.percent(share, 1)} of the exposure is too young for the book's history, and "
            f"is carried back by proxies: {wording.some_names(row['factor'] for row in rows)}. "
            f"For it, {'up to ' if len(rows) > 1 else ''}{wording.percent(stress, 0)} of the "
            "stress period rests on them."
        )
        severity: Severity = "warning" if share >= _MUCH_PROXIED else "info"
        yield Notice("proxied", severity, book["asset"], message, book["forecast_as_of"])
