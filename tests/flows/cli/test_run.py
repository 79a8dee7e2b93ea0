"""The commands as a user types them, on a real Prefect server."""

import csv
import io
import json
import subprocess
import sys

import pytest

import riskmodels
from tests.books import (
    QUICK,
    assert_same_figures,
    backfill,
    figures,
    position,
    query,
    sample,
    write_book,
)
from tests.commands import Command

offline = Command("tailwatch")


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from flows.cli import build_app; build_app(); "
        "print({'prefect', 'numba', 'pandas', 'duckdb', 'great_expectations'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_models_lists_the_catalogue():
    listed = json.loads(offline("models", "--format", "json").stdout)
    assert [model["name"] for model in listed] == list(riskmodels.CATALOGUE)
    assert len(listed) == 38
    assert all(model["family"] and model["paper"] and model["window"] for model in listed)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "Did you mean 'model'?"),
        (["run", "--as-of", "31/12/2018"], "2018-12-31"),
        (["init", "."], "exists already"),
    ],
)
def test_a_wrong_call_exits_2_without_a_traceback(tmp_path, arguments, words):
    write_book(tmp_path, [position("A", sample("SP500", "2018"))], modle="garch-t")
    done = offline(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_run_prints_the_warehouses_figures_and_nothing_else(tailwatch, tmp_path):
    assets = [
        position("=A|1", sample("SP500", "2015")),
        position("B", sample("EURUSD", "2015"), -5),
    ]
    write_book(tmp_path, assets, **QUICK)
    done = tailwatch("run", "--as-of", "2018-12-28", "--format", "json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert str(tmp_path / "reports" / "latest.html") in done.stderr
    stored = query(tmp_path, "from capital where as_of = '2018-12-28'").set_index("asset")
    printed = {row["asset"]: row for row in json.loads(done.stdout)}
    assert set(printed) == {"BOOK", "=A|1", "B"}
    for asset, row in printed.items():
        for column in ("var", "exceptions", "zone", "charge_10d_money"):
            assert row[column] == stored.loc[asset, column]


def test_a_threaded_backfill_equals_one_done_in_order(tailwatch, tmp_path):
    assets = [position("A,1", sample("SP500", "2006", "2008")), position("B", sample("EURUSD"))]
    settings = {"model": "garch-t", "challengers": ["garch-pot", "historical"], "window": 500}
    write_book(tmp_path / "threads", assets, workers=3, **settings)
    days = ("--start", "2008-09-01", "--end", "2008-10-31")
    chosen = ("--asset", "A,1", "--asset", "B,BOOK", "--chunk-days", 15, "--format", "csv")
    done = tailwatch("backfill", "--book", tmp_path / "threads", *days, *chosen)
    assert done.returncode == 0, done.stderr
    assert len(list(csv.DictReader(io.StringIO(done.stdout)))) == 9
    assert "degraded" not in done.stderr
    backfill(write_book(tmp_path / "order", assets, **settings), *days[1::2])
    assert_same_figures(figures(tmp_path / "threads"), figures(tmp_path / "order"))


def test_a_backfill_counts_degraded_fits_and_says_where_their_reasons_are(tailwatch, tmp_path):
    # Five years are enough for the default model, and fewer than it would like.
    write_book(tmp_path, [position("A", sample("SP500", "2004", "2008"))], challengers=[])
    days = ("--start", "2008-10-13", "--end", "2008-10-15")
    done = tailwatch("backfill", "--book", tmp_path, *days, "--asset", "A", "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert (done.returncode, row["degraded"], row["failed"]) == (0, "3", "0")
    assert "The `forecasts` view has the reasons" in done.stderr
    stored = query(tmp_path, "select distinct as_of from forecasts where reason <> '' and var > 0")
    assert len(stored) == 3
