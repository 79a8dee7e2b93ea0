"""The report's optional sections. Each is one file here, and one line in `SECTIONS`."""

from flows.figures import Tables, ViewRows
from flows.report import fields
from flows.report.sections import (
    causes,
    currencies,
    desks,
    fund,
    limits,
    proxies,
    scenarios,
    standardised,
)
from flows.report.sections.base import Section

# In the order of the page.
SECTIONS: tuple[Section, ...] = (
    fund.SECTION,
    limits.SECTION,
    desks.SECTION,
    currencies.SECTION,
    scenarios.SECTION,
    proxies.SECTION,
    causes.SECTION,
    standardised.SECTION,
)

_DAY_TABLES = {table.name: table for section in SECTIONS for table in section.tables}
OPTIONAL_TABLES = {name: table.fields for name, table in _DAY_TABLES.items()} | fields.RECORD_TABLES
ALL_TABLES = fields.TABLES | OPTIONAL_TABLES


def views_shown() -> dict[str, ViewRows]:
    """By table: the rows that the report takes from the warehouse as they are."""
    views = {name: ViewRows(name, _names(name)) for name in fields.BOOK_TABLES}
    for name, table in _DAY_TABLES.items():
        views[name] = ViewRows(table.view or name, _names(name), table.days_back)
    return views


def sections_of(tables: Tables) -> list[Section]:
    """Those that have something to show."""
    return [one for one in SECTIONS if any(tables[table.name] for table in one.tables)]


def in_use(tables: Tables) -> Tables:
    """Without the optional tables that are empty."""
    return {name: rows for name, rows in tables.items() if rows or name not in OPTIONAL_TABLES}


def _names(table: str) -> tuple[str, ...]:
    return tuple(field.name for field in ALL_TABLES[table])
