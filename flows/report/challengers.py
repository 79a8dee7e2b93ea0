"""Tests each model's 99% VaR over the days that count today."""

import numpy as np

from flows.figures import DayFigures, Row, grouped
from riskmodels import basel, evaluation

# On fewer days the tests can tell nothing, and a high p-value would be false comfort.
FEWEST_DAYS_TESTED = 100


def model_tests(figures: DayFigures) -> list[Row]:
    """A row for each asset and model that has enough scored days."""
    rows = []
    scores_of = grouped(figures.scores.to_dict("records"))
    for asset in figures.assets:
        by_model = {scores["model"]: scores for scores in scores_of.get(asset, ())}
        for model in figures.models:
            scores = by_model.get(model)
            if scores is None or len(scores["loss"]) < FEWEST_DAYS_TESTED:
                continue
            hits = evaluation.exceptions(scores["loss"], scores["var"])
            both = evaluation.conditional_coverage(hits, basel.LEVEL)
            rows.append(
                {
                    "asset": asset,
                    "model": model,
                    "kupiec_p": evaluation.kupiec(hits, basel.LEVEL).p_value,
                    "independence_p": evaluation.independence(hits).p_value,
                    "conditional_coverage_p": both.p_value,
                    "relative_loss": _relative_loss(scores, by_model.get(figures.model)),
                }
            )
    return rows


def _relative_loss(scores: Row, official: Row | None) -> float | None:
    if official is None:
        return None
    _, own_days, official_days = np.intersect1d(
        scores["days"], official["days"], assume_unique=True, return_indices=True
    )
    loss = scores["loss"][own_days]
    var = np.array([scores["var"][own_days], official["var"][official_days]])
    are_known = np.isfinite(var).all(axis=0)
    if not are_known.any():
        return None
    own, reference = (
        evaluation.quantile_loss(loss[are_known], each[are_known], basel.LEVEL).sum()
        for each in var
    )
    return float(own / reference) if reference > 0 else None
