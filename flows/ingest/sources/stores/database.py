"""The rows of a query, through SQLAlchemy, as a Parquet file for the reader."""

import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from flows.errors import UsageError, nearest_choice
from flows.ingest.sources.base import LoginError, OutageError, SourceError
from flows.ingest.sources.outages import guarded
from flows.ingest.sources.stores.address import Address, is_url
from flows.ingest.sources.stores.base import Entry, Store, within

DEFAULT_TIMEOUT_SECONDS = 60
MAX_VALUES = 5_000_000

_KEYS = ("url", "query", "timeout")
_EXAMPLE = 'sql = { url = "postgresql://risk@db/prices", query = "select day, close from eod" }'
_REFUSED_LOGIN = re.compile(
    r"authentication failed|no password supplied|pg_hba|access denied for user|login failed"
    r"|role \S+ does not exist|not permitted to log in|ORA-01017",
    re.I,
)
# Classes of SQLSTATE: the connection, a deadlock, the server's resources, a shutdown or timeout.
_PASSING_STATES = ("08", "40", "53", "57")


@dataclass(frozen=True)
class Query(Store):
    """One query of one database. Nothing that it does is committed."""

    address: Address
    text: str
    # Neither is in the repr, since they do not change what the rows mean.
    folder: Path = field(repr=False)
    timeout: float = field(default=DEFAULT_TIMEOUT_SECONDS, repr=False)

    @classmethod
    def parse(cls, table: Any, folder: Path) -> Self:
        """From the value of a `sql` setting. Raises UsageError, which never quotes the URL."""
        if not isinstance(table, Mapping):
            raise UsageError(f"`sql` must be a table, like {_EXAMPLE}.")
        for key in table:
            if key not in _KEYS:
                raise UsageError(f"`sql` cannot have `{key}`. {nearest_choice(key, _KEYS)}")
        for key in ("url", "query"):
            if not (isinstance(table.get(key), str) and table[key].strip()):
                raise UsageError(f"`sql` needs `{key}`, as text in quotes: {_EXAMPLE}.")
        address = Address(table["url"].strip())
        if not (is_url(address.written) or address.is_variable):
            raise UsageError(f"the `url` of `sql` must start with a kind of database: {_EXAMPLE}.")
        timeout = table.get("timeout", DEFAULT_TIMEOUT_SECONDS)
        if type(timeout) not in (int, float) or not 0 < timeout <= 3600:
            raise UsageError("the `timeout` of `sql` must be a number of seconds, up to 3600.")
        return cls(address, table["query"].strip(), folder, timeout)

    @property
    def label(self) -> str:
        """The database's address, without its secrets."""
        return self.address.shown

    def absence(self) -> str | None:
        """What is wrong with its address, if anything. It does not connect."""
        try:
            self._url()
        except SourceError as error:
            return str(error)
        return None

    def entries(self, now: dt.datetime) -> list[Entry]:
        """One entry: a query is one table."""
        return [Entry(self.label, "")]

    def read(self, entry: Entry, now: dt.datetime) -> bytes:
        """Runs the query within its time limit, and gives the rows as Parquet."""
        url = self._url()
        with guarded(self.address, self.text, now):
            try:
                # The server's own limit comes first, and so ends the query there too.
                names, rows = within(self.timeout + 1, lambda: self._rows(url))
            except SourceError:
                raise
            except Exception as error:  # Each driver has errors of its own.
                raise self._explain(error) from None
        return _as_parquet(names, rows)

    def _url(self) -> Any:
        """SQLAlchemy's URL, once its driver is known to be there."""
        import sqlalchemy

        parts = self.address.resolve()
        scheme = "postgresql" if parts.scheme == "postgres" else parts.scheme
        try:
            url = sqlalchemy.make_url(parts._replace(scheme=scheme).url)
            url.get_dialect().import_dbapi()
        except ImportError as error:
            is_ours = scheme in ("postgresql", "postgresql+psycopg")
            remedy = "the extra tailwatch[postgres]" if is_ours else "it beside tailwatch"
            problem = f"needs the driver {error.name}, which is not installed. Install {remedy}"
        except sqlalchemy.exc.NoSuchModuleError:
            problem = f"needs SQLAlchemy's dialect {scheme}. Check the name, or install it"
        except (sqlalchemy.exc.ArgumentError, ValueError):
            problem = "is no database URL. Write it like postgresql://user@host:5432/database"
        else:
            if url.get_backend_name() != "sqlite":
                return url
            path = self.folder / Path(url.database or "").expanduser()
            if path.is_file():  # Connecting would create it.
                return url.set(database=str(path))
            problem = "names no file. Paths start at the folder of book.toml"
        raise SourceError(f"The `url` {self.label} {problem}.", is_setting_error=True)

    def _rows(self, url: Any) -> tuple[list[str], Sequence[Sequence[Any]]]:
        import sqlalchemy

        backend = url.get_backend_name()
        has_libpq = url.get_driver_name().startswith("psycopg")
        libpq = {"connect_timeout": math.ceil(self.timeout), "client_encoding": "utf8"}
        arguments = libpq if has_libpq else {}
        preamble = {
            "postgresql": [
                "set transaction read only",
                f"set local statement_timeout = {math.ceil(self.timeout * 1000)}",
            ],
            "sqlite": ["pragma query_only = on"],
        }
        engine = sqlalchemy.create_engine(
            url, poolclass=sqlalchemy.NullPool, connect_args=arguments
        )
        with engine.connect() as connection:
            for statement in preamble.get(backend, ()):
                connection.exec_driver_sql(statement)
            # The text goes as written: a % or a : in it is no parameter.
            options = {"no_parameters": True, "stream_results": True}
            with connection.exec_driver_sql(self.text, execution_options=options) as result:
                names = list(result.keys())
                most = MAX_VALUES // len(names)
                rows = result.fetchmany(most + 1)
        if len(rows) > most:
            raise SourceError(
                f"The query of {self.label} gives more than {MAX_VALUES:,} values, which is the "
                "limit. Select only the rows and columns that are needed."
            )
        if not rows:
            raise SourceError(
                f"The query of {self.label} gave no rows. Check `query`, and that the table has "
                "been loaded."
            )
        return names, rows

    def _explain(self, error: Exception) -> SourceError:
        cause = getattr(error, "orig", None) or error
        state = getattr(cause, "sqlstate", None) or ""
        # Later lines quote the query.
        text = self.address.scrub(str(cause).partition("\n")[0] or type(cause).__name__)
        database = f"The database {self.label}"
        if state.startswith("28") or _REFUSED_LOGIN.search(str(cause)):
            return LoginError(
                f"{database} refused the login ({text}). Check the user and password."
            )
        if state == "57014" or "Timeout" in type(cause).__name__:
            return OutageError(
                f"{database} timed out after {self.timeout:g} seconds. If the query needs longer, "
                "raise `timeout` in `sql`."
            )
        if getattr(error, "connection_invalidated", False):
            return OutageError(f"{database} lost the connection during the query ({text}).")
        if getattr(error, "statement", "") is None:
            return OutageError(f"{database} could not be reached ({text}).")
        if state.startswith(_PASSING_STATES) or "database is locked" in text:
            return OutageError(f"{database} could not answer ({text}).")
        return SourceError(f"{database} refused the query ({text}). Correct `query`.")


def _as_parquet(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> bytes:
    """Unlike text, Parquet leaves the reader no doubt about a number or a date."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def column(values: Sequence[Any]) -> pa.Array:
        try:
            return pa.array(values)
        except (pa.ArrowException, TypeError, OverflowError):  # Mixed types, or a decimal NaN.
            return pa.array([None if value is None else str(value) for value in values])

    buffer = pa.BufferOutputStream()
    pq.write_table(pa.table([column(c) for c in zip(*rows, strict=True)], list(names)), buffer)
    return buffer.getvalue().to_pybytes()
