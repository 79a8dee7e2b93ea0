"""The official model's figures per asset: as they stand now, and as they were published."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from flows.warehouse import stretch
from flows.warehouse.connection import Warehouse
from riskmodels import basel


class Standing(NamedTuple):
    """An asset's official 99% figures on one day."""

    asset: str
    model: str
    as_of: dt.date
    currency: str
    var: float | None
    es: float | None
    var_money: float | None
    es_money: float | None
    observations: int
    exceptions: int
    exception_dates: list[dt.date]
    zone: str | None
    multiplier: float
    charge_10d: float | None
    charge_10d_money: float | None


_STANDINGS = """
    with breaches as (
        select asset, date, return_number
        from stretch_backtest inner join stretch_days using (asset, date)
        where model = $model and level = $level and (is_exception or is_actual_exception)
    ),
    listed as (
        select incoming.asset, as_of, list(breaches.date order by breaches.date) as dates
        from incoming
        inner join stretch_days as days on days.asset = incoming.asset and days.date = as_of
        inner join breaches on breaches.asset = incoming.asset and breaches.date <= as_of
            and breaches.return_number > days.return_number - $year
        group by all
    )
    select asset, model, as_of, $currency, capital.var, es, capital.var_money, es_money,
        observations, exceptions, coalesce(dates, []), zone, multiplier,
        charge_10d, charge_10d_money
    from stretch_capital as capital
    inner join incoming using (asset, as_of)
    inner join stretch_forecasts using (asset, model, as_of)
    left join listed using (asset, as_of)
    where model = $model and level = $level"""

# So many calendar days before a day are well within the year for which a report's stretch is exact.
_REACH = dt.timedelta(days=200)


def current_standings(
    warehouse: Warehouse,
    model: str,
    currency: str,
    days: Iterable[tuple[str, dt.date]],
    report_day: dt.date,
) -> dict[tuple[str, dt.date], Standing]:
    """For each asset and day, up to `report_day`, that has a forecast."""
    params = {"model": model, "currency": currency, "level": basel.LEVEL}
    remaining = pd.DataFrame(set(days), columns=["asset", "as_of"])
    rows, latest = [], report_day
    while len(remaining):
        is_near = remaining["as_of"] > latest - _REACH
        near, remaining = remaining[is_near], remaining[~is_near]
        if len(near):
            stretch.evaluate_for_report(warehouse, latest, model, set(near["asset"]))
            with warehouse.incoming(near):
                rows += warehouse.rows(_STANDINGS, params | {"year": basel.BACKTEST_DAYS})
        latest = max(remaining["as_of"], default=latest)
    return {(row[0], row[2]): Standing(*row) for row in rows}


def published_standings(warehouse: Warehouse, through: dt.date) -> dict[str, Standing]:
    """By asset: the current version of the latest report dated `through` or earlier."""
    rows = warehouse.rows(
        f"""select {", ".join(Standing._fields)} from published
        where to_run is null and report_date = (
            select max(report_date) from published where to_run is null and report_date <= ?
        )""",
        [through],
    )
    return {row[0]: Standing(*row) for row in rows}


def write_standings(
    warehouse: Warehouse, run_id: int, report_date: dt.date, standings: Mapping[str, Standing]
) -> None:
    """Records what the day's report gives, and retires what it gave before."""
    rows = [{"report_date": report_date, **standing._asdict()} for standing in standings.values()]
    warehouse.sync(
        "store.published_versions",
        pa.Table.from_pylist(rows),
        run_id,
        "report_date = $day",
        {"day": report_date},
    )
