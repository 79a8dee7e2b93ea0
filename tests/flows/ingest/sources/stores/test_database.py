"""`sql` against a real PostgreSQL, and against SQLite."""

import sqlite3
import sys
from contextlib import closing
from urllib.parse import quote

import pytest

from flows.errors import UsageError
from flows.ingest import parse_feed
from flows.ingest.sources import base
from flows.ingest.sources.stores import database
from tests.servers import DATABASE_PASSWORD, faulty_line, free_ports

CLOSES = {"2024-03-01": 17735.07, "2024-03-04": 17716.17, "2024-03-05": 17698.4}
QUERY = "select day, close from eod where id like 'DA%' and id <> ':x';"
FAILED = [("source_failed", "gap")]


@pytest.fixture
def sql(postgres, monkeypatch):
    """Makes the setting, for a table of three closes and a null."""
    rows = ", ".join(f"('DAX', '{day}', {close})" for day, close in CLOSES.items())
    postgres.execute(
        "drop table if exists eod; create table eod (id text, day date, close numeric(12, 4));"
        f"insert into eod values {rows}, ('DAX', '2024-03-06', null), ('CAC', '2024-03-01', 7934)"
    )
    monkeypatch.setenv("PGPASSWORD", DATABASE_PASSWORD)
    monkeypatch.setattr(base, "ATTEMPTS", 1)

    def setting(query=QUERY, login="risk", port=postgres.port, **more):
        return {"url": f"postgresql://{login}@127.0.0.1:{port}/postgres", "query": query, **more}

    return setting


@pytest.mark.parametrize(
    "columns",
    [
        "day, close",
        "close::float8, day::timestamp",
        "day::timestamptz, close::real + 0::real",
        "day::text, close::text",
        "to_char(day, 'YYYYMMDD')::int as date, id, 1 as volume, close",
        "day, coalesce(close, 'NaN')",
    ],
)
def test_columns_of_any_type(run, sql, columns):
    run(sql=sql(f"select {columns} from eod where id = 'DAX' order by day desc"))
    assert (run.closes, run.notices) == (CLOSES, [])


def test_a_revision_and_a_series_among_several(run, sql, postgres):
    run(sql=sql("select * from eod"), column="DAX")
    postgres.execute("update eod set close = 17700 where day = '2024-03-04'")
    run(sql=sql("select * from eod"), column="DAX")
    assert (run.closes, run.notices) == (CLOSES | {"2024-03-04": 17700}, [])


@pytest.mark.parametrize("password", ["${SECRET}", DATABASE_PASSWORD, quote(DATABASE_PASSWORD)])
def test_a_password_in_the_url_changes_nothing_that_is_stored(run, sql, monkeypatch, password):
    with_none = run(sql=sql())
    monkeypatch.delenv("PGPASSWORD")
    monkeypatch.setenv("SECRET", DATABASE_PASSWORD)
    result = run(sql=sql(login=f"risk:{password}"))
    assert (result.notices, result.signature) == ([], with_none.signature)
    assert result.raw.equals(with_none.raw)


def test_a_refused_login_is_tried_once_for_all_assets(run, sql, monkeypatch):
    run(sql=sql())
    attempts, rows = [], database.Query._rows
    monkeypatch.setattr(database.Query, "_rows", lambda *a: attempts.append(1) or rows(*a))
    for query in (QUERY, "select 1", "select 2"):
        assert not run(sql=sql(query, login="risk:Wrong@Guess")).is_worth_retrying
        assert (run.closes, run.notices) == (CLOSES, FAILED)
        assert "refused the login" in run.said and "Guess" not in run.said
    assert len(attempts) == 1


@pytest.mark.parametrize(
    ("query", "words", "may_pass"),
    [
        ("select day, close from eod where false", "gave no rows", False),
        ("select day, clsoe from eod", 'column "clsoe" does not exist', False),
        ("select day, close, pg_sleep(5) from eod", "timed out after 0.5 seconds", True),
        ("select day, close, pg_terminate_backend(pg_backend_pid()) from eod", "lost the c", True),
        ("delete from eod returning day, close", "refused the query", False),
        ("select generate_series(1, 10000000000)", "more than 100 values", False),
    ],
)
def test_trouble_is_named_and_loses_nothing(
    run, sql, postgres, monkeypatch, query, words, may_pass
):
    monkeypatch.setattr(database, "MAX_VALUES", 100)
    run(sql=sql())
    timeout = 0.5 if "pg_sleep" in query else 30
    assert run(sql=sql(query, timeout=timeout)).is_worth_retrying == may_pass
    assert (run.closes, run.notices) == (CLOSES, FAILED)
    assert words in run.said
    assert postgres.execute("select count(*) from eod") == [(5,)]


@pytest.mark.parametrize(("is_silent", "words"), [(False, "lost the conn"), (True, "timed out")])
def test_a_line_that_fails_among_the_rows_gives_none_of_them(run, sql, postgres, is_silent, words):
    with faulty_line(postgres.port, b"98.4000", is_silent) as port:
        assert run(sql=sql(port=port, timeout=0.5 if is_silent else 30)).is_worth_retrying
    assert (run.closes, run.notices) == ({}, FAILED)
    assert words in run.said


def test_a_database_that_is_down_leaves_the_day_to_the_fallback(run, sql):
    (run.folder / "b.csv").write_text("date,close\n2024-03-05,17698.4\n2024-03-06,17716.7\n")
    run(sql=sql())
    run(sql=sql(port=free_ports(1)[0]), fallback={"file": "b.csv"})
    assert run.closes == CLOSES | {"2024-03-06": 17716.7}
    assert "could not be reached" in run.said and "gap" not in dict(run.notices).values()


def test_sqlite_beside_the_book_is_only_read(run):
    with closing(sqlite3.connect(run.folder / "prices.db")) as connection, connection:
        connection.execute("create table eod (day, close)")
        connection.executemany("insert into eod values (?, ?)", CLOSES.items())
    run(sql={"url": "sqlite:///prices.db", "query": "drop table eod"})
    assert "refused the query" in run.said
    run(sql={"url": "sqlite:///prices.db", "query": "select * from eod"})
    assert (run.closes, run.notices) == (CLOSES, [])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("postgresql://risk:Hush@db/prices", "must be a table"),
        ({"url": "risk:Hush@db/prices"}, "must start with a kind of database"),
        ({"url": "postgresql://risk:Hush@db/prices"}, r"tailwatch\[postgres\]"),
        ({"url": "mysql+pymysql://risk:Hush@db/prices"}, "needs the driver pymysql"),
        ({"url": "postgre://risk:Hush@db/prices"}, "dialect postgre"),
        ({"url": "postgresql://risk:Hush@db:port/prices"}, "is no database URL"),
        ({"url": "postgresql://risk:${UNSET}@db/prices"}, "variable UNSET, which is not set"),
        ({"url": "sqlite:///absent.db"}, "names no file"),
        ({"url": "sqlite://", "password": "Hush"}, "cannot have `password`"),
        ({"url": "sqlite://", "query": " "}, "needs `query`"),
        ({"url": "sqlite://", "timeout": "1m"}, "number of seconds"),
    ],
)
def test_a_wrong_setting_is_named_without_the_password(tmp_path, monkeypatch, setting, words):
    for driver in ("psycopg", "pymysql"):
        monkeypatch.setitem(sys.modules, driver, None)
    table = setting if isinstance(setting, str) else {"query": "select 1"} | setting
    with pytest.raises(UsageError, match=words) as refusal:
        parse_feed({"sql": table}, tmp_path)
    assert "Hush" not in str(refusal.value)
