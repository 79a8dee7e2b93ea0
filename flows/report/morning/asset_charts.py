"""The charts of one position, or of the whole book."""

import numpy as np

from flows.figures import Columns, Row, Tail
from flows.report.page import Band, Chart, Series, formats
from riskmodels import basel

_ROOT_TEN = np.sqrt(basel.HORIZON_DAYS)


def _decimals(amounts: np.ndarray) -> int:
    return 0 if (np.abs(amounts) >= 1000).any() else 2


def backtest_chart(days: Columns, currency: str) -> Chart:
    """Daily P&L against VaR, with the exceptions marked."""
    dates, pnl, limit = days["date"], -days["loss_money"], -days["var_money"]
    hit = days["is_exception"].astype(bool)
    series = [
        Series("Hypothetical P&L", dates, pnl, "bars", "pale"),
        Series("VaR 99%, as a loss", dates, limit, "line", "navy"),
        Series("Exception", dates[hit], pnl[hit], "marks", "red"),
    ]
    actual = -days["actual_loss_money"]
    if (is_booked := np.isfinite(actual)).any():
        hit = days["is_actual_exception"].astype(bool) & is_booked
        series.insert(1, Series("Actual P&L", dates, actual, "dotted", "teal"))
        series.append(Series("Exception on actual P&L", dates[hit], actual[hit], "points", "red"))
    return Chart(
        f"Daily P&L against VaR, {currency}", series, decimals=_decimals(limit), height=280
    )


def _comparable_days(history: Columns, today: Row) -> np.ndarray:
    """Once the record is full, the days when it was not would chart counts that are too low."""
    shown: np.ndarray = ~history["is_provisional"].astype(bool) | today["is_provisional"]
    return shown


def count_chart(history: Columns, today: Row) -> Chart:
    """The count of exceptions over the zones."""
    shown = _comparable_days(history, today)
    series = [Series("Exceptions", history["as_of"][shown], history["exceptions"][shown], "step")]
    zones = [light.zone for light in basel.TRAFFIC_LIGHTS]
    yellow, red = zones.index("yellow") - 0.5, zones.index("red") - 0.5
    bands = [
        Band(-0.5, yellow, "Green", "green"),
        Band(yellow, red, "Yellow", "yellow"),
        Band(red, basel.BACKTEST_DAYS, "Red", "red"),
    ]
    title, note = f"Exceptions in the last {basel.BACKTEST_DAYS} days", ""
    if today["is_provisional"]:
        title, note = "Exceptions so far", "A low count over less than a year is not yet green."
        bands[0] = Band(-0.5, yellow, "Too early")
    return Chart(title, series, decimals=0, bands=bands, note=note, height=255)


def capital_chart(history: Columns, today: Row) -> Chart:
    """Capital, and the days on which the day's own VaR set it."""
    shown = _comparable_days(history, today)
    dates, charge = history["as_of"][shown], history["charge_10d_money"][shown]
    latest = history["var_money"][shown] * _ROOT_TEN
    binds = history["binding_term"][shown] == "latest"
    series = [
        Series("Capital", dates, charge, "line", "navy"),
        Series("The day's VaR × √10", dates, latest, "dashed", "orange"),
    ]
    if binds.any():
        series.append(
            Series("The day's VaR binds", dates[binds], charge[binds], "points", "orange")
        )
    title = f"Capital{', provisional' if today['is_provisional'] else ''}, {today['currency']}"
    note = _binding_note(today, history["mean_var_money"][-1])
    return Chart(title, series, decimals=_decimals(charge), note=note, height=230)


def _binding_note(today: Row, mean_var: float) -> str:
    if today["binding_term"] is None:
        return "There is no charge today, because the fit failed."
    average = f"{today['multiplier']:.2f} × the 60-day mean VaR of {formats.money(mean_var)}"
    latest = f"the day's VaR of {formats.money(today['var_money'])}"
    if today["binding_term"] == "latest":
        return f"The day's VaR binds: capital is √10 × {latest}, which exceeds {average}."
    return f"The average binds: {average} is at least {latest}. Capital is √10 × that product."


def tail_chart(tail: Tail) -> Chart:
    """The worst losses against those that the fit expects."""
    expected = tail.expected.round(2)
    ends = [expected.min(), expected.max()]
    return Chart(
        "The worst losses against the fitted tail (QQ plot)",
        [
            Series("Observed", expected, tail.observed, "points", "navy"),
            Series("Perfect fit", ends, ends, "dashed", "grey"),
        ],
        x_label="Expected loss, in standard deviations",
        y_label="Observed loss",
        note="Points above the line are losses larger than the model expects.",
        height=300,
    )
