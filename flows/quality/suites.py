"""Loads a suite, the book's own or the shipped one, and has Great Expectations run it."""

import json
import re
import threading
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flows.errors import TailwatchError, UsageError, nearest_choice
from flows.quality import gx_private
from flows.resources import resource_folder

SUITES = ("prices", "forecasts")
CHECK_COLUMNS = {
    "suite": str,
    "expectation": str,
    "severity": str,
    "asset": object,
    "success": bool,
    "unexpected_count": int,
    "detail": str,
}

SHOWN_ROWS = 20
_PLACEHOLDER = re.compile(r"\{(\w+)(?::([+,]*\.\d{1,2}[fg%]))?\}")
# Great Expectations keeps its context in a global.
GX_LOCK = threading.RLock()


@dataclass(frozen=True)
class Suite:
    """A suite's file, read, so that it can be run where the book's folder is not."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Verdict:
    """One expectation's outcome on a batch."""

    name: str
    severity: str
    reason: str
    failing: np.ndarray  # positions in the batch

    def explain(self, row: Mapping[Any, Any]) -> str:
        """The reason, with the values of a row that failed filled in."""
        return _PLACEHOLDER.sub(lambda m: _shown(row.get(m[1], m[0]), m[2]), self.reason)


@dataclass(frozen=True)
class Validation:
    """The outcome of running one suite."""

    suite: str
    verdicts: list[Verdict]
    # Great Expectations' own result as JSON, for the Data Docs.
    document: dict[str, Any]


def suite_path(name: str, folder: Path) -> Path:
    """The book's own file for a suite if it has one, and otherwise the shipped one."""
    own = folder / "expectations"
    for path in own.glob("*.json"):
        if path.stem not in SUITES and not path.name.startswith("."):
            advice = nearest_choice(path.name, [f"{suite}.json" for suite in SUITES])
            raise UsageError(f"expectations/{path.name} overrides no suite. {advice}")
    path = own / f"{name}.json"
    return path if path.is_file() else resource_folder("expectations") / path.name


def is_shipped(name: str, folder: Path) -> bool:
    """False if the book has a suite of its own."""
    return suite_path(name, folder).parent == resource_folder("expectations")


def read_suite(name: str, folder: Path) -> Suite:
    """The book's own if it has one. A mistake in it shows when it is run."""
    return Suite(name, suite_path(name, folder).read_bytes())


def validate(suite: Suite, batch: pd.DataFrame, keys: Sequence[str]) -> Validation:
    """`keys` are the columns that name a failing row in the Data Docs, its date last."""
    name = suite.name
    with GX_LOCK:
        definition = _batch_definition(name)
        parsed = _parse_suite(name, suite.content, tuple(batch.columns))
        result = definition.get_batch({"dataframe": batch}).validate(
            parsed, result_format={"result_format": "COMPLETE", "partial_unexpected_count": 0}
        )
    verdicts = []
    result.results.sort(key=lambda outcome: outcome.expectation_config.meta["position"])
    for outcome in result.results:
        config = outcome.expectation_config
        title = config.description or f"{config.type} ({config.kwargs.get('column', 'row')})"
        if "unexpected_count" not in outcome.result:
            cause = re.search(r"exception_message\W+([^\n]{0,200}?)['\"],", str(outcome))
            raise UsageError(
                f"expectations/{name}.json: {title!r} could not be evaluated"
                f"{f' ({cause[1]})' if cause else ''}. Correct or remove it."
            )
        failing = np.array(outcome.result.get("unexpected_index_list") or [], dtype=int)
        reason = str(config.meta.get("reason") or f"It fails the book's rule: {title}.")
        verdicts.append(Verdict(title, config.severity.value, reason, failing))
        if len(failing) != outcome.result["unexpected_count"]:
            raise TailwatchError(f"Great Expectations did not name every row that fails {title!r}.")
        shown = _latest_rows(batch.iloc[failing], keys, _tested_columns(config.kwargs))
        outcome.result = {
            "element_count": outcome.result["element_count"],
            "unexpected_count": len(failing),
            "partial_unexpected_list": shown,
        }
    return Validation(name, verdicts, result.to_json_dict())


def _latest_rows(rows: pd.DataFrame, keys: Sequence[str], tested: Sequence[str]) -> list[str]:
    def text(row: pd.Series, columns: Sequence[str]) -> str:
        return " ".join(_shown(row[column]) for column in columns)

    latest = rows.nlargest(SHOWN_ROWS, keys[-1])[::-1]
    return [f"{text(row, keys)}: {text(row, tested)}" for _, row in latest.iterrows()]


def _tested_columns(kwargs: Mapping[str, Any]) -> list[str]:
    named = [kwargs[key] for key in ("column", "column_A", "column_B") if key in kwargs]
    return [*named, *kwargs.get("column_list", [])]


def _shown(value: Any, style: str | None = None) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return format(value, style or ".10g") if isinstance(value, float | int) else str(value)


@cache
def _context() -> Any:
    warnings.filterwarnings("ignore", module="great_expectations")
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


@cache
def _batch_definition(name: str) -> Any:
    asset = _context().data_sources.add_pandas(name).add_dataframe_asset(name)
    return asset.add_batch_definition_whole_dataframe(name)


@lru_cache(maxsize=8)
def _parse_suite(name: str, content: bytes, columns: tuple[str, ...]) -> Any:
    import great_expectations as gx

    where = f"expectations/{name}.json"
    try:
        document = json.loads(content)
    except ValueError as error:
        raise UsageError(f"{where} is not valid JSON: {error}.") from None
    entries = document.get("expectations") if isinstance(document, dict) else None
    if not isinstance(entries, list) or not entries:
        raise UsageError(f'{where} needs a list "expectations" with at least one entry.')
    expectations = []
    for position, entry in enumerate(entries, start=1):
        try:
            expectations.append(_parse_expectation(entry, position, columns))
        except Exception as error:  # Great Expectations raises errors of many kinds.
            cause = " ".join(str(error.__cause__ or error).split())
            raise UsageError(f"{where}: expectation {position}: {cause}") from None
    return gx.ExpectationSuite(name=name, expectations=expectations)


def _parse_expectation(entry: Any, position: int, columns: Collection[str]) -> Any:
    if not isinstance(entry, dict) or not isinstance(entry.get("kwargs"), dict):
        raise UsageError('it needs a "type" and a table of "kwargs".')
    kind, known = str(entry.get("type")), gx_private.expectation_types()
    if kind not in known:
        raise UsageError(f"the type {kind!r} is unknown. {nearest_choice(kind, known)}")
    if not gx_private.judges_each_row(kind):
        raise UsageError(f"{kind} judges a whole table. Use an expectation that judges each row.")
    for column in _tested_columns(entry["kwargs"]):
        if column not in columns:
            raise UsageError(f"there is no column {column!r}. {nearest_choice(column, columns)}")
    meta = (entry.get("meta") or {}) | {"position": position}
    return gx_private.expectation_from(entry | {"meta": meta, "id": None})


def check_table(
    validation: Validation | None, batch: pd.DataFrame, date_column: str
) -> pd.DataFrame:
    """A row for each expectation that passed, and one for each asset that failed one."""
    if validation is None:
        return as_checks([])
    checks: list[tuple[Any, ...]] = []
    for verdict in validation.verdicts:
        common = (validation.suite, verdict.name, verdict.severity)
        if not len(verdict.failing):
            checks.append((*common, None, True, 0, f"{len(batch):,} rows checked"))
            continue
        failing = batch.iloc[verdict.failing]
        days = failing[date_column].to_numpy().astype("datetime64[D]")
        for asset, rows in failing.groupby("asset", observed=True).indices.items():
            dates = np.unique(days[rows])
            earlier = f"{len(dates) - 10:,} earlier dates, " if len(dates) > 10 else ""
            detail = earlier + ", ".join(map(str, dates[-10:]))
            checks.append((*common, asset, False, len(rows), detail))
    return as_checks(checks)


def as_checks(rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    """The rows as a frame with the stored columns and types of checks."""
    return pd.DataFrame(rows, columns=list(CHECK_COLUMNS), dtype=object).astype(CHECK_COLUMNS)
