import json
import shutil

import pytest
from typer.testing import CliRunner

from flows.cli import build_app
from flows.errors import UsageError
from tests.books import position, query, run, sample, write_book

START, BEFORE, TODAY = "2017-06-01", "2018-12-20", "2018-12-21"


def write(folder, sp500, pounds):
    assets = [
        position("SP500", sample("SP500", START, TODAY), sp500),
        {
            "name": "£=€",
            "closes": 1 / sample("EURGBP", START, TODAY),
            "units": pounds,
            "currency": "EUR",
        },
        {"name": "EURUSD", "closes": sample("EURUSD", START, TODAY)},
        position("YOUNG", sample("NASDAQ", "2018-09-03", TODAY), 0),
    ]
    return write_book(folder, assets, model="garch-t", window=250, refit_every=5, challengers=[])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("book"), 10_000_000, 3_000_000)
    for day in (BEFORE, TODAY):
        run(folder, day)
    return folder


def whatif(folder, *options):
    arguments = ["whatif", "--book", str(folder), *options]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


def column(result, name):
    return {(row["figure"], row["level"]): row[name] for row in json.loads(result.stdout)}


def reported(folder, day):
    capital = query(folder, "from book_capital where as_of = ?", [day]).iloc[0]
    found = {(name, None): capital[f"{name}_money"] for name in ("charge_1996", "charge_basel25")}
    found["stressed_var", 0.99] = capital["stressed_var_money"]
    for row in query(
        folder, "from forecasts where asset = 'BOOK' and as_of = ?", [day]
    ).itertuples():
        found |= {("var", row.level): row.var_money, ("es", row.level): row.es_money}
        found["gross_exposure", None] = row.exposure
    return found


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_before_is_the_report_and_after_is_the_report_with_the_trade(folder, tmp_path):
    stored = files(folder)
    trades = ["--trade", "SP500=-15_000_000", "--trade", "SP500=1e6", "--units", "£=€=-1_000_000"]
    result = whatif(folder, *trades, "--format", "json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert files(folder) == stored
    assert reported(folder, TODAY).items() <= column(result, "before").items()

    traded = write(shutil.copytree(folder, tmp_path / "traded"), -4_000_000, 2_000_000)
    assert "edited since the last run" in whatif(traded, "--trade", "SP500=0").stderr
    run(traded)
    after, expected = column(result, "after"), reported(traded, TODAY)
    assert {key: after[key] for key in expected} == pytest.approx(expected, rel=1e-7)
    scale = query(folder, "select multiplier from book_capital where as_of = ?", [TODAY]).iat[0, 0]
    settled = scale * 10**0.5 * (after["var", 0.99] + after["stressed_var", 0.99])
    assert after["settled_charge_basel25", None] == pytest.approx(settled)


def test_no_trade_is_no_change_on_an_earlier_day_too(folder):
    result = whatif(folder, "--trade", "SP500=0", "--as-of", BEFORE, "--format", "json")
    assert reported(folder, BEFORE).items() <= column(result, "before").items()
    assert set(column(result, "change").values()) == {0}


def test_closing_everything_leaves_only_the_capital_that_runs_off(folder):
    lines = whatif(folder, "--trade", "SP500=-1e7", "--units", "£=€=-3e6").stdout.splitlines()
    after = {line[:34].strip(): line.split()[-2] for line in lines[3:-2]}
    assert {label for label, figure in after.items() if figure != "0"} == {
        "1996 capital, at this close",
        "Basel 2.5 capital, at this close",
    }


def test_a_sliver_of_a_young_asset_changes_next_to_nothing(folder):
    result = whatif(folder, "--trade", "YOUNG=1", "--format", "json")
    assert result.exit_code == 0
    assert column(result, "after") == pytest.approx(column(result, "before"), rel=1e-4)
    assert "YOUNG is young, so before its first close it is taken to move with" in result.stderr


def test_a_book_of_only_a_young_asset_gives_reasons_and_no_figures(folder):
    closing = ["--trade", "SP500=-1e7", "--units", "£=€=-3e6"]
    result = whatif(folder, *closing, "--trade", "YOUNG=1", "--format", "json")
    assert result.exit_code == 3
    assert [key for key, figure in column(result, "after").items() if figure] == [
        ("gross_exposure", None)
    ]
    assert "After the trade: No VaR. garch-t needs 250 daily returns" in result.stderr
    assert "the years that are lost" in result.stderr


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "Name a trade"),
        (["--trade", "SP50=1"], "Did you mean 'SP500'"),
        (["--trade", "SP500=1", "--as-of", "2018-12-22"], f"Nearest stored: {TODAY}"),
        (["--units", "YOUNG=1", "--as-of", "2018-08-01"], "YOUNG has no stored price"),
    ],
)
def test_a_wrong_call_says_what_to_do(folder, options, complaint):
    with pytest.raises(UsageError, match=complaint):
        whatif(folder, *options)
