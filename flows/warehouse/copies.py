"""Parquet copies of the views, for dashboards, which then need never open the warehouse.

Each view is a folder `<view>.parquet`. It has a file for each month that was written as it passed,
and one for each earlier year; a wide book may have several. Files that no run has touched since the
last copy are linked, not written again, so an evening writes its own month only.
"""

import datetime as dt
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from flows.errors import TailwatchError
from flows.warehouse import records, runlog, schema, stretch
from flows.warehouse.connection import Warehouse

_MANIFEST = "manifest.json"
# Records are added to any past day, so those views are not cut into years.
_DAY_COLUMN_OF: dict[str, str | None] = {
    "published": "report_date",
    **dict.fromkeys(("sign_offs", "explanations", "incidents", "unexplained")),
}
_LOGS = ("runs", "notices", "checks")
_RUNS_IN_LOGS = 100
# Each span works through the year before it again, and needs about 2 kB a forecast.
_FORECASTS_AT_A_TIME = 250_000
_ROWS_IN_A_GROUP = 32_768
_PERIOD = re.compile(r"(\d{4})(?:-(\d\d))?(?:_\d+)?\.parquet")


def write_copies(warehouse: Warehouse, folder: Path) -> None:
    """Replaces `folder` whole, if the warehouse has changed. The caller holds the book's lock."""
    last_change = runlog.last_change(warehouse)
    wanted = {
        "views_digest": schema.current_format().views_digest,
        "revision": warehouse.revision(),
        "records": records.count_records(warehouse),
        "last_change": last_change,
        "last_change_mark": _mark_of(warehouse, last_change),
    }
    before = _manifest_if_whole(folder)
    if wanted.items() <= before.items():
        return
    draft, aside = (folder.with_name(f".{folder.name}-{step}") for step in ("new", "old"))
    try:
        for leftover in (draft, aside):
            shutil.rmtree(leftover, ignore_errors=True)
        draft.mkdir(parents=True)
        _write_views(warehouse, draft, folder, _first_day_to_write(warehouse, before, wanted))
        files = sorted(file.relative_to(draft).as_posix() for file in draft.glob("*/*"))
        (draft / _MANIFEST).write_text(json.dumps(wanted | {"files": files}), encoding="utf-8")
        if folder.is_dir():
            folder.rename(aside)
        draft.rename(folder)
    except (OSError, duckdb.IOException) as error:
        raise TailwatchError(
            f"The Parquet copies in {folder} could not be renewed, and are as they were: {error}"
        ) from None
    finally:
        for leftover in (draft, aside):
            shutil.rmtree(leftover, ignore_errors=True)


def _mark_of(warehouse: Warehouse, run_id: int) -> str:
    """Differs in a restored warehouse, and once `tailwatch report` adds a day to this run's."""
    mark = warehouse.rows(
        """select started_at::varchar,
            (select count(*) from store.report_day_versions where from_run = $run)
        from store.runs where run_id = $run""",
        {"run": run_id},
    )
    return str(mark)


def _manifest_if_whole(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        if all((folder / name).is_file() for name in manifest["files"]):
            return manifest
    return {}


def _first_day_to_write(
    warehouse: Warehouse, before: dict[str, Any], wanted: dict[str, Any]
) -> dt.date:
    """The first day of the file that holds the earliest change."""
    if (
        before.get("views_digest") != wanted["views_digest"]
        or _mark_of(warehouse, before["last_change"]) != before["last_change_mark"]
    ):
        return dt.date.min
    first = runlog.first_day_changed(warehouse, before["last_change"])
    if first is None:
        return dt.date.max
    periods = (_PERIOD.fullmatch(Path(name).name) for name in before["files"])
    is_in_months = any(p and p[2] and int(p[1]) == first.year for p in periods)
    return dt.date(first.year, first.month if is_in_months else 1, 1)


def _day_columns(warehouse: Warehouse) -> dict[str, str | None]:
    """For our own views: an analyst may have added others."""
    found = schema.day_columns(warehouse, "main") | _DAY_COLUMN_OF
    return {view: found[view] for view in schema.view_names()}


def _write_views(warehouse: Warehouse, draft: Path, published: Path, start: dt.date) -> None:
    views = {v: day for v, day in _day_columns(warehouse).items() if "_history" not in v}
    dated = {view: day for view, day in views.items() if day and view not in _LOGS}
    latest = warehouse.value("select max(date) from prices") or start
    months_from = latest.year if start.month == 1 else start.year

    def write(view: str, source: str, first: dt.date, last: dt.date) -> None:
        rows = f"from {source} where {dated[view]} between '{first}' and '{last}'"
        day = dated[view]
        period = f"if(year({day}) < {months_from}, strftime({day}, '%Y'), strftime({day}, '%Y-%m'))"
        _write_periods(warehouse, rows, period, draft / f"{view}.parquet")

    for first, last in _spans(warehouse, start):
        for _ in stretch.in_shares(warehouse, first, last):
            for view in stretch.VIEWS:
                write(view, f"stretch_{view}", first, last)
        for view in dated:
            if view not in stretch.VIEWS:
                write(view, view, first, last)
    for view in views:
        target = draft / f"{view}.parquet"
        target.mkdir(exist_ok=True)
        rows = f"from {view}"
        if view in dated:
            _keep_files_before(start, published / target.name, target)
            rows += " limit 0"  # An empty view still shows its columns.
        elif view in _LOGS:
            rows += f" where run_id > (select max(run_id) - {_RUNS_IN_LOGS} from store.runs)"
        if not any(target.iterdir()):
            warehouse.execute(f"copy ({rows}) to ?", [str(target / "all.parquet")])
            _sync(target / "all.parquet")


def _spans(warehouse: Warehouse, start: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
    """From `start` on, cut between years, few enough at a time to need little memory."""
    first, count = start, 0
    for year, forecasts in warehouse.rows(
        """select year(as_of), count(*) from store.forecast_versions
        where to_run is null and as_of >= ? group by all order by all""",
        [first],
    ):
        if count and count + forecasts > _FORECASTS_AT_A_TIME:
            yield first, dt.date(year - 1, 12, 31)
            first, count = dt.date(year, 1, 1), 0
        count += forecasts
    if start < dt.date.max:
        yield first, dt.date.max


def _write_periods(warehouse: Warehouse, source: str, period: str, target: Path) -> None:
    # Rows wait in memory until they are written, and a forecast's parameters make them long.
    warehouse.execute(f"set partitioned_write_flush_threshold = {_ROWS_IN_A_GROUP}")
    options = f"partition_by copy_period, overwrite_or_ignore, row_group_size {_ROWS_IN_A_GROUP}"
    warehouse.execute(
        f"copy (select *, {period} as copy_period {source}) to ? (format parquet, {options})",
        [str(target)],
    )
    for partition in list(target.glob("copy_period=*")):
        name = partition.name.removeprefix("copy_period=")
        written = len([*target.glob(f"{name}.parquet"), *target.glob(f"{name}_*.parquet")])
        for number, file in enumerate(sorted(partition.iterdir()), written):
            _sync(file.rename(target / f"{name}{f'_{number}' if number else ''}.parquet"))
        partition.rmdir()


def _keep_files_before(start: dt.date, published: Path, target: Path) -> None:
    for file in published.glob("*.parquet"):
        period = _PERIOD.fullmatch(file.name)
        if period and dt.date(int(period[1]), int(period[2] or 1), 1) < start:
            try:
                os.link(file, target / file.name)
            except OSError:  # Not every file system has links.
                shutil.copyfile(file, target / file.name)


def _sync(file: Path) -> None:
    with file.open("r+b") as written:
        os.fsync(written.fileno())
