"""Every measure of one model's record, in one call."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskmodels import basel
from riskmodels.evaluation import capital, coverage, scores
from riskmodels.evaluation.inputs import as_shortfalls, loss_and_var, tail_probability
from riskmodels.evaluation.overlap import without_overlap
from riskmodels.evaluation.relative import moc
from riskmodels.evaluation.shortfall import acerbi_szekely, mcneil_frey

Measures = dict[str, float | str]


def backtest(
    loss: ArrayLike,
    var: ArrayLike,
    level: float = 0.99,
    es: ArrayLike | None = None,
    *,
    horizon: int = 1,
) -> Measures:
    """The measures by name. A test gives its statistic and, with `_p` added, its p-value.

    The tests of Kupiec and Christoffersen have the textbook p-value under `_p`, and the one to
    judge by under `_exact_p`. The other p-values hold as they are. The ES measures need `es`.
    Capital and the shares of days by zone exist at 99% only.

    With a `horizon`, each day's loss and forecasts are for the sum of that many days. The tests
    then allow for the overlap, and Basel's zones and capital, which count single days, are absent.

    Units and sign: `loss`, `var` and `es` share any one unit, and are positive for a loss.

    >>> loss = np.random.default_rng(0).normal(size=1000)
    >>> measures = riskmodels.evaluation.backtest(loss, np.full(1000, 2.326), 0.99)
    >>> measures["expected"], measures["zone"]
    (10.0, 'green')
    """
    losses, forecasts = loss_and_var(loss, var)
    hits = coverage.exceptions(losses, forecasts)
    measures: Measures = {
        "days": hits.size,
        "exceptions": int(hits.sum()),
        "expected": round(hits.size * tail_probability(level), 9),
        "failed": int(np.isnan(forecasts).sum()),
        "blf": scores.blf(losses, forecasts),
        "aqlf": scores.aqlf(losses, forecasts),
        "moc": moc(losses, forecasts, level),
        "quantile_loss": float(scores.quantile_loss(losses, forecasts, level).mean()),
    }

    def add(name: str, test: Callable[..., Any], *daily: np.ndarray) -> Any:
        result = without_overlap(test, horizon, *daily)
        measures.update({name: result.statistic, f"{name}_p": result.p_value})
        return result

    on_hits: dict[str, Callable[..., Any]] = {
        "kupiec": partial(coverage.kupiec, level=level),
        "independence": coverage.independence,
        "conditional_coverage": partial(coverage.conditional_coverage, level=level),
    }
    for name, test in on_hits.items():
        add(name, test, hits)
        exact = without_overlap(partial(test, exact=True), horizon, hits)
        measures[f"{name}_exact_p"] = exact.p_value
    predictable = partial(coverage.dynamic_quantile, level=level, exact=True)
    add("dynamic_quantile", predictable, hits, forecasts)
    measures["duration_shape"] = add("duration", partial(coverage.duration, exact=True), hits).shape
    if es is not None:
        record = losses, forecasts, as_shortfalls(es, loss, forecasts)
        measures["fissler_ziegel_loss"] = float(scores.fissler_ziegel_loss(*record, level).mean())
        add("z2", partial(acerbi_szekely, level=level), *record)
        add("mcneil_frey", mcneil_frey, *record)
    if horizon > 1:
        return measures
    measures["back_to_back"] = int(np.sum(hits[1:] & hits[:-1]))
    measures["zone"] = capital.zone(hits, level)
    if level == basel.LEVEL:
        measures["amrc"] = capital.amrc(losses, forecasts)
        measures |= {f"{name}_share": share for name, share in capital.zone_shares(hits).items()}
    return measures
