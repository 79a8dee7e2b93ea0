"""A backtest to look into: its days, its measures, a plot and a table. And one of any model."""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from riskmodels.display import plots, tables
from riskmodels.errors import ModelError
from riskmodels.evaluation.coverage import exceptions
from riskmodels.evaluation.inputs import as_finite, as_forecasts, loss_and_var, tail_probability
from riskmodels.evaluation.overlap import check_horizon
from riskmodels.evaluation.summary import backtest
from riskmodels.inputs.arguments import dated_index, read_numbers, sign_of
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.plans import ModelSpec
from riskmodels.rolling import labels_of, roll

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each test's name, what it asks, and the keys of its statistic and p-value.
_TESTS = (
    ("Kupiec", "Is the count right?", "kupiec", "kupiec_exact_p"),
    ("Independence", "Do exceptions come in pairs?", "independence", "independence_exact_p"),
    (
        "Conditional coverage",
        "Both of those",
        "conditional_coverage",
        "conditional_coverage_exact_p",
    ),
    ("Duration", "Do they bunch?", "duration", "duration_p"),
    ("Dynamic quantile", "Can they be predicted?", "dynamic_quantile", "dynamic_quantile_p"),
    ("Acerbi-Szekely Z2", "Is ES too low?", "z2", "z2_p"),
    ("McNeil-Frey", "Are they larger than ES?", "mcneil_frey", "mcneil_frey_p"),
)
# The normal scores of the levels between which a loss's percentile is interpolated.
_SCORES = np.linspace(0, ndtri(0.999998), 47)


def losses_after(returns: ArrayLike, horizon: int = 1, side: str = "long") -> pd.Series:
    """The loss of the `horizon` days after each day, labelled like the `as_of` of `roll`.

    The last `horizon` days have none yet, and are left out.

    Units and sign: in the returns' unit, positive for a loss. Returns are summed, as log returns
    should be.

    >>> riskmodels.losses_after([1.0, -2.0, -3.0, 4.0], horizon=2).to_dict()
    {0: 5.0, 1: -1.0}
    """
    dated_index(returns)  # refuses dates that run backwards
    values = as_finite("returns", read_numbers(returns))
    check_horizon(horizon, values.size - 1)
    sums = np.lib.stride_tricks.sliding_window_view(values[1:], horizon).sum(axis=1)
    return pd.Series(-sign_of(side) * sums, labels_of(returns)[: sums.size], name="loss")


class Backtest:
    """Forecasts from anywhere beside their losses, with the arguments of `evaluation.backtest`.

    `days` has a row for each day, and `measures` is what `evaluation.backtest` returns.

    Units and sign: `loss`, `var` and `es` share any one unit, and are positive for a loss.

    >>> record = riskmodels.Backtest(-returns, np.full(len(returns), 0.03), level=0.99)
    >>> record.measures["exceptions"], int(record.days["exception"].sum())
    (75, 75)
    """

    def __init__(
        self,
        loss: ArrayLike,
        var: ArrayLike,
        level: float = 0.99,
        es: ArrayLike | None = None,
        *,
        horizon: int = 1,
        name: str = "Backtest",
    ) -> None:
        self.level, self.horizon, self.name = level, horizon, name
        self.measures = backtest(loss, var, level, es, horizon=horizon)
        columns = dict(zip(("loss", "var"), loss_and_var(loss, var), strict=True))
        if es is not None:
            columns["es"] = as_forecasts("es", es, loss)
        self.days = pd.DataFrame(columns, loss.index if isinstance(loss, pd.Series) else None)
        self.days["exception"] = exceptions(loss, var)

    @property
    def _title(self) -> str:
        return f"{self.name}: {self.horizon}-day VaR at {100 * self.level:g}%"

    def _count(self) -> str:
        found = self.measures
        words = f"{found['exceptions']} exceptions in {found['days']:,} days"
        words += f", where {found['expected']:.1f} are expected"
        words += f" ({found['failed']} are failed forecasts)" if found["failed"] else ""
        return words + (f": {found['zone']}." if "zone" in found else ". Tests allow for overlap.")

    def _tests(self) -> pd.DataFrame:
        rows = {
            name: (question, self.measures[statistic], self.measures[p_value])
            for name, question, statistic, p_value in _TESTS
            if statistic in self.measures
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["asks", "statistic", "p-value"])

    def __repr__(self) -> str:
        table = self._tests().to_string(float_format="{:.3f}".format)
        return f"{self._title}\n{self._count()}\n{table}"

    def _repr_html_(self) -> str:
        return tables.card(self._title, [self._count()], self._tests())

    def plot(self) -> "Figure":
        """A Matplotlib figure: losses against VaR, above the running count of exceptions.

        Units and sign: in the losses' unit, with a loss upwards.

        >>> figure = riskmodels.backtest_model(returns, "riskmetrics").plot()
        >>> len(figure.axes)
        2
        """
        layout = [["losses"], ["counts"]]
        figure, panels = plots.new_figure(self._title, layout, sharex=True, height_ratios=[2, 1])
        plots.draw_losses(panels["losses"], self.days)
        plots.draw_counts(panels["counts"], self.days["exception"], tail_probability(self.level))
        return figure


class ModelBacktest(Backtest):
    """The backtest of one of our models. `days` also has its sigma, status and reason."""

    def __init__(
        self, rolled: Callable[..., pd.DataFrame], loss: pd.Series, level: float, **about: Any
    ) -> None:
        self._rolled, self._side = rolled, about.pop("side")
        forecasts = rolled(levels=level, side=self._side).set_index("as_of")
        forecasts = forecasts[forecasts.index.isin(loss.index)]
        if forecasts.empty:
            raise ModelError("no forecast has a loss to be scored against yet: start earlier.")
        loss = loss.loc[forecasts.index].rename_axis("as_of")
        super().__init__(loss, forecasts["var"], level, forecasts["es"], **about)
        self.days = self.days.join(forecasts[["sigma", "status", "reason"]])

    @cached_property
    def percentiles(self) -> pd.Series:
        """Each forecast's probability of a loss no larger than the day's, for Berkowitz's tests.

        It is interpolated among 93 quantiles, for which the model is rolled again on both sides.
        It stops 0.000002 short of 0 and of 1, and is NaN where a forecast failed.

        Units and sign: from 0 to 1, near 1 for a large loss.

        >>> record = riskmodels.backtest_model(returns, "riskmetrics")
        >>> riskmodels.evaluation.berkowitz_tail(record.percentiles).p_value < 0.001
        True
        """
        if self.horizon > 1:
            raise ModelError("percentiles are for one-day forecasts: sums of days overlap.")
        own, other = (
            self._rolled(levels=ndtr(_SCORES), side=side)["var"].to_numpy()
            for side in (self._side, "short" if self._side == "long" else "long")
        )
        own, other = (var.reshape(-1, _SCORES.size)[: len(self.days)] for var in (own, other))
        # A tail fitted afterwards is fitted for each side alone, so the halves may overlap.
        gains = np.minimum(-other[:, :0:-1], own[:, :1])
        quantiles, scores = np.hstack([gains, own]), np.append(-_SCORES[:0:-1], _SCORES)
        found = [
            np.interp(loss, row, scores) if np.isfinite(row).all() else np.nan
            for loss, row in zip(self.days["loss"], quantiles, strict=True)
        ]
        return pd.Series(ndtr(found), self.days.index, name="percentile")


def backtest_model(
    returns: Any,
    model: str | ModelSpec = DEFAULT_MODEL,
    level: float = 0.99,
    *,
    side: str = "long",
    horizon: int = 1,
    **rolling: Any,
) -> ModelBacktest:
    """Rolls a model through one series, and scores each forecast against what came after it.

    Other keyword arguments go to `roll`: `window`, `start`, `end`, `refit_every` and the model's
    options. Days are labelled by `as_of`, the last return that the forecast saw.

    Units and sign: losses, VaR and ES are in the returns' unit, and positive for a loss.

    >>> record = riskmodels.backtest_model(returns, "garch-t", start="2018-01-02")
    >>> record.measures["days"], record.measures["expected"]
    (250, 2.5)
    """
    if "levels" in rolling or np.ndim(level):
        raise ModelError("a backtest judges one level: pass it as `level`, such as level=0.99.")
    try:
        tail_probability(level)
        loss = losses_after(returns, horizon, side)
    except ValueError as error:
        raise ModelError(str(error)) from None
    if not loss.index.is_unique:
        raise ModelError(f"the returns have {loss.index[loss.index.duplicated()][0]} twice.")
    # The percentiles are worked out later, and must not change with the caller's series.
    rolled = partial(roll, copy.copy(returns), model, horizon=horizon, **rolling)
    name = f"{model.name if isinstance(model, ModelSpec) else model}, {side}"
    return ModelBacktest(rolled, loss, level, side=side, horizon=horizon, name=name)
