"""Bhattacharyya and Madhav (2012): fourteen tails after ARMA-GARCH, on six stock indices."""

import numpy as np
import pandas as pd
from scipy.special import exprel

import riskmodels
from flows.league.charts import loss_against_var
from flows.report.page import Block, Chart, Folded, Heading, Rule, Series, SideBySide, formats
from flows.studies.backtests import Backtest, for_each, run_models, score
from flows.studies.description import describe_series
from flows.studies.results import Key, Results
from flows.studies.tables import pivot
from flows.studies.tail_charts import normal_qq
from flows.studies.types import Returns, Sample, Study
from riskmodels import diagnostics

WINDOW, TEST_DAYS = 1000, 500
LEVELS = (0.99, 0.975, 0.95)
MODELS = [name for name in riskmodels.CATALOGUE if name.startswith("arma-garch-")]
# As the paper fits it. Ours by default is steadier from day to day.
OPTIONS = {"arma-garch-mixture": {"mixture_fit": "bins"}}
_NORMAL, _JOHNSON, _BEST_TRANSFORM = "arma-garch-normal", "arma-garch-jsu", "arma-garch-yj_jd"
_SYMBOLS = {"SENSEX": "^BSESN", "NIFTY": "^NSEI", "DJI": "^DJI"}
_SYMBOLS |= {"FTSE": "^FTSE", "HSI": "^HSI", "NIKKEI": "^N225"}


def _transformed(fit: riskmodels.Fit) -> pd.Series | None:
    if fit.model == _NORMAL:
        return fit.std_residuals
    if fit.model == "arma-garch-manly":
        return fit.std_residuals * exprel(fit.params["manly_lambda"] * fit.std_residuals)
    return fit.transformed_residuals


def _first_residuals(returns: pd.Series) -> dict[str, pd.Series]:
    """The first window's residuals: as the normal model leaves them, and after each transform."""
    fits = [riskmodels.fit(returns.iloc[:WINDOW], model) for model in MODELS]
    found = {fit.model: _transformed(fit) for fit in fits if fit.params}
    return {model: residuals for model, residuals in found.items() if residuals is not None}


def _test(returns: pd.Series) -> tuple[Backtest, dict[str, pd.Series]]:
    backtest = run_models(returns, MODELS, WINDOW, LEVELS, refit=True, options=OPTIONS)
    return backtest, _first_residuals(returns)


def _level_blocks(level: float, results: Results) -> list[Block]:
    at, expected = str(level), (1 - level) * TEST_DAYS
    printed = [key for key in results.matching(level=at) if key in results.paper]

    def mean_count(label: str, figures: dict[Key, float]) -> Series:
        means = [np.mean([figures[key] for key in printed if key.model == m]) for m in models]
        return Series(label, [model.removeprefix("arma-garch-") for model in models], means, "bars")

    models = list(dict.fromkeys(key.model for key in printed))
    title = f"Exceptions in {TEST_DAYS} days, of {expected:g} expected"
    kupiec = "Above 3.84, the count is rejected at 5%."
    return [
        Heading(f"At {formats.level(level)}", anchor=f"level-{level * 1000:.0f}"),
        pivot(results, title, "model", "asset", level=at, measure="exceptions"),
        Chart(
            "Exceptions, as the mean over the indices",
            [mean_count("Ours", results.ours), mean_count("The paper's", results.paper)],
            decimals=1,
            rules=[Rule(expected)],
            note="The dashed line is the expected count.",
        ),
        pivot(results, "Kupiec statistics", "model", "asset", ["kupiec"], note=kupiec, level=at),
    ]


def _run(log_returns: Returns, results: Results) -> list[Block]:
    returns = {a: np.expm1(series.iloc[-WINDOW - TEST_DAYS :]) for a, series in log_returns.items()}
    charts: list[Block] = []
    for asset, (backtest, residuals) in for_each(_test, returns).items():
        score(backtest, Key(asset), results)
        for model, values in residuals.items():
            shape = diagnostics.describe(values)
            results.add(Key(asset, model), {name: shape[name] for name in ("skewness", "kurtosis")})
        var = backtest.var[0.99][[_JOHNSON, _NORMAL]]
        pair = [loss_against_var(f"{asset} at 99%", backtest.loss, var)]
        if _BEST_TRANSFORM in residuals:
            samples = {"As they are": residuals[_NORMAL], "After yj_jd": residuals[_BEST_TRANSFORM]}
            pair.append(normal_qq(f"{asset}: the first window's residuals", samples))
        charts.append(SideBySide(pair))
    transformed = [model for model in MODELS if any(results.matching(model=model, level=""))]
    note = f"{_NORMAL} shows the residuals before any transform. A normal law has 0 and 3."
    return [
        *(block for level in LEVELS for block in _level_blocks(level, results)),
        Heading("The transforms", anchor="transforms"),
        *(
            pivot(
                results,
                f"{measure.capitalize()} of the first window's residuals",
                *("model", "asset", [measure], transformed, note),
            )
            for measure in ("skewness", "kurtosis")
        ),
        Folded("Forecasts and residuals by index", charts),
        *describe_series(returns, results, are_simple=True),
    ]


STUDY = Study(
    "leptokurtic",
    "VaR for leptokurtic index returns",
    "Bhattacharyya and Madhav (2012)",
    "The last 1,500 simple returns up to 10 February 2009. On each of the last 500 days, every "
    "model is fitted anew to the 1,000 returns before.",
    tuple(Sample(asset, symbol, None, "2009-02-10") for asset, symbol in _SYMBOLS.items()),
    fewest_returns=WINDOW + TEST_DAYS,
    run=_run,
)
