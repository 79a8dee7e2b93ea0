import csv
import json
import math
import shutil

import openpyxl
import pandas as pd
import pytest

from flows.errors import TailwatchError
from tests.books import QUICK, position, query, run, sample, write_book
from tests.reports import command, latest_json, text_of_page

SP500, NASDAQ, EURUSD = (sample(name, "2007", "2008") for name in ("SP500", "NASDAQ", "EURUSD"))
SCENARIOS = """
[[scenario]]
name = "<b>Fall</b>"
shocks = { SP500 = -0.2, NASDAQ = -0.25, EURUSD = 0.1 }
[[scenario]]
name = "=Implied"
shocks = { WATCHED = -0.2 }
implied = true
[[scenario]]
name = "Lehman"
start = 2008-09-12
end = 2008-11-19
[[scenario]]
name = "Lose 100k"
loss = 100_000
"""
pytestmark = pytest.mark.slow
DAYS = ["2008-11-18", "2008-11-19", "2008-11-20"]


def write(folder, scenarios=SCENARIOS, sp500=SP500, watched=NASDAQ, end=None):
    assets = [
        position("SP500", sp500[:end], 1_000_000, desk="Equities/US"),
        position("NASDAQ", NASDAQ[:end], -200_000, currency="EUR", desk="Equities/EU"),
        position("EURUSD", EURUSD[:end], 0),
        position("WATCHED", watched["2007-06":end], 0),
    ]
    write_book(folder, assets, **QUICK)
    with (folder / "book.toml").open("a", encoding="utf-8") as file:
        file.write(scenarios)
    return folder


def losses(folder, day=DAYS[-1], desk="BOOK"):
    sql = "select scenario, loss_money from scenario_losses where as_of = ? and desk = ?"
    return dict(query(folder, sql, [day, desk]).to_numpy().tolist())


@pytest.fixture(scope="module")
def caught_up(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("scenarios"))
    run(folder, DAYS[0])
    run(folder, DAYS[-1])
    return folder


@pytest.fixture
def copy(caught_up, tmp_path):
    return shutil.copytree(caught_up, tmp_path / "copy")


def test_losses_by_hand(caught_up):
    short, found = -200_000 * EURUSD[DAYS[-1]], losses(caught_up)
    sp500, nasdaq, euro = (one[DAYS[1]] / one["2008-09-12"] for one in (SP500, NASDAQ, EURUSD))
    assert found["<b>Fall</b>"] == pytest.approx(200_000 + short * (1 - 0.75 * 1.1))
    assert found["Lehman"] == pytest.approx(1e6 * (1 - sp500) + short * (1 - nasdaq * euro))
    assert found["Lose 100k"] == pytest.approx(100_000)
    assert losses(caught_up, desk="Equities") == found
    assert losses(caught_up, desk="Equities/US")["<b>Fall</b>"] == pytest.approx(200_000)
    assert math.isnan(losses(caught_up, DAYS[0])["Lehman"])
    assert "Autumn 2008" in found.keys() - losses(caught_up, DAYS[1]).keys()


def test_daily_figures_on_growing_files_equal_caught_up_ones(caught_up, tmp_path):
    for day in DAYS:
        run(write(tmp_path, end=day), day)
    for view in ("scenario_losses", "scenario_moves"):
        daily, at_once = (query(one, f"from {view} order by all") for one in (tmp_path, caught_up))
        assert daily["as_of"].nunique() == len(DAYS)
        pd.testing.assert_frame_equal(daily, at_once, check_exact=True)


def test_a_revision_restates_even_where_the_factor_is_not_held(copy):
    before, watched = losses(copy, DAYS[1]), NASDAQ.copy()
    watched["2008-10-10"] *= 0.97
    run(write(copy, watched=watched), DAYS[-1])
    after = losses(copy, DAYS[1])
    assert [name for name in before if before[name] != after[name]] == ["=Implied"]


def test_an_edited_scenario_changes_no_earlier_day(copy):
    before = losses(copy, DAYS[1])
    run(write(copy, '[[scenario]]\nname = "New"\nshocks = { SP500 = -0.5 }'), DAYS[-1])
    assert losses(copy, DAYS[1]) == before
    assert losses(copy).keys() == {"New", "Autumn 2008"}


def test_earlier_days_follow_a_shocked_assets_new_name(copy):
    before, toml = losses(copy, DAYS[1]), copy / "book.toml"
    text = toml.read_text(encoding="utf-8").replace("{ SP500 =", "{ SPX =")
    toml.write_text(text.replace('"SP500"', '"SPX"\nwas = "SP500"'), encoding="utf-8")
    run(copy, DAYS[-1])
    assert losses(copy, DAYS[1]) == pytest.approx(before)


def test_a_book_with_no_scenario_has_the_episodes_folded_away(copy):
    run(write(copy, ""), DAYS[-1])
    page = (copy / "reports" / "latest.html").read_text(encoding="utf-8")
    assert "<summary>Well-known episodes replayed: the worst, Autumn 2008, loses USD" in page
    assert 'id="scenarios"' not in page


def test_a_limit_is_on_the_loss_of_its_scenario(copy):
    limit = '[[limit]]\nmeasure = "scenario_loss"\namount = 150_000\ndesk = "Equities/US"\n'
    run(write(copy, f'{SCENARIOS}{limit}scenario = "<b>Fall</b>"\n{limit}'), DAYS[-1])
    used = dict(query(copy, "select subject, used from limits where is_breach").to_numpy().tolist())
    lehman = losses(copy, desk="Equities/US")["Lehman"]
    assert used == pytest.approx({"<b>Fall</b>": 200_000, "": lehman})
    with pytest.raises(TailwatchError, match="Did you mean 'Lehman'"):
        run(write(copy, f'{SCENARIOS}{limit}scenario = "Leman"'))


def test_every_file_of_the_report_has_them(caught_up):
    stored = query(caught_up, "from scenario_losses where as_of = ?", [DAYS[-1]])
    expected = pytest.approx(sorted(stored["loss_money"]))
    assert sorted(r["loss_money"] for r in latest_json(caught_up)["scenario_losses"]) == expected
    day = caught_up / "reports" / DAYS[-1]
    with (day / "scenario_losses.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sorted(float(row["loss_money"]) for row in rows) == expected
    assert not any(row["scenario"].startswith("=") for row in rows)
    sheets = openpyxl.load_workbook(next(day.glob("*.xlsx")), read_only=True).sheetnames
    assert sum("scenario" in name.lower() for name in sheets) == 2
    page = text_of_page(caught_up / "reports" / "latest.html")
    assert "<b>Fall</b>" in page
    assert f"{losses(caught_up, desk='Equities/US')['Lehman']:,.0f}" in page


def test_the_reverse_command(caught_up):
    call = "reverse", "--book", caught_up, "--loss", "100_000"
    assert "SP500 falls 10.0%" in " ".join(command(*call, "--desk", "Equities/US").split())
    move = {r["factor"]: 1 + r["move"] for r in json.loads(command(*call, "--format", "json"))}
    short = -200_000 * EURUSD[DAYS[-1]] * (1 - move["NASDAQ"] * move["EURUSD"])
    assert 1e6 * (1 - move["SP500"]) + short == pytest.approx(100_000)
    with pytest.raises(TailwatchError, match="Did you mean 'Equities'"):
        command(*call, "--desk", "Equity")
    with pytest.raises(TailwatchError, match="positive amount"):
        command(*call[:-1], "nan")
