"""Words for what the schema found wrong in `book.toml`: the setting, the value, the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from flows.book import schema
from flows.book.schema import AssetTable, BookTable
from flows.errors import nearest_choice
from flows.ingest import FEED_KEYS

_INNER_TABLES: dict[str | int, type[BaseModel]] = {
    "asset": AssetTable,
    "position": schema.PositionTable,
    "cash": schema.CashTable,
    "forward": schema.ForwardTable,
    "scenario": schema.ScenarioTable,
    "capital": schema.CapitalTable,
    "limit": schema.LimitTable,
    "fund": schema.FundTable,
    "schedule": schema.ScheduleTable,
}


def table_heading(kind: str, index: int, table: Mapping[str, Any]) -> str:
    """How a message names one of several `[[kind]]` tables."""
    name = table.get("name")
    has_name = isinstance(name, str) and name
    return f"{kind} {name!r}" if has_name else f"[[{kind}]] number {index + 1}"


def describe_mistakes(error: ValidationError, document: Mapping[str, Any]) -> list[str]:
    """One sentence for each setting of `document` that the schema refused."""
    found = (
        _describe(item["type"], item["loc"], item["input"], document) for item in error.errors()
    )
    # A setting that may take two forms fails once for each.
    return list(dict(found).values())


def _describe(
    kind: str, place: Sequence[str | int], value: Any, document: Mapping[str, Any]
) -> tuple[str, str]:
    table: type[BaseModel] = BookTable
    where, key = "", str(place[0])
    # After the setting's name, a place may go on to one of its forms, or into its value.
    inner = [part for part in place[1:] if isinstance(part, str)]
    if key in _INNER_TABLES and inner:
        table = _INNER_TABLES[key]
        index = place[1]
        heading = (
            table_heading(key, index, document[key][index])
            if isinstance(index, int)
            else f"[{key}]"
        )
        where, key = f"{heading}: ", inner[0]
    setting = where + key

    if kind == "extra_forbidden":
        if table is not BookTable and key in BookTable.model_fields:
            return (
                setting,
                f"{setting} is a setting of the whole book: move it above the first table.",
            )
        choices = [*table.model_fields, *(FEED_KEYS if table is AssetTable else ())]
        return setting, f"{where}unknown setting {key!r}. {nearest_choice(key, choices)}"
    wanted = table.model_fields[key].description
    if kind == "missing":
        return setting, f"{setting} is missing. It takes {wanted}."
    # An alert address may hold a password, and a long list helps nobody.
    shown = (
        ""
        if key in ("alerts", "report_to") or (not where and key in _INNER_TABLES)
        else f", not {value!r}"
    )
    return setting, f"{setting} must be {wanted}{shown}."
