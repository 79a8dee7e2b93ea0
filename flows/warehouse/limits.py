"""Reads and writes the limits in force, and how much of each was used."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence

import pandas as pd

from flows.book.limits import Limit
from flows.figures import Row
from flows.warehouse.connection import Warehouse

LIMITS = "store.limit_versions"
_TERMS = "store.limit_term_versions"

Terms = Mapping[dt.date, Sequence[Limit]]


def terms(warehouse: Warehouse) -> dict[dt.date, tuple[Limit, ...]]:
    """By the close from which they are in force, oldest first."""
    rows = warehouse.rows(f"select as_of, limits from {_TERMS} where to_run is null order by as_of")
    return {day: tuple(Limit(**one) for one in json.loads(text)) for day, text in rows}


def write_terms(warehouse: Warehouse, run_id: int, wanted: Terms) -> None:
    """Makes them all that is in force."""
    texts = [json.dumps([one._asdict() for one in limits]) for limits in wanted.values()]
    warehouse.sync(_TERMS, pd.DataFrame({"as_of": [*wanted], "limits": texts}), run_id)


def fund_tests(warehouse: Warehouse) -> dict[dt.date, tuple[float | None, float | None, str]]:
    """By day: what a fund's rule allows, the VaR that it counts, and why either is missing."""
    rows = warehouse.rows(
        """select as_of, limit_money, var_money, reason from store.fund_day_versions
        where to_run is null"""
    )
    return {row[0]: row[1:] for row in rows}


def rows_from(warehouse: Warehouse, first: dt.date) -> list[Row]:
    """The current rows from that day on, and those of the last day before it."""
    return warehouse.table(
        f"""select * exclude (from_run, to_run) from {LIMITS}
        where to_run is null and as_of >= (
            select coalesce(max(as_of), $first) from {LIMITS}
            where to_run is null and as_of < $first
        )""",
        {"first": first},
    ).to_pylist()


def days_ever(warehouse: Warehouse) -> list[dt.date]:
    """With those whose rows were all retired."""
    return [day for (day,) in warehouse.rows(f"select distinct as_of from {LIMITS}")]


def restated_after(warehouse: Warehouse, run_id: int, last: dt.date) -> list[Row]:
    """Rows up to `last` that later runs replaced, where that made or unmade a breach."""
    return warehouse.table(
        f"""select was.*, kept.amount as now_amount, kept.used as now_used,
            kept.is_breach as now_is_breach
        from (
            from {LIMITS} where to_run > ? and to_run > from_run and as_of <= ?
            qualify from_run = min(from_run) over (partition by as_of, desk, measure, subject)
        ) as was
        left join (from {LIMITS} where to_run is null) as kept using (as_of, desk, measure, subject)
        where coalesce(was.is_breach, false) != coalesce(kept.is_breach, false)
        order by desk, measure, subject, as_of""",
        [run_id, last],
    ).to_pylist()
