"""Reads each asset's last year of figures from the stretch that was evaluated for a report."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.warehouse.connection import Warehouse
from flows.warehouse.prices import IN_RANGE, name_ranges
from flows.warehouse.stretch import AGES
from riskmodels import basel

# A year of every asset at once would need far more memory on its way than in its frame.
_ASSETS_AT_A_TIME = 256

_AGES = f"ages as ({AGES.format(tables='stretch')} and asset in $assets and {IN_RANGE})"

_HISTORY = f"""
    with {_AGES},
    explained as (
        select asset, as_of, reason, params::varchar as params
        from store.forecast_versions inner join stretch_bounds using (asset)
        where to_run is null and model = $official and as_of = last_day and {IN_RANGE}
    )
    select
        asset, as_of, previous_date, side, capital.status, capital.exposure,
        capital.var, es, capital.var_money, es_money, mean_var_money,
        observations, exceptions, hypothetical_exceptions::double as hypothetical_exceptions,
        actual_exceptions::double as actual_exceptions, zone, multiplier, is_provisional,
        charge_1d, charge_10d, charge_1d_money, charge_10d_money, binding_term,
        coalesce(reason, '') as reason,
        coalesce(params, '') as params
    from stretch_capital as capital
    inner join stretch_forecasts using (asset, model, as_of)
    inner join (select *, date as as_of from ages) using (asset, as_of)
    left join explained using (asset, as_of)
    where model = $official and level = $level and age < $year
    order by asset, as_of"""

_BACKTEST = f"""
    with {_AGES}
    select
        asset, date, $year - age as days_left, var, var_money, loss_money, is_exception,
        actual_loss_money, is_actual_exception, is_incomplete
    from stretch_backtest inner join ages using (asset, date)
    where model = $official and level = $level and age < $year
    order by asset, date"""

_SCORES = f"""
    from stretch_scores where model in $models and asset in $assets and {IN_RANGE}
    order by asset, model"""


def last_year(
    warehouse: Warehouse, assets: Collection[str], official: str, models: Sequence[str]
) -> list[pd.DataFrame]:
    """The `history`, `backtest` and `scores` of `DayFigures`."""
    batches = []
    for names, bounds in name_ranges(assets, _ASSETS_AT_A_TIME):
        chosen = {"assets": names, **bounds}
        year = chosen | {"official": official, "level": basel.LEVEL, "year": basel.BACKTEST_DAYS}
        history, backtest = (warehouse.frame(query, year) for query in (_HISTORY, _BACKTEST))
        scores = _as_arrays(warehouse.table(_SCORES, chosen | {"models": list(models)}))
        batches.append((history, backtest, scores))
    return [_stacked(frames) for frames in zip(*batches, strict=True)]


def _stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A text column with no text in one batch has another type there."""
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    texts = {name: "str" for frame in filled for name in frame.select_dtypes("str")}
    return pd.concat([frame.astype(texts) for frame in filled], ignore_index=True)


def _as_arrays(table: pa.Table) -> pd.DataFrame:
    """Oldest first. The lists come in any order."""
    rows = []
    for asset, model, *lists in zip(*table.columns, strict=True):
        days, var, loss = (column.values.to_numpy(zero_copy_only=False) for column in lists)
        order = np.argsort(-days)
        rows.append((asset.as_py(), model.as_py(), days[order], var[order], loss[order]))
    return pd.DataFrame(rows, columns=table.column_names)
