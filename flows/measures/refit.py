"""One refit task: arrays in, a table of forecasts out. It needs no warehouse and no files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic_core import to_json

import riskmodels
from flows.book import Model
from flows.measures.money import as_log_return, as_share
from flows.series import Days, Floats, Hashes, Indices

_FIGURES = pa.list_(pa.float64())
FORECAST_SCHEMA = pa.schema(
    {
        "asset": pa.string(),
        "model": pa.string(),
        "as_of": pa.date32(),
        "side": pa.string(),
        "levels": _FIGURES,
        "var": _FIGURES,
        "es": _FIGURES,
        "mean": pa.float64(),
        "sigma": pa.float64(),
        "status": pa.string(),
        "reason": pa.string(),
        "params": pa.string(),
        "fingerprint": pa.uint64(),
    }
)
_ARRAY_COLUMNS = ("as_of", "mean", "sigma", "fingerprint")
_LIST_COLUMNS = ("levels", "var", "es")

# No window has this fingerprint, so the next run tries such a forecast again.
RETRY = np.uint64(0)


@dataclass(frozen=True)
class Piece:
    """Days of one series that run the same models. `ends` and `fit_ends` index `returns`."""

    asset: str
    models: list[Model]
    side: str
    as_of: Days
    returns: Floats
    dates: Days
    ends: Indices
    fit_ends: Indices
    next_dates: Days | None
    covariates: Mapping[str, Floats]
    fingerprints: list[Hashes]
    # For a portfolio: the size that its returns are on, over the gross exposure that its
    # forecasts are stored on. None for an asset's own price.
    portfolio_scale: float | None = None
    # The days whose returns are summed.
    horizon: int = 1


@dataclass(frozen=True)
class Job:
    """The work of one task, with all the data that it needs."""

    name: str
    pieces: list[Piece]

    @property
    def size(self) -> int:
        """How many forecasts it makes."""
        return sum(len(piece.as_of) * len(piece.models) for piece in self.pieces)


def refit(job: Job) -> pa.Table:
    """Fits the job's models, and returns their forecasts as rows to store."""
    blocks = []
    for piece in job.pieces:
        results = riskmodels.forecast_days(
            piece.returns,
            [model.spec for model in piece.models],
            piece.ends,
            levels=piece.models[0].levels,
            side=piece.side,
            fit_ends=piece.fit_ends,
            dates=piece.dates,
            next_dates=piece.next_dates,
            covariates=piece.covariates,
            horizon=piece.horizon,
        )
        for model, fingerprints, result in zip(
            piece.models, piece.fingerprints, results, strict=True
        ):
            block = _keys(piece, model) | {
                "var": result.var.copy(),
                "es": result.es.copy(),
                "mean": result.mean.copy(),
                "sigma": result.sigma.copy(),
                "status": list(result.status),
                "reason": list(result.reason),
                # Six times as fast as `json`, and no other task's Python runs meanwhile.
                "params": [to_json(params).decode() for params in result.params],
                "fingerprint": fingerprints,
            }
            if piece.portfolio_scale is not None:
                _clear_riskless_days(block, piece, model)
                _rescale(block, piece.portfolio_scale, piece.side == "short")
            blocks.append(block)
    return _table(blocks)


def failed_job(job: Job, reason: str) -> pa.Table:
    """The rows of a task that raised: trouble is data, never a missing day."""
    blocks = []
    for piece in job.pieces:
        count = len(piece.as_of)
        for model in piece.models:
            blocks.append(
                _keys(piece, model)
                | dict.fromkeys(("var", "es"), np.full((count, len(model.levels)), np.nan))
                | dict.fromkeys(("mean", "sigma"), np.full(count, np.nan))
                | {
                    "status": ["failed"] * count,
                    "reason": [reason] * count,
                    "params": ["{}"] * count,
                    "fingerprint": np.full(count, RETRY),
                }
            )
    return _table(blocks)


def _keys(piece: Piece, model: Model) -> dict[str, Any]:
    count = len(piece.as_of)
    return {
        "asset": [piece.asset] * count,
        "model": [model.label] * count,
        "as_of": piece.as_of,
        "side": [piece.side] * count,
        "levels": np.tile(model.levels, (count, 1)),
    }


def _clear_riskless_days(block: dict[str, Any], piece: Piece, model: Model) -> None:
    """A perfect hedge gives a model nothing to fit, and that is no failure: its risk is zero."""
    moves = np.concatenate([[0], np.cumsum(piece.returns != 0)])
    starts = np.maximum(piece.fit_ends - model.info.window, 0)
    is_riskless = (moves[piece.ends] == moves[starts]) & (piece.ends >= model.info.min_history)
    for day in np.flatnonzero(is_riskless):
        for figure in ("var", "es", "mean", "sigma"):
            block[figure][day] = 0.0
        block["status"][day], block["params"][day] = "ok", "{}"
        block["reason"][day] = "The book is flat, or its positions offset each other on every day."


def _rescale(block: dict[str, Any], scale: float, is_short: bool) -> None:
    if scale != 1:
        for figure in ("var", "es"):
            block[figure] = as_log_return(scale * as_share(block[figure], is_short), is_short)
        for figure in ("mean", "sigma"):
            block[figure] *= scale


def _table(blocks: list[dict[str, Any]]) -> pa.Table:
    columns: dict[str, Any] = {}
    for name in FORECAST_SCHEMA.names:
        parts = [block[name] for block in blocks]
        if name in _LIST_COLUMNS:
            lengths = np.concatenate([np.full(len(part), part.shape[1]) for part in parts])
            values = pa.array(np.concatenate([part.ravel() for part in parts]), from_pandas=True)
            offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
            columns[name] = pa.ListArray.from_arrays(offsets, values)
        elif name in _ARRAY_COLUMNS:
            columns[name] = pa.array(np.concatenate(parts), from_pandas=True)  # NaN becomes null
        else:
            columns[name] = [item for part in parts for item in part]
    return pa.table(columns, schema=FORECAST_SCHEMA)
