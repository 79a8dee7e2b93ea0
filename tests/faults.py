"""A small book that has run, and real processes of the pipeline to which things happen."""

import datetime as dt
import functools
import hashlib
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from flows.book import load_book
from flows.errors import TailwatchError
from flows.health import check_health
from flows.pipeline import refit
from flows.warehouse import Warehouse, open_warehouse, schema
from tests import books

# The S&P 500 had its tenth exception in a year on the second of these days.
YESTERDAY, TODAY = "2008-09-16", "2008-09-17"


@pytest.fixture(scope="session")
def _yesterdays_book(tmp_path_factory, own_settings):
    closes = books.sample("SP500", "2006-06", TODAY)
    folder = tmp_path_factory.mktemp("yesterday")
    books.write_book(folder, [books.position("SP500", closes)], name="Desk", **books.QUICK)
    books.run(folder, YESTERDAY)
    return folder


@pytest.fixture
def desk(_yesterdays_book, tmp_path):
    """A book that was run for YESTERDAY. Its file has TODAY's close too."""
    return Path(shutil.copytree(_yesterdays_book, tmp_path / "desk"))


def published(folder):
    """A hash of each file that a reader of reports/ can see."""
    files = (path.relative_to(folder) for path in (folder / "reports").rglob("*"))
    return {
        str(name): hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for name in files
        if (folder / name).is_file() and not name.parts[1].startswith(".")
    }


def health_of(folder, now):
    return check_health(load_book(folder), dt.datetime.fromisoformat(f"{now}Z"))


def problems(folder, now=f"{TODAY} 23:00"):
    """By kind, without the day's own news."""
    health = health_of(folder, now)
    news = ("exception", "zone_change", "zone_near", "red_zone", "desk_limit", "var_jump")
    return {p.kind: p.message for p in health.problems if p.kind not in news}


@functools.cache
def _processes():
    """They are forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.faults", "tests.warm_start"])
    return context


@contextmanager
def process(function, *arguments, fault=None):
    """Runs `function` in a process of its own, after `fault`: a function here and its arguments.

    Yields the process and a connection that gets the message of a TailwatchError, or None.
    """
    ours, theirs = _processes().Pipe()
    given = (theirs, dict(os.environ), fault, function, arguments)
    child = _processes().Process(target=_child, args=given)
    child.start()
    try:
        yield child, ours
    finally:
        child.kill()
        child.join()


def suffer(fault, function, *arguments):
    """Returns "killed", the message of a TailwatchError, or None if all went well."""
    with process(function, *arguments, fault=fault) as (child, connection):
        child.join(300)
        if child.exitcode == -signal.SIGKILL:
            return "killed"
        assert child.exitcode == 0
        return connection.recv()


def _child(connection, environment, fault, function, arguments):
    os.environ.clear()
    os.environ.update(environment)
    if fault:
        fault[0](connection, *fault[1:])
    try:
        function(*arguments)
    except TailwatchError as error:
        connection.send(str(error))
    else:
        connection.send(None)


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


def _at_commit(number, before=lambda: None, after=lambda: None):
    transaction, count = Warehouse.transaction, 0

    @contextmanager
    def counted(warehouse):
        nonlocal count
        with transaction(warehouse):
            yield
            count += 1
            if count == number:
                before()
        if count == number:
            after()

    Warehouse.transaction = counted
    refit._GATHER_SECONDS = 0  # A commit for each chunk, however quick.


def kill_before_commit(connection, number):
    _at_commit(number, before=_die)


def kill_after_commit(connection, number):
    _at_commit(number, after=_die)


def pause_before_commit(connection, number):
    """Says so, and goes on when it is sent anything."""
    _at_commit(number, before=lambda: (connection.send("paused"), connection.recv()))


def kill_before_renaming_to(connection, name):
    def hook(event, arguments):
        if event == "os.rename" and Path(arguments[1]).name == name:
            _die()

    sys.addaudithook(hook)


def limit_file_size(connection, size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def next_migrations(folder):
    """Stands in for `schema.migrations` of the next release."""
    added = folder / "999_next.sql"
    added.write_text("alter table store.runs add column note varchar default 'migrated';")
    migrations = [*schema.migrations(), added]
    return lambda: migrations


def with_a_migration(connection, folder, *fault):
    schema.migrations = next_migrations(folder)
    if fault:
        fault[0](connection, *fault[1:])


def backfill_in_chunks(folder):
    books.backfill(folder, "2008-01-02", "2008-08-29", models=["historical"], chunk_days=42)


def open_and_close(folder):
    with open_warehouse(folder / "warehouse.duckdb"):
        pass
