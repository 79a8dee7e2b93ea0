"""Each position's share of the book's risk, and its risk alone, reusing what is stored."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from flows.measures import standalone
from flows.measures.analysis import Analysis, Row
from flows.measures.fingerprints import combined, series_hash
from flows.measures.forecasting import Risk
from flows.measures.refit import RETRY
from flows.measures.stress import shares_of
from flows.warehouse import Warehouse
from flows.warehouse import book_risk as store


def position_rows(
    warehouse: Warehouse, analysis: Analysis, models: Mapping[int, np.uint64]
) -> list[Row]:
    """For each column of `models`, which has the hash of the official model on that day."""
    valuation, model = analysis.valuation, analysis.forecaster.model
    rows: dict[tuple[str, int], Row] = {}
    own_closes: dict[tuple[str, int], dt.date] = {}
    for column in models:
        if snapshot := valuation.snapshot(analysis.day(column)):
            closes = standalone.own_closes(valuation, snapshot)
            own_closes |= {(name, column): close for name, close in closes.items()}
            parts = snapshot.assets, snapshot.exposures.tolist(), shares_of(snapshot)
            for name, exposure, share in zip(*parts, strict=True):
                keys = {"as_of": snapshot.as_of, "asset": name, "levels": model.levels}
                rows[name, column] = keys | {"exposure": exposure, "share": share}
    if not rows:
        return []

    own = store.own_forecasts(warehouse, model.label, set(own_closes.values()))
    lacking: dict[str, list[int]] = defaultdict(list)
    for (name, column), row in rows.items():
        close = own_closes.get((name, column))
        if close and (figures := own.get((name, close, row["exposure"] < 0))):
            row |= Risk(*figures)._asdict() | {"fingerprint": RETRY}
        else:
            lacking[name].append(column)

    stored = store.standalone_risks(warehouse, {row["as_of"] for row in rows.values()})
    for name, columns in lacking.items():
        series = standalone.lone_series(valuation, name, columns, model.info.min_history)
        for column, one in zip(columns, series, strict=True):
            row = rows[name, column]
            exposure = np.array([row["exposure"]]).view(np.uint64)
            fingerprint = int(combined(series_hash(one, models[column]), exposure)[0])
            if figures := stored.get(fingerprint):
                risk = Risk(*figures)
            else:
                risk = analysis.forecaster.forecast(one)
                risk = standalone.on_exposure(risk, one, row["exposure"])
            row |= risk._asdict() | {"fingerprint": RETRY if risk.needs_retry else fingerprint}
    return list(rows.values())
