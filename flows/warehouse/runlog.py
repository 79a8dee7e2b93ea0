"""The log of runs, with each run's notices and check results."""

import dataclasses
import datetime as dt
import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from flows import __version__
from flows.notices import Notice
from flows.warehouse import schema
from flows.warehouse.connection import Warehouse


class PublishedRun(NamedTuple):
    """A daily run that reached its report."""

    run_id: int
    as_of: dt.date


def next_run_id(warehouse: Warehouse) -> int:
    """Runs are numbered from 1."""
    return int(warehouse.value("select coalesce(max(run_id), 0) + 1 from store.runs"))


def published_runs(warehouse: Warehouse) -> list[PublishedRun]:
    """The daily runs that reached their report, in the order in which they ran."""
    rows = warehouse.rows(
        """select run_id, as_of from store.runs
        where kind = 'daily' and outcome in ('complete', 'gaps') order by run_id"""
    )
    return [PublishedRun(*row) for row in rows]


def write_run(
    warehouse: Warehouse,
    run_id: int,
    settings: Mapping[str, Any],
    stage_seconds: Mapping[str, float],
    **columns: Any,
) -> None:
    """Adds the run's row, or brings it up to date."""
    row = {
        "run_id": run_id,
        "version": __version__,
        "settings": json.dumps(settings),
        "stage_seconds": _as_json(stage_seconds),
        **columns,
    }
    warehouse.execute("delete from store.runs where run_id = ?", [run_id])
    warehouse.execute(
        f"insert into store.runs ({', '.join(row)}) values ({', '.join(f'${c}' for c in row)})", row
    )


def write_time(
    warehouse: Warehouse, run_id: int, finished_at: dt.datetime, stage_seconds: Mapping[str, float]
) -> None:
    """In place of the end and the times that the run had."""
    warehouse.execute(
        "update store.runs set finished_at = ?, stage_seconds = ? where run_id = ?",
        [finished_at, _as_json(stage_seconds), run_id],
    )


def _as_json(stage_seconds: Mapping[str, float]) -> str:
    return json.dumps({stage: round(seconds, 3) for stage, seconds in stage_seconds.items()})


def last_change(warehouse: Warehouse) -> int:
    """The latest run that added or retired a row in any `_versions` table."""
    tables = warehouse.rows(
        """select table_name from duckdb_tables()
        where schema_name = 'store' and ends_with(table_name, '_versions')"""
    )
    latest = " union all ".join(
        f"select greatest(max(from_run), max(to_run)) as run_id from store.{table}"
        for (table,) in tables
    )
    return int(warehouse.value(f"select coalesce(max(run_id), 0) from ({latest})"))


def first_day_changed(warehouse: Warehouse, after_run: int) -> dt.date | None:
    """Of the rows that later runs added or retired. No earlier day's figures can have moved."""
    changes = " union all ".join(
        f"select min({column}) as day from store.{table} where from_run > $run or to_run > $run"
        for table, column in schema.day_columns(warehouse, "store").items()
        if column and table.endswith("_versions")
    )
    return warehouse.value(f"select min(day) from ({changes})", {"run": after_run})


def last_finished(warehouse: Warehouse) -> int:
    """The latest run of any kind that came to its end. 0 if there is none."""
    sql = "select coalesce(max(run_id), 0) from store.runs where outcome in ('complete', 'gaps')"
    return int(warehouse.value(sql))


def base_currency(warehouse: Warehouse) -> str:
    """That of the stored figures."""
    sql = "select arg_max(settings ->> 'base_currency', run_id) from runs where outcome != 'failed'"
    return str(warehouse.value(sql))


def write_notices(warehouse: Warehouse, run_id: int, notices: Iterable[Notice]) -> None:
    """In place of those that the run had stored so far."""
    warehouse.execute("delete from store.notices where run_id = ?", [run_id])
    rows = pd.DataFrame([dataclasses.asdict(notice) for notice in notices])
    warehouse.append("store.notices", rows, run_id=run_id)


def notices_of(warehouse: Warehouse, run_id: int) -> list[Notice]:
    """Those of one run's report, which cannot tell of its own delivery."""
    return _notices(warehouse, "run_id = ? and kind != 'report_undelivered'", run_id)


def notices_after(warehouse: Warehouse, run_id: int, kind: str) -> list[Notice]:
    """Those of one kind, from all later runs."""
    return _notices(warehouse, "run_id > ? and kind = ?", run_id, kind)


def notices_left_behind(warehouse: Warehouse, after: int, before: int) -> list[Notice]:
    """Those of daily runs between the two that committed their figures and then died."""
    runs = "select run_id from store.runs where run_id > ? and run_id < ? and kind = 'daily'"
    return _notices(warehouse, f"run_id in ({runs})", after, before)


def _notices(warehouse: Warehouse, condition: str, *params: object) -> list[Notice]:
    columns = ", ".join(field.name for field in dataclasses.fields(Notice))
    sql = f"select {columns} from store.notices where {condition} order by run_id, rowid"
    return [Notice(*row) for row in warehouse.rows(sql, params)]


def write_checks(warehouse: Warehouse, run_id: int, checks: pd.DataFrame) -> None:
    """Adds the results of the run's expectations."""
    warehouse.append("store.checks", checks, run_id=run_id)


def unmatched_corrections(warehouse: Warehouse, after_run: int) -> list[tuple[str, str]]:
    """Asset and detail, from the latest screening of prices if that came after the run."""
    return warehouse.rows(
        """select asset, detail from store.checks
        where suite = 'corrections' and not success and run_id > ?
            and run_id = (select max(run_id) from store.checks where suite = 'prices')
        order by asset, detail""",
        [after_run],
    )
