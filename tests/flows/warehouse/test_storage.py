"""A real DuckDB 1.x client, in a process of its own, reads what we write."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import pytest

from tests import faults
from tests.books import query, run, view_names
from tests.reference_data import ROOT

OLD_CLIENT = Path(sys.prefix) / "old-duckdb"
READ_EVERY_VIEW = """
import duckdb, json, sys
assert duckdb.__version__.startswith("1.")
warehouse = duckdb.connect(sys.argv[1], read_only=True)
views = warehouse.sql("select view_name from duckdb_views() where schema_name = 'main' "
    "and not internal").fetchall()
print(json.dumps({
    "rows": {view: len(warehouse.sql(f"from {view}").fetchall()) for (view,) in views},
    "charges": warehouse.sql("select charge_10d_money from capital order by all").fetchall(),
}))
"""


def assert_an_old_client_reads(folder):
    if not OLD_CLIENT.is_dir():
        pytest.skip("`make test` installs the old client")
    command = [sys.executable, "-c", READ_EVERY_VIEW, folder / "warehouse.duckdb"]
    environment = os.environ | {"PYTHONPATH": str(OLD_CLIENT)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert seen["rows"] == {view: len(query(folder, f"from {view}")) for view in view_names(folder)}
    charges = query(folder, "select charge_10d_money from capital order by all").iloc[:, 0]
    assert len(charges) and [row[0] for row in seen["charges"]] == pytest.approx(charges, rel=1e-12)


@pytest.fixture
def released(tmp_path):
    folder = tmp_path / "o'clock"
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / "format-2.zip") as archive:
        archive.extractall(folder)
    return folder


def add_to(folder, sql):
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute(sql)


def test_a_new_warehouse(desk):
    run(desk)
    assert_an_old_client_reads(desk)


def test_a_released_one_with_an_analysts_own_table_and_view(released):
    add_to(released, "create table mine as select 7 as n; create view my_zones as from zones")
    (released / "warehouse.duckdb").chmod(0o640)
    assert query(released, "from mine")["n"].tolist() == [7]
    assert (released / "warehouse.duckdb").stat().st_mode & 0o777 == 0o640
    assert_an_old_client_reads(released)


def test_one_that_the_old_format_cannot_hold_still_opens_and_says_so(released, capsys):
    add_to(released, "create table mine as select 7::variant as n")
    assert len(query(released, "from capital"))
    assert "stays closed to DuckDB 1.x clients" in capsys.readouterr().err
    assert not list(released.glob("*draft*"))


def test_a_kill_before_the_copy_takes_its_place_loses_nothing(released):
    kill = (faults.kill_before_renaming_to, "warehouse.duckdb")
    assert faults.suffer(kill, faults.open_and_close, released) == "killed"
    assert len(query(released, "from prices")) == 672
    assert_an_old_client_reads(released)
