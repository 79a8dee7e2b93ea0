"""The published tables as an Excel workbook: real numbers and dates, and never a formula."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter import Workbook

from flows.figures import Row, Tables
from flows.report.fields import Field, Kind
from flows.report.sections import ALL_TABLES, in_use

_NUMBER_FORMATS: dict[Kind, str] = {
    "text": "@",
    "date": "yyyy-mm-dd",
    "money": "#,##0",
    "fraction": "0.00%",
    "number": "General",
    "count": "0",
    "flag": "General",
}
_KINDS: dict[type, Kind] = {dt.date: "date", int: "count"}
_WIDEST_COLUMN = 80


def workbook_bytes(
    head: Mapping[str, Any],
    tables: Tables,
    fields: Mapping[str, Sequence[Field]] = ALL_TABLES,
) -> bytes:
    """A sheet for each table in use, one for `head`, and one that explains the fields."""
    content, tables = io.BytesIO(), in_use(tables)
    with Workbook(content, {"in_memory": True}) as workbook:
        sheets = _Sheets(workbook)
        for name, rows in tables.items():
            sheets.add(name, fields[name], rows)
        facts = {key: value for key, value in head.items() if key != "settings"}
        about = [Field(key, _KINDS.get(type(value), "text"), "") for key, value in facts.items()]
        sheets.add("about", about, [facts])
        meanings = [{"sheet": name, **field._asdict()} for name in tables for field in fields[name]]
        sheets.add("fields", [Field(name, "text", "") for name in meanings[0]], meanings)
    return content.getvalue()


class _Sheets:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._header = workbook.add_format({"bold": True, "bottom": 1})
        self._formats = {
            kind: workbook.add_format({"num_format": code})
            for kind, code in _NUMBER_FORMATS.items()
        }

    def add(self, name: str, fields: Sequence[Field], rows: Sequence[Row]) -> None:
        sheet = self._workbook.add_worksheet(name)
        for column, field in enumerate(fields):
            values = [row.get(field.name) for row in rows]
            sheet.write_string(0, column, field.name, self._header)
            sheet.set_column(column, column, _width(field, values))
            for line, value in enumerate(values, start=1):
                if value is not None:
                    _write(sheet, line, column, value, self._formats[field.kind])
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(fields) - 1)
        sheet.set_landscape()


def _write(sheet: Any, line: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML, and not escape it.
            sheet.write_rich_string(line, column, "<", "r", value[2:], style)
        else:
            sheet.write_string(line, column, value, style)
    elif isinstance(value, bool):
        sheet.write_boolean(line, column, value)
    elif isinstance(value, dt.date):
        sheet.write_datetime(line, column, value, style)
    else:
        sheet.write_number(line, column, value, style)


def _width(field: Field, values: Sequence[Any]) -> int:
    if field.kind == "text":
        longest = max((len(value) for value in values if value), default=0)
    elif field.kind == "money":
        longest = len(f"{-max((abs(value) for value in values if value), default=0):,.0f}")
    else:
        longest = len("yyyy-mm-dd")
    return min(max(longest + 2, len(field.name) + 4), _WIDEST_COLUMN)
