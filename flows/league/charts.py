"""Charts of backtests, for the league's and the studies' pages."""

import pandas as pd

from flows.league.types import Daily, Row
from flows.report.page import Chart, Rule, Series
from riskmodels import evaluation

# Each bar is an element of the page, so a long record is drawn as one line.
_MOST_BARS = 600
_MOST_MODELS = 12


def loss_against_var(title: str, loss: pd.Series, var: pd.DataFrame) -> Chart:
    """Exceptions are marked for the first model."""
    marked = var.columns[0]
    hits = loss[evaluation.exceptions(loss, var[marked])]
    return Chart(
        title,
        [
            *(Series(model, var.index, var[model]) for model in var),
            Series(
                "Loss",
                loss.index,
                loss.clip(lower=0),
                "bars" if len(loss) <= _MOST_BARS else "line",
                "pale",
            ),
            Series(f"Exception of {marked}", hits.index, hits, "marks"),
        ],
        is_percent=True,
        note="Losses and VaR are shares of the position. A gain shows as no loss.",
    )


def capital_against_exceptions(rows: list[Row]) -> Chart:
    """Each model as a point: what it costs, and how often it is exceeded."""

    def points(label: str, passes: bool) -> Series:
        chosen = [row for row in rows if row["passes"] == passes and row["amrc"] < float("inf")]
        return Series(
            label,
            [100 * row["amrc"] for row in chosen],
            [row["blf"] for row in chosen],
            "points" if passes else "marks",
            names=[row["model"] for row in chosen],
        )

    return Chart(
        "Exceptions against capital",
        [points("Passes", True), points("Does not pass", False)],
        x_label="Average capital, % of the position",
        y_label="Exception rate",
        is_percent=True,
        rules=[Rule(1 - rows[0]["level"], "expected")],
    )


def time_in_green(rows: list[Row]) -> Chart:
    """Bars of each model's share of days in the green zone."""
    note = f"The {_MOST_MODELS} best ranked." if len(rows) > _MOST_MODELS else ""
    rows = rows[:_MOST_MODELS]
    shares = Series(
        "Green", [row["model"] for row in rows], [row["green_share"] for row in rows], "bars"
    )
    return Chart(
        "Share of days in the green zone", [shares], decimals=0, is_percent=True, note=note
    )


def excess_exceptions(daily: Daily, models: list[str], level: float) -> Chart:
    """Each model's running count of exceptions, less the count expected."""

    def excess(model: str) -> Series:
        hits = evaluation.exceptions(daily.loss, daily.var[model])
        return Series(model, daily.loss.index, (hits - (1 - level)).cumsum(), "step")

    return Chart(
        "Exceptions beyond those expected so far",
        [excess(model) for model in models],
        decimals=1,
        rules=[Rule(0)],
        note="A good model stays near zero. A steep rise is a cluster.",
    )
