"""`tailwatch evaluate` on a real warehouse, and on a real Prefect server."""

import json
import os
import subprocess
import sys

import httpx
import pytest
from pytest import approx

from flows.book import load_book
from flows.errors import UsageError
from flows.league import rank_models, read_scored
from flows.orchestration.server import lasting_server
from tests.books import backfill, position, query, sample, write_book


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = write_book(
        tmp_path_factory.mktemp("book"),
        [
            position("O'Brien", sample("SP500", "2005", "2009")),
            position("Short", sample("NASDAQ", "2005", "2009"), -400_000),
        ],
        model="riskmetrics",
        challengers=["historical"],
        window=250,
    )
    backfill(folder, "2007-01-01", "2009-06-30")
    backfill(folder, "2009-05-01", "2009-06-30", models=["garch-t"], refit_every=5)
    return folder


def test_counts_zones_and_capital_equal_the_warehouses_own(book):
    league = rank_models(read_scored(load_book(book), 0.99), "riskmetrics")
    expected = query(
        book,
        """select backtest.asset, backtest.model, count(*) as days,
            sum(is_exception::int) as exceptions, avg(held.charge_1d) as amrc,
            avg((after.zone = 'green')::int) filter (after.observations = 250) as green_share
        from backtest inner join capital as held using (asset, model, as_of)
        left join capital as after
            on (after.asset, after.model, after.as_of) = (backtest.asset, backtest.model, date)
        where level = 0.99 and backtest.model not like '%@%' group by all""",
    )
    ours = {(row["asset"], row["model"]): row for row in league.rows if row["asset"]}
    assert len(ours) == len(expected) == 6
    for row in expected.itertuples():
        found = ours[row.asset, row.model]
        assert (found["days"], found["exceptions"]) == (row.days, row.exceptions)
        assert found["amrc"] == approx(row.amrc, rel=1e-9)
        # The view has no row for the day of the last loss.
        assert found["green_share"] == approx(row.green_share, abs=1 / 350)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"level": 99}, "level 99. Choose from 0.975, 0.99"),
        ({"level": 0.99, "models": ["garch-t"]}, "Did you mean 'garch-t@refit5'"),
        ({"level": 0.99, "assets": ["short"]}, "Did you mean 'Short'"),
    ],
)
def test_a_choice_with_no_forecasts_is_explained(book, choice, message):
    with pytest.raises(UsageError, match=message):
        read_scored(load_book(book), **choice)


@pytest.mark.slow
def test_the_command_prints_publishes_and_leaves_an_artifact(book, tmp_path):
    with lasting_server(tmp_path) as server:
        server.wait_until_ready()
        done = subprocess.run(
            [
                *(sys.executable, "-m", "flows.cli", "evaluate", "--book", book, "--by-year"),
                *("--start", "2008-01-01", "--level", "0.975", "--format", "json"),
                *("--assets", "O'Brien,Short"),
            ],
            env=os.environ | {"PREFECT_API_URL": server.api_url, "PREFECT_HOME": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        artifacts = httpx.post(f"{server.api_url}/artifacts/filter", trust_env=False).json()
    assert done.returncode == 0, done.stderr
    printed = json.loads(done.stdout)
    assert printed == json.loads((book / "reports/evaluation/league.json").read_text())
    assert {(row["period"], row["level"]) for row in printed["rows"]} == {
        ("2008", 0.975),
        ("2009", 0.975),
    }
    assert "garch-t@refit5 (42 days" in done.stderr
    assert all(line.startswith(("note: ", "Page: ")) for line in done.stderr.splitlines())
    (artifact,) = artifacts
    assert all(row["verdict"] in artifact["data"] for row in printed["rows"])
