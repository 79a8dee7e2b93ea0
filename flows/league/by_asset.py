"""The league table of one asset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.league import verdicts
from flows.league.capital import capital_measures
from flows.league.common_days import largest_block, listed, what_was_left_out
from flows.league.ranking import ranked
from flows.league.types import Daily, Standings
from riskmodels import evaluation


@dataclass(frozen=True)
class Record:
    """An asset's scored forecasts at one level: a row for each day, a column for each model."""

    loss: pd.Series
    present: pd.DataFrame
    opposed: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    degraded: pd.DataFrame

    @classmethod
    def of(cls, scored: pd.DataFrame) -> "Record":
        """From scored forecasts, one row for each day and model."""
        rows, days = pd.factorize(scored["date"], sort=True)
        columns, models = pd.factorize(scored["model"], sort=True)

        def spread(values: pd.Series | bool, blank: float | bool) -> pd.DataFrame:
            table = np.full((len(days), len(models)), blank)
            table[rows, columns] = values
            return pd.DataFrame(table, pd.DatetimeIndex(days), list(models))

        # Forecasts made before a position changed sides score the opposite loss. They cannot be
        # compared with the rest, so each day keeps the side that most models took.
        losses = spread(scored["loss"], np.nan)
        loss = losses.max(axis=1).where(np.sign(losses).sum(axis=1) >= 0, losses.min(axis=1))
        return cls(
            loss,
            present=losses.eq(loss, axis=0),
            opposed=losses.notna() & losses.ne(loss, axis=0),
            var=spread(scored["var"], np.nan),
            es=spread(scored["es"], np.nan),
            degraded=spread(scored["status"] == "degraded", False),
        )


def asset_standings(
    asset: str,
    period: str,
    days: pd.Index,
    record: Record,
    basel_record: Record,
    level: float,
    official: str,
) -> Standings:
    """Ranks the models on those of `days` that they have in common."""
    present, opposed = record.present.loc[days], record.opposed.loc[days].any()
    present = present.loc[:, present.any()]
    days, models = largest_block(present)
    loss, var, es = record.loss[days], record.var.loc[days, models], record.es.loc[days, models]

    # The same history for all, so that no model's multiplier has had longer to rise.
    shared = basel_record.present.reindex(columns=models, fill_value=False).all(axis=1)
    basel_var = basel_record.var.reindex(columns=models)[shared]
    capital = capital_measures(basel_record.loss, basel_var, days)

    rows = []
    biases = zip(models, evaluation.mrb(var), evaluation.mrsb(loss, var, level), strict=True)
    for model, mrb, mrsb in biases:
        row = evaluation.backtest(loss, var[model], level, es[model]) | capital[model]
        row |= {"period": period, "scope": "asset", "asset": asset, "level": level, "model": model}
        row |= {"mrb": float(mrb), "mrsb": float(mrsb)}
        row["degraded"] = int(record.degraded[model][days].sum())
        rows.append(row | {"findings": [verdicts.findings(row)]})
    scores = var.apply(lambda forecasts: evaluation.quantile_loss(loss, forecasts, level))
    rows, notes = ranked(rows, scores, official)
    notes = what_was_left_out(present, days, models) + notes
    if opposed.any():
        names = listed(opposed.index[opposed])
        notes.insert(0, f"Forecasts for the other side of the position are left out: {names}.")
    return Standings(period, asset, rows, notes, Daily(loss, var, scores))
