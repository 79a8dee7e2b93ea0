"""`tailwatch check` on files as users save them."""

import csv
import json

import pytest
from typer.testing import CliRunner

from flows.cli import build_app
from tests.reference_data import ROOT

FILES = ROOT / "tests" / "flows" / "ingest" / "ledgers" / "files"
EXPECTED = list(csv.DictReader((FILES / "expected.csv").read_text(encoding="utf-8").splitlines()))
APP = build_app()


def check(name, *options):
    return CliRunner().invoke(APP, ["check", str(FILES / name), *options])


def shown(row):
    if "until" in row:
        return f"until {row['until']}"
    if "units" in row:
        size = f"{row['position']} value" if row["units"] is None else f"{row['units']} units"
        return f"{row['asset']} {size}"
    return str(row.get("pnl", row.get("close")))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_a_users_file_is_read_right_or_its_fault_is_named(case):
    column = ["--column", case["column"]] if case["column"] else []
    result = check(case["file"], "--as", case["kind"], "--format", "json", *column)
    if case["must_say"]:
        assert case["must_say"] in str(
            result.exception or json.loads(result.stdout)["warnings"]
        ).replace(case["file"], "")
        return
    document = json.loads(result.stdout)
    rows = document[case["kind"]]
    ends = [text for row in (rows[0], rows[-1]) for text in (row["date"], shown(row))]
    assert [str(len(rows)), *ends] == [
        case[k] for k in ("rows", "first_date", "first", "last_date", "last")
    ]
    assert document["warnings"] == []


def test_it_says_which_columns_were_used_and_why_the_others_were_not():
    document = json.loads(
        check("pnl_portfolio_value.csv", "--as", "pnl", "--format", "json").stdout
    )
    verdicts = {row["column"]: row["used_as"] or row["why_not"] for row in document["columns"]}
    assert len(verdicts) == 10
    assert verdicts["daily_pnl"] == "pnl"
    assert verdicts["cumulative_pnl"] == "a running total"
    assert "NAV" in verdicts["portfolio_value"]
    table = check("export_schwab.csv", "--as", "positions").stdout
    assert all(words in table for words in ("a title", "Cost Basis", "-10.0"))


def test_a_refusal_names_the_option_that_cures_it():
    assert "--date" in str(check("export_degiro.csv", "--as", "positions").exception)
    options = ["--date", "2021-03-17", "--columns", "asset=Symbool/ISIN", "--format", "csv"]
    cured = check("export_degiro.csv", "--as", "positions", *options)
    assert cured.stdout.splitlines()[1] == "2021-03-17,US0378331005,,40.0"
    assert "goes with --as" in str(check("weekly_closes.csv", "--snapshot").exception)


@pytest.mark.parametrize("lost", [0, 1, 2, 3, 5])
def test_a_cut_price_is_warned_of_and_a_cut_amount_is_refused(tmp_path, lost):
    rows = "".join(f"\n2024-03-{day},{2500 + day / 10:.2f}" for day in range(11, 30))
    for heading in ("close", "pnl"):
        (tmp_path / f"{heading}.csv").write_text(f"date,{heading}{rows[: len(rows) - lost]}")
    prices = CliRunner().invoke(APP, ["check", str(tmp_path / "close.csv")])
    assert (prices.exit_code, "looks cut" in prices.output) == (0, lost > 0)
    pnl = CliRunner().invoke(APP, ["check", str(tmp_path / "pnl.csv"), "--as", "pnl"])
    assert ("looks cut" in str(pnl.exception), pnl.exit_code != 0) == (lost > 0, lost > 0)
