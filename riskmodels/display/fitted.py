"""How a fitted model shows itself, be it one model or an ensemble."""

import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from riskmodels.display import plots, tables
from riskmodels.errors import ModelError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = ("volatility", "qq", "news_impact")


def _draw(fitted: Any, kind: str, axes: "Axes") -> None:
    members = getattr(fitted, "_by_label", {fitted.model: fitted})
    if kind == "news_impact":
        plots.draw_news_impact(axes, fitted.news_impact())
    elif kind == "qq":
        laws = {name: (each.std_residuals, each.quantile) for name, each in members.items()}
        plots.draw_qq(axes, laws)
    else:
        longest = max(members.values(), key=lambda each: each.nobs)

        def labelled(values: Any) -> pd.Series:
            """Arrays of different lengths all end on the same day."""
            days = pd.RangeIndex(longest.nobs - len(values), longest.nobs)
            return values if isinstance(values, pd.Series) else pd.Series(values, days)

        sigmas = {name: labelled(each.conditional_volatility) for name, each in members.items()}
        plots.draw_volatility(axes, labelled(longest.residuals), sigmas)


class Displayed:
    """The methods of a fit that show it."""

    def plot(self: Any, kind: str | None = None, ax: "Axes | None" = None) -> "Figure":
        """A Matplotlib figure of "volatility", "qq" and "news_impact", or of one `kind`.

        One kind can go on your own `ax`. An ensemble shows each member's volatility and QQ plot.

        Units and sign: volatility is a day's, in the returns' unit. A fall is to the left.

        >>> figure = riskmodels.fit(returns, "gjr-t").plot()
        >>> [axes.get_title() for axes in figure.axes]
        ['Volatility', 'QQ plot', 'News impact']
        """
        if kind is not None and kind not in _KINDS:
            raise ModelError(f"unknown kind of plot {kind!r}. {suggest(kind, _KINDS)}")
        if kind is None and ax is not None:
            raise ModelError(f"one `ax` holds one plot: name its kind, from {', '.join(_KINDS)}.")
        if not self.forecast().sigma > 0:
            raise ModelError(f"there is no fit to plot: {self.reason}.")
        if ax is not None:
            figure: Any = ax.get_figure(root=True)
            panels = {kind: ax}
        else:
            layout = [[kind]] if kind else [["volatility", "volatility"], ["qq", "news_impact"]]
            figure, panels = plots.new_figure(f"{self.model}: {self.status}", layout)
        for name, axes in panels.items():
            _draw(self, str(name), axes)
        return figure

    def _repr_html_(self: Any) -> str:
        notes = [self.reason]
        if math.isfinite(self.loglik):
            notes.append(
                f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
            )
        table = tables.estimates(self.params, self.std_errors, self.robust_std_errors)
        return tables.card(f"{self.model} on {self.nobs:,} returns: {self.status}", notes, table)
