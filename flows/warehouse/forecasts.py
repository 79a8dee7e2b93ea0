"""Reads and writes forecasts, and the settings behind each model label."""

import datetime as dt
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.book import Model
from flows.series import Days, Record
from flows.warehouse.connection import Warehouse

FORECASTS = "store.forecast_versions"


def stored_models(warehouse: Warehouse) -> dict[str, Model]:
    """By label."""
    rows = warehouse.rows("select model, settings from store.models order by model")
    return {label: Model.from_json(label, settings) for label, settings in rows}


def register_models(warehouse: Warehouse, models: Iterable[Model]) -> None:
    """Records each label's settings, in place of those that it had."""
    stored = stored_models(warehouse)
    for model in models:
        if model.label not in stored or stored[model.label].to_json() != model.to_json():
            warehouse.execute("delete from store.models where model = ?", [model.label])
            warehouse.execute(
                "insert into store.models values (?, ?)", [model.label, model.to_json()]
            )


def stored_records(warehouse: Warehouse, rows: str = FORECASTS) -> dict[str, dict[str, Record]]:
    """By asset and model. `rows` is a table or a subquery."""
    groups = warehouse.table(
        f"""select asset, model, list(as_of), list(fingerprint), list(to_run is null)
        from {rows} group by asset, model"""
    )
    found: dict[str, dict[str, Record]] = {}
    for asset, model, *lists in zip(*groups.columns, strict=True):
        days, fingerprints, is_current = (c.values.to_numpy(zero_copy_only=False) for c in lists)
        order = np.argsort(days[is_current], kind="stable")
        found.setdefault(asset.as_py(), {})[model.as_py()] = Record(
            days[is_current][order], fingerprints[is_current][order], np.unique(days)
        )
    return found


def retire_forecasts(
    warehouse: Warehouse,
    run_id: int,
    days: Mapping[tuple[str, str], Days],
    table: str = FORECASTS,
    owner: str = "asset",
) -> None:
    """`days` is keyed by the column `owner` and the model."""
    if days:
        keys = pd.concat(
            pd.DataFrame({"asset": asset, "model": model, "as_of": as_of})
            for (asset, model), as_of in days.items()
        )
        with warehouse.incoming(keys):
            warehouse.execute(
                f"""update {table} as kept set to_run = ? from incoming
                where to_run is null and kept.{owner} = incoming.asset
                    and kept.model = incoming.model and kept.as_of = incoming.as_of::date""",
                [run_id],
            )


def add_forecasts(warehouse: Warehouse, run_id: int, forecasts: pa.Table) -> None:
    """Those that they replace must have been retired."""
    warehouse.append(FORECASTS, forecasts, from_run=run_id)


def coverage(
    warehouse: Warehouse, assets: list[str], models: list[str], start: dt.date, end: dt.date
) -> list[dict[str, object]]:
    """By asset and model: the first and last day, and how many days are stored or in trouble."""
    return warehouse.table(
        """select asset, model, min(as_of) as first, max(as_of) as last, count(*) as days,
            count(*) filter (status = 'degraded') as degraded,
            count(*) filter (status = 'failed') as failed
        from store.forecast_versions
        where to_run is null and asset in $assets and model in $models
            and as_of between $start and $end
        group by asset, model
        order by list_position($assets, asset), list_position($models, model)""",
        {"assets": assets, "models": models, "start": start, "end": end},
    ).to_pylist()
