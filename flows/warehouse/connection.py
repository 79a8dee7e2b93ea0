"""An open warehouse: queries with bound parameters, transactions and versioned tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import duckdb
import pandas as pd
import pyarrow as pa

Parameters = Sequence[Any] | Mapping[str, Any] | None
Rows: TypeAlias = pd.DataFrame | pa.Table


def _as_arrow(rows: Rows) -> pa.Table:
    if isinstance(rows, pd.DataFrame):
        return pa.Table.from_pandas(rows, preserve_index=False)  # NaN becomes null
    return rows


def _as_stream(rows: Rows) -> pa.RecordBatchReader:
    table = _as_arrow(rows)
    return pa.RecordBatchReader.from_batches(table.schema, iter(table.to_batches()))


class Warehouse:
    """One connection. Get it from `open_warehouse`."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def execute(self, sql: str, params: Parameters = None) -> None:
        """For a statement without a result."""
        self._connection.execute(sql, params)

    def frame(self, sql: str, params: Parameters = None) -> pd.DataFrame:
        """The result for pandas, where null is NaN or NA."""
        return self._connection.execute(sql, params).df()

    def table(self, sql: str, params: Parameters = None) -> pa.Table:
        """The result for Arrow, which keeps types and nulls."""
        return self._connection.sql(sql, params=params).to_arrow_table()

    def rows(self, sql: str, params: Parameters = None) -> list[tuple[Any, ...]]:
        """The result as plain tuples."""
        return self._connection.execute(sql, params).fetchall()

    def value(self, sql: str, params: Parameters = None) -> Any:
        """The first cell of the result, or None if it has no rows."""
        rows = self.rows(sql, params)
        return rows[0][0] if rows else None

    def revision(self) -> str:
        """A token that changes when anything that a report shows does."""
        return self.value("select arg_max(revision, run_id) from store.runs") or ""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commits at its end, and rolls back after any error."""
        self._connection.begin()
        try:
            yield
        except BaseException:
            # The first error is the one to report, and a dead connection commits nothing.
            with suppress(duckdb.Error):
                self._connection.rollback()
            raise
        self._connection.commit()

    @contextmanager
    def incoming(self, rows: Rows | pa.RecordBatchReader) -> Iterator[None]:
        """Lets SQL read `rows` as the table `incoming`."""
        self._connection.register("incoming", _as_arrow(rows))
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                self._connection.unregister("incoming")

    @contextmanager
    def lent(self, tables: Mapping[str, pa.Table]) -> Iterator[None]:
        """Lets SQL read each table once, by its name. A transaction keeps none that was read."""
        try:
            for name, rows in tables.items():
                self._connection.register(name, _as_stream(rows))
            yield
        finally:
            for name in tables:
                with suppress(duckdb.Error):
                    self._connection.unregister(name)

    def append(self, table: str, rows: Rows, **constants: Any) -> None:
        """Inserts `rows`, matching columns by name. Each constant fills one more column."""
        if len(rows):
            extra = "".join(f", ${column} as {column}" for column in constants)
            # A transaction keeps what was registered until it ends. A spent stream holds nothing.
            with self.incoming(_as_stream(rows)):
                self.execute(
                    f"insert into {table} by name select *{extra} from incoming", constants
                )

    def sync(
        self,
        table: str,
        rows: Rows,
        run_id: int,
        scope: str = "true",
        params: Mapping[str, Any] | None = None,
    ) -> None:
        """Makes `rows` the current rows of a `_versions` table, within the SQL condition `scope`.

        Equal rows stay as they are. The others are retired, never deleted.
        """
        self.execute(
            f"create or replace temp table wanted as "
            f"select * exclude (from_run, to_run) from {table} limit 0"
        )
        self.append("wanted", rows)
        columns = [row[0] for row in self.rows("describe wanted")]
        equal = " and ".join(f'wanted."{c}" is not distinct from kept."{c}"' for c in columns)
        bound = {"run_id": run_id, **(params or {})}
        self.execute(
            f"update {table} as kept set to_run = $run_id where to_run is null and ({scope}) "
            f"and not exists (select 1 from wanted where {equal})",
            bound,
        )
        self.execute(
            f"insert into {table} by name select *, $run_id as from_run from wanted "
            f"anti join (select * from {table} where to_run is null and ({scope})) as kept "
            f"on {equal}",
            bound,
        )
        self.execute("drop table wanted")
