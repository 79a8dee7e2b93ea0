"""The warehouse's format: numbered migrations for the tables, and views rebuilt from `sql/`."""

import hashlib
import re
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import duckdb
import jinja2
from jinja2.environment import TemplateModule

from flows.resources import resource_folder
from flows.warehouse.connection import Warehouse
from riskmodels import basel

_DAY_COLUMNS = ("date", "as_of", "report_date")


class Format(NamedTuple):
    """The number of migrations applied, and a hash of the views' text."""

    version: int
    views_digest: str


def migrations() -> list[Path]:
    """Migration number n takes a warehouse from format n - 1 to format n."""
    return sorted((resource_folder("sql") / "migrations").glob("[0-9]*.sql"))


@cache
def _rendered() -> TemplateModule:
    # The Basel rules live in Python alone, and are written into the views from there.
    rules = {name: value for name, value in vars(basel).items() if name.isupper()}
    latest, mean, multiplier = map(duckdb.ColumnExpression, ("latest", "mean", "multiplier"))
    greatest = partial(duckdb.FunctionExpression, "greatest")
    rules["ONE_DAY_CHARGE"] = basel.one_day_charge(latest, mean, multiplier, greatest)
    files = sorted((resource_folder("sql") / "views").glob("*.sql"))
    source = "\n".join(file.read_text(encoding="utf-8") for file in files)
    return jinja2.Template(source, undefined=jinja2.StrictUndefined).make_module(rules)


def _views() -> str:
    return str(_rendered())


def query_of(view: str, relations: Mapping[str, str]) -> str:
    """The query of a view whose file states it as a macro, reading `relations` as its inputs."""
    macro = getattr(_rendered(), view)
    return str(macro(*(relations[name] for name in macro.arguments)))


def view_names() -> list[str]:
    """The views that people query."""
    return re.findall(r"^create or replace view (\w+) as", _views(), re.MULTILINE)


def day_columns(warehouse: Warehouse, schema_name: str) -> dict[str, str | None]:
    """By table or view: the column that dates its rows, if it has one."""
    rows = warehouse.rows(
        """select table_name, list(column_name) from duckdb_columns()
        where database_name = current_database() and schema_name = ? and not internal
        group by table_name""",
        [schema_name],
    )
    return {name: next((c for c in _DAY_COLUMNS if c in columns), None) for name, columns in rows}


def current_format() -> Format:
    """That which this version writes."""
    return Format(len(migrations()), hashlib.sha256(_views().encode()).hexdigest())


def stored_format(warehouse: Warehouse) -> Format | None:
    """None if this is some other DuckDB file."""
    is_ours = warehouse.value(
        "select count(*) from duckdb_tables() where schema_name = 'store' and table_name = 'format'"
    )
    rows = warehouse.rows("select version, views_digest from store.format") if is_ours else []
    return Format(*rows[0]) if rows else None


def upgrade(warehouse: Warehouse, from_version: int) -> None:
    """Brings the warehouse to the current format in one transaction. Version 0 is empty."""
    with warehouse.transaction():
        warehouse.execute("create schema if not exists store")
        for migration in migrations()[from_version:]:
            warehouse.execute(migration.read_text(encoding="utf-8"))
        warehouse.execute(_views())
        warehouse.execute(
            "create or replace table store.format (version integer, views_digest varchar)"
        )
        warehouse.execute("insert into store.format values (?, ?)", current_format())
