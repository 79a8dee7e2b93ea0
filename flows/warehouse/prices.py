"""Reads and writes prices, and reads the returns that SQL makes of them."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from flows.frames import spans_of
from flows.series import Closes, Days
from flows.warehouse.connection import Warehouse

_NO_EVENT = {"split": 1.0, "dividend": 0.0, "roll": 0.0}
# Sorting all the prices of a wide book at once would need gigabytes.
_ASSETS_AT_A_TIME = 128
# The condition that takes the bounds of one of `name_ranges`.
IN_RANGE = "asset between $first_name and $last_name"


class FeedState(NamedTuple):
    """What an asset's source and the screening rules looked like when last read."""

    label: str
    feed_signature: str | None
    rules_signature: str | None


def feed_states(warehouse: Warehouse) -> dict[str, FeedState]:
    """By asset."""
    rows = warehouse.rows("select asset, label, feed_signature, rules_signature from store.feeds")
    return {asset: FeedState(*state) for asset, *state in rows}


def write_feed_states(warehouse: Warehouse, states: Mapping[str, FeedState]) -> None:
    """In place of those that these assets had."""
    if states:
        warehouse.execute("delete from store.feeds where asset in ?", [list(states)])
        rows = [{"asset": asset, **state._asdict()} for asset, state in states.items()]
        warehouse.append("store.feeds", pd.DataFrame(rows))


def raw_prices(warehouse: Warehouse, assets: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Each asset's rows as its source gave them: date, raw_close, source."""
    found = {}
    for batch, bounds in name_ranges(assets, _ASSETS_AT_A_TIME):
        rows = warehouse.table(
            f"""select asset, date::timestamp as date, raw_close, source from store.price_versions
            where to_run is null and raw_close is not null and {IN_RANGE}
            order by asset, date, raw_close""",
            bounds,
        ).to_pandas()
        columns, spans = rows.drop(columns="asset"), spans_of(rows["asset"])
        for asset in batch:
            found[asset] = columns.iloc[spans.get(asset, slice(0))].reset_index(drop=True)
    return found


def name_ranges(assets: Iterable[str], size: int) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Batches, each with its `first_name` and `last_name`. DuckDB skips what is outside a range."""
    names = sorted(assets)
    for start in range(0, len(names), size):
        batch = names[start : start + size]
        yield batch, {"first_name": batch[0], "last_name": batch[-1]}


def write_prices(
    warehouse: Warehouse,
    run_id: int,
    assets: list[str],
    rows: pd.DataFrame,
    since: Mapping[str, dt.date] | None = None,
) -> None:
    """Makes `rows` the current prices of these assets: of those in `since`, from that day on."""
    columns = ["asset", "date", "raw_close", "source", "close", "state", "reason"]
    starting: dict[dt.date, list[str]] = {}
    for asset in assets:
        starting.setdefault((since or {}).get(asset, dt.date.min), []).append(asset)
    for day, names in starting.items():
        own = rows.loc[rows["asset"].isin(names), columns]
        scope = "asset in $assets and date >= $day"
        warehouse.sync("store.price_versions", own, run_id, scope, {"assets": names, "day": day})


def write_events(warehouse: Warehouse, run_id: int, assets: list[str], rows: pd.DataFrame) -> None:
    """Makes `rows` the current splits, dividends and rolls of these assets."""
    warehouse.sync("store.event_versions", rows, run_id, "asset in $assets", {"assets": assets})


def closes(warehouse: Warehouse) -> dict[str, Closes]:
    """Every asset that has a usable price, former members of the book too."""
    found: dict[str, Closes] = {}
    priced = [asset for (asset,) in warehouse.rows("select distinct asset from prices")]
    for _, bounds in name_ranges(priced, _ASSETS_AT_A_TIME):
        rows = warehouse.table(
            f"""select asset, date::timestamp as date, close, log_return, split, dividend, roll
            from store.days where {IN_RANGE} and close is not null order by asset, date""",
            bounds,
        )
        found |= closes_by_asset(rows.to_pandas())
    return found


def closes_by_asset(rows: pd.DataFrame) -> dict[str, Closes]:
    """`rows` has asset, date, close, log_return and perhaps events, in order of asset and date."""
    dates = rows["date"].to_numpy().astype("datetime64[D]")
    # Copies, since a view of one column would keep all the frame's floats in memory.
    close, log_return = (
        rows[name].to_numpy(float, na_value=np.nan, copy=True) for name in ("close", "log_return")
    )
    events = {
        name: rows[name].to_numpy(float, na_value=none)
        for name, none in _NO_EVENT.items()
        if name in rows and rows[name].notna().any()
    }
    return {
        asset: Closes(
            dates[span], close[span], log_return[span], **{e: v[span] for e, v in events.items()}
        )
        for asset, span in spans_of(rows["asset"]).items()
    }


def revised_closes(warehouse: Warehouse, run_id: int) -> pd.DataFrame:
    """Past closes that this run changed, added or withdrew: asset, date, before, after."""
    return warehouse.frame(
        """with known as (
            select asset, max(date) as last_known from store.price_versions
            where from_run < $run and coalesce(to_run, $run) = $run and close is not null
            group by asset
        ),
        changes as (
            select
                asset,
                date,
                max(close) filter (to_run = $run) as before,
                max(close) filter (from_run = $run) as after
            from store.price_versions
            where from_run = $run or to_run = $run
            group by asset, date
        )
        select asset, date, before, after from changes inner join known using (asset)
        where date <= last_known and before is distinct from after
        order by asset, date""",
        {"run": run_id},
    )


def revised_events(warehouse: Warehouse, run_id: int) -> pd.DataFrame:
    """Events that this run changed on closes known before it: asset, date, action, before, after.

    Where there was none, or is none now, the figure is null.
    """
    return warehouse.frame(
        """with changed as (
            unpivot (from store.event_versions where from_run = $run or to_run = $run)
            on split, dividend, roll into name action value amount
        ),
        changes as (
            select
                asset,
                date,
                action,
                max(amount) filter (to_run = $run) as before,
                max(amount) filter (from_run = $run) as after
            from changed
            where amount != (action = 'split')::integer
            group by all
        )
        select * from changes
        semi join (from store.price_versions where from_run < $run and close is not null)
            using (asset, date)
        where before is distinct from after
        order by asset, date, action""",
        {"run": run_id},
    )


def rescaled_histories(warehouse: Warehouse, after_run: int) -> list[tuple[str, dt.date, float]]:
    """Asset, last date and factor, where a source has rescaled many past closes since that run."""
    return warehouse.rows(
        """select asset, max(date), median(after.close / before.close)
        from (from store.price_versions where to_run > $run and close > 0) as before
        inner join (from store.price_versions where from_run > $run and to_run is null) as after
            using (asset, date)
        where before.from_run <= $run
            and abs(after.close / before.close - 1) > 0.1
            and abs(after.raw_close / before.raw_close - 1) > 0.1
            and asset not in (
                select asset from store.event_versions where from_run > $run and split != 1
            )
        group by asset having count(*) >= 5 order by asset""",
        {"run": after_run},
    )


def days_kept_out(warehouse: Warehouse) -> dict[str, Days]:
    """By asset, the dates of its held and rejected prices."""
    rows = warehouse.rows(
        """select asset, list(date) from store.price_versions
        where to_run is null and close is null group by asset"""
    )
    return {asset: np.array(dates, dtype="datetime64[D]") for asset, dates in rows}


def unusable_days(warehouse: Warehouse) -> dict[str, Days]:
    """By asset, the dates on which every price is held or rejected."""
    rows = warehouse.rows(
        """select asset, list(date)
        from (from store.price_versions where to_run is null and close is null)
        anti join prices using (asset, date) group by asset"""
    )
    return {asset: np.array(dates, dtype="datetime64[D]") for asset, dates in rows}


def remarkable_prices(warehouse: Warehouse, through: dt.date | None) -> pd.DataFrame:
    """Current prices that are not plain `ok`. `is_latest` marks those after the last usable one."""
    return warehouse.frame(
        """with current as not materialized (
            select * from store.price_versions
            where to_run is null and ($through is null or date <= $through)
        ),
        usable as (
            select asset, max(date) filter (close is not null) as last_usable
            from current group by asset
        )
        select asset, date, raw_close, close, state, reason, from_run,
            coalesce(date > last_usable, true) as is_latest
        from current inner join usable using (asset)
        where state != 'ok' order by asset, date, raw_close""",
        {"through": through},
    )
