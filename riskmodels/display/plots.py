"""The plots of a fit and of a backtest. Matplotlib loads when the first one is drawn."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PALE, _ALARM = "0.7", "tab:red"


def new_figure(title: str, layout: Sequence[Sequence[str]], **grid: Any) -> tuple["Figure", Any]:
    """A figure, and its axes by the names in `layout`."""
    from matplotlib import pyplot

    height = 1 + 3 * len(layout)
    figure = pyplot.figure(figsize=(10, height), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure, figure.subplot_mosaic([list(row) for row in layout], **grid)


def _times(series: pd.Series) -> Any:
    return series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index


def draw_volatility(axes: "Axes", residuals: pd.Series, sigmas: dict[str, pd.Series]) -> None:
    """Each model's volatility over the size of each day's move."""
    axes.plot(_times(residuals), residuals.abs(), color=_PALE, lw=0.5, label="size of residual")
    for name, sigma in sigmas.items():
        axes.plot(_times(sigma), sigma, lw=1, label=name)
    axes.set(title="Volatility", ylabel="a day, in the returns' unit", ylim=(0, None))
    axes.legend(frameon=False)


def draw_qq(axes: "Axes", laws: dict[str, tuple[pd.Series, Callable[[Any], Any]]]) -> None:
    """Each model's standardised residuals against the quantiles of its fitted law."""
    for name, (residuals, quantile) in laws.items():
        shares = (np.arange(len(residuals)) + 0.5) / len(residuals)
        axes.plot(quantile(shares), np.sort(residuals), ".", markersize=3, label=name)
    axes.axline((0, 0), slope=1, color=_PALE, zorder=0)
    axes.set(title="QQ plot", xlabel="quantile of the fitted law", ylabel="standardised residual")


def draw_news_impact(axes: "Axes", curve: pd.Series) -> None:
    """The next volatility against tomorrow's return."""
    axes.plot(curve.index, curve)
    axes.axvline(0, color=_PALE, zorder=0)
    axes.set(title="News impact", xlabel="tomorrow's return", ylabel="volatility the day after")


def draw_losses(axes: "Axes", days: pd.DataFrame) -> None:
    """Losses against VaR and ES. `days` has loss, var, exception and perhaps es."""
    times, failed = _times(days["loss"]), days["var"].isna().to_numpy()
    axes.plot(times, days["loss"], color=_PALE, lw=0.5, label="loss")
    axes.plot(times, days["var"], lw=1, label="VaR")
    if "es" in days:
        axes.plot(times, days["es"], lw=0.6, label="ES")
    beyond = days["exception"].to_numpy() & ~failed
    for marked, marker, label in ((beyond, ".", "exception"), (failed, "x", "failed forecast")):
        if marked.any():
            axes.plot(times[marked], days["loss"][marked], marker, color=_ALARM, label=label)
    axes.set(ylabel="loss (a gain is negative)")
    axes.legend(frameon=False, ncols=5)


def draw_counts(axes: "Axes", hits: pd.Series, p: float) -> None:
    """The running count of exceptions beside the count that the level allows."""
    times = _times(hits)
    axes.step(times, hits.cumsum(), where="post", color=_ALARM, label="so far")
    axes.plot(times, p * np.arange(1, len(hits) + 1), color=_PALE, label="expected")
    axes.set(ylabel="exceptions")
    axes.legend(frameon=False, ncols=2)
