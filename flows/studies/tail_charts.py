"""Charts of a tail: the choice of a threshold, QQ plots and Hill plots."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from flows.report.page import Block, Chart, Paragraph, Series, SideBySide
from riskmodels import diagnostics

_THRESHOLD_AXIS = "Threshold, % loss"


def _with_band(label: str, x: pd.Series, y: pd.Series, error: pd.Series) -> list[Series]:
    return [
        Series(label, x, y),
        Series("95% band, upper", x, y + 1.96 * error, "dotted", "grey"),
        Series("lower", x, y - 1.96 * error, "dotted", "grey"),
    ]


def _diagonal(label: str, x: np.ndarray) -> Series:
    ends = [x.min(), x.max()]
    return Series(label, ends, ends, "dashed", "grey")


def threshold_charts(losses: pd.Series, threshold: float) -> list[Block]:
    """The plots by which a threshold is judged, or why they cannot be drawn."""
    try:
        excess, fits = diagnostics.mean_excess(losses), diagnostics.threshold_stability(losses)
        qq = diagnostics.tail_qq(losses, threshold) * 100
    except ValueError as error:
        return [Paragraph(f"These plots cannot be drawn. {error}")]
    at = 100 * excess["threshold"]
    mean_excess = Chart(
        "Mean excess",
        _with_band("Mean excess", at, excess["mean_excess"], excess["std_error"]),
        _THRESHOLD_AXIS,
        is_percent=True,
        note="A Pareto tail holds from where this runs straight.",
    )
    shape = Chart(
        "Stability of the shape",
        _with_band("xi", at, fits["xi"], fits["xi_std_error"]),
        _THRESHOLD_AXIS,
        note="A Pareto tail holds from where this stays level.",
    )
    scale = Chart(
        "Stability of the scale",
        [Series("Scale less xi times the threshold", at, fits["modified_scale"])],
        _THRESHOLD_AXIS,
        "Scale − xi × threshold",
        is_percent=True,
    )
    tail = Chart(
        f"Losses beyond {threshold:.0%} against the fitted tail",
        [Series("Loss", qq["fitted"], qq["observed"], "points"), _diagonal("Fit", qq["fitted"])],
        "Fitted, %",
        "Observed, %",
    )
    return [SideBySide([mean_excess, tail]), SideBySide([shape, scale])]


def normal_qq(title: str, samples: dict[str, pd.Series]) -> Chart:
    """The samples have one length, and are standardised here."""
    count = len(next(iter(samples.values())))
    normal = ndtri((np.arange(count) + 0.5) / count).round(3)
    points = [
        Series(label, normal, np.sort((values - values.mean()) / values.std()), "points")
        for label, values in samples.items()
    ]
    return Chart(title, [*points, _diagonal("Normal", normal)], "Normal quantile", "Observed")


def hill_plot(asset: str, returns: pd.Series) -> Chart:
    """Hill's estimate of each tail's shape, against the number of moves used."""

    def curve(label: str, xi: np.ndarray) -> Series:
        half = xi[: len(xi) // 2]
        return Series(label, np.arange(1, len(half) + 1), half)

    left, right = diagnostics.hill_curve(returns, "left"), diagnostics.hill_curve(returns, "right")
    curves = [curve("Left tail", left), curve("Right tail", right)]
    return Chart(f"{asset}: Hill's estimate", curves, "Largest moves used", "xi", decimals=3)
