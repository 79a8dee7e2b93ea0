"""Reads a quarter's backtest, as the figures stand now, and what is on record about it."""

import datetime as dt

from flows.book import BOOK, Book
from flows.figures import Tables, rows_of
from flows.warehouse import records, stretch
from flows.warehouse.connection import Warehouse
from riskmodels import basel

# The zone with which the quarter began is that of a close shortly before it.
_BEFORE = dt.timedelta(days=14)

_DAYS = """
    select date, backtest.var_money, loss_money, is_exception, actual_loss_money,
        is_actual_exception, observations, exceptions, zone, multiplier, charge_10d_money
    from stretch_backtest as backtest
    left join stretch_capital as capital
        on (capital.asset, capital.model, capital.as_of) = (backtest.asset, backtest.model, date)
    where backtest.asset = $book and backtest.model = $model and level = $level
        and date between $first and $last
    order by date"""

_ZONES = """
    with scored as (
        select asset, count(*) as days,
            count(*) filter (is_exception or is_actual_exception) as new_exceptions
        from stretch_backtest
        where model = $model and level = $level and date between $first and $last
        group by asset
    )
    select asset, days, new_exceptions,
        arg_max_null(zone, as_of) filter (as_of < $first) as zone_before,
        max(as_of) as last_close,
        arg_max_null(observations, as_of) as observations,
        arg_max_null(exceptions, as_of) as exceptions,
        arg_max_null(zone, as_of) as zone,
        arg_max_null(multiplier, as_of) as multiplier,
        arg_max_null(charge_10d_money, as_of) as charge_10d_money
    from scored inner join stretch_capital using (asset)
    where model = $model and as_of between $before and $last
    group by asset, days, new_exceptions
    order by asset != $book, list_position($assets, asset), asset"""

_DESKS = """
    with scored as (
        select desk, count(*) as days,
            count(*) filter (is_exception or is_actual_exception) as new_exceptions,
            string_agg(date, ' ' order by date) filter (is_exception or is_actual_exception)
                as dates
        from desk_results
        where desk != $book and level = $level and date between $first and $last
        group by desk
    )
    select desk, days, new_exceptions, dates, observations, exceptions, zone
    from scored inner join desk_risk using (desk)
    where model = $model and level = $level and as_of between $first and $last
    qualify as_of = max(as_of) over (partition by desk)
    order by string_split(desk, '/')"""

_EXPLANATIONS = """
    select * replace (strftime(explained_at, '%Y-%m-%d %H:%M:%S') as explained_at)
    from (from explanations where date between ? and ? order by date, explained_at, kind, desk)"""


def read_quarter(
    warehouse: Warehouse, book: Book, model: str, first: dt.date, last: dt.date
) -> Tables:
    """The tables of the pack, from `first` to `last`."""
    stretch.evaluate(warehouse, first - _BEFORE, last)
    span = {"book": BOOK, "model": model, "level": basel.LEVEL, "first": first, "last": last}
    assets = {"before": first - _BEFORE, "assets": [asset.name for asset in book.assets]}
    causes = "from exception_causes where as_of between ? and ? order by as_of, part, rank"
    return {
        "zones": rows_of(warehouse.frame(_ZONES, span | assets)),
        "desks": rows_of(warehouse.frame(_DESKS, span)),
        "days": rows_of(warehouse.frame(_DAYS, span)),
        "incidents": records.incidents_between(warehouse, first, last),
        "exception_causes": rows_of(warehouse.frame(causes, [first, last])),
        "explanations": rows_of(warehouse.frame(_EXPLANATIONS, [first, last])),
        "sign_offs": records.signatures_between(warehouse, first, last),
    }
