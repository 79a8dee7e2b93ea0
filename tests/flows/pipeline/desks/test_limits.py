"""Limits over six days of October 2008, against amounts worked by hand."""

import json
import shutil

import pandas as pd
import pytest

from flows.alerts import alerts_for
from flows.report.archive import PAGE
from tests.books import query, run, sample
from tests.desk_book import DAYS, risk, write
from tests.reports import command, text_of_page

pytestmark = pytest.mark.slow
FIRST, CRASH, FRIDAY, RALLY, TUESDAY, LAST = DAYS
LINES = [
    # Worth 9.85m on the first day, then 9.10m, 8.99m, 10.03m, 9.98m and 9.08m.
    {"asset": "SP500", "desk": "Equities/US", "units": 10_000},
    {"asset": "EURUSD", "desk": "Treasury", "position": -4e6},
]
TRADES = [(FIRST, "NASDAQ", "Equities/Tech", 1e6), (FRIDAY, "NASDAQ", "Equities/Tech", 3e6)]
LIMITS = [
    {"desk": "Equities/US", "measure": "gross_exposure", "amount": 9.9e6, "warn_at": 0.99},
    {"desk": "Equities/Tech", "measure": "var", "amount": 150_000},
    {"desk": "Equities", "measure": "stressed_var", "amount": 1e7},
    {"measure": "es", "level": 0.975, "amount": 1e7},
    {"measure": "currency_exposure", "amount": 1e7},
    {"desk": "Equities", "measure": "currency_exposure", "currency": "EUR", "amount": 1},
    {"desk": "Tresury", "measure": "var", "amount": 1e9},
]


def book_with(folder, limits=LIMITS, trades=TRADES, **settings):
    return write(folder, LINES, trades, limit=limits, **settings)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Run on the first day, and on Friday, Monday and Tuesday. Thursday is caught up."""
    folder = book_with(tmp_path_factory.mktemp("limits"))
    return folder, {day: run(folder, day) for day in (FIRST, FRIDAY, RALLY, TUESDAY)}


@pytest.fixture
def copy(days, tmp_path):
    return shutil.copytree(days[0], tmp_path / "copy")


def rows(folder, desk, measure, view="limits"):
    sql = f"select *, as_of::varchar as day from {view} where desk = ? and measure = ? order by 1"
    return query(folder, sql, [desk, measure]).set_index("day")


def said(done, kind):
    return [notice.message for notice in done.notices if notice.kind == kind]


def page(folder, day):
    return text_of_page(folder / "reports" / day / PAGE)


def test_each_measure(days):
    folder, _ = days
    gross = rows(folder, "Equities/US", "gross_exposure")
    closes = sample("SP500", FIRST, TUESDAY).to_numpy()
    assert gross["utilisation"].tolist() == pytest.approx(10_000 * closes / 9.9e6)
    assert gross["is_warning"].tolist() == [True, False, False, False, False]
    used = query(folder, "from limits where as_of = ?", [TUESDAY]).set_index(["desk", "measure"])
    assert used["worst"]["BOOK", "currency_exposure"] == "EUR"
    used, desks = used["used"], risk(folder, TUESDAY)
    assert used["Equities/Tech", "var"] == desks["var_money"]["Equities/Tech"]
    assert used["Equities", "stressed_var"] == desks["stressed_var_money"]["Equities"]
    assert used["BOOK", "es"] == risk(folder, TUESDAY, 0.975)["es_money"]["BOOK"]
    assert used["BOOK", "currency_exposure"] == pytest.approx(4e6)
    assert used["Equities", "currency_exposure"] == 0


def test_days_in_breach_and_their_cause(days):
    folder, _ = days
    gross, var = rows(folder, "Equities/US", "gross_exposure"), rows(folder, "Equities/Tech", "var")
    assert gross["days_in_breach"].tolist() == [0, 0, 0, 1, 2]
    assert var["days_in_breach"].tolist() == [0, 0, 1, 2, 3]
    assert (gross["cause"][TUESDAY], var["cause"][TUESDAY]) == ("markets", "trades")


def test_a_new_breach_heads_the_report_alerts_once_and_is_no_gap(days):
    folder, runs = days
    assert [done.exit_status for done in runs.values()] == [0] * 4
    keys = [
        {alert.key for alert in alerts_for(done.notices) if alert.topic == "limit breached"}
        for done in runs.values()
    ]
    assert list(map(len, keys)) == [0, 1, 2, 2] and keys[1] < keys[2] == keys[3]
    text = page(folder, RALLY)
    lead = "New breach of a limit: Equities/US, gross exposure, at 101.3%."
    assert text.index(lead) < text.index("Value-at-Risk") and "2 in breach" in text
    assert "New breach" not in page(folder, TUESDAY)


def test_a_run_announces_every_forecast_that_it_makes(days):
    for done in days[1].values():
        lines = [line for line in done.tasks.logged if "forecasts to make" in line]
        book, desks = (int(line.split()[0].replace(",", "")) for line in lines)
        assert book + desks == done.fits


def test_a_limit_that_cannot_be_measured_is_not_met(days):
    folder, runs = days
    assert rows(folder, "Tresury", "var")[["used", "is_breach"]].isna().all(axis=None)
    assert "Did you mean 'Treasury'?" in said(runs[FIRST], "limit_unmeasured")[0]
    assert "1 not measured" in page(folder, FIRST) and "All met" not in page(folder, FIRST)


def test_an_edit_erases_no_past_breach(copy):
    past = f"from limits where as_of < '{LAST}' order by all"
    before = query(copy, past)
    raised = [LIMITS[1] | {"amount": 1e6}, LIMITS[4] | {"amount": 3e6}]
    book_with(copy, raised, model="historical")
    done = run(copy, LAST)
    assert not said(done, "breach_restated")
    assert "The breach is new. A new or lower limit caused it" in said(done, "breach")[0]
    run(copy, FRIDAY)
    pd.testing.assert_frame_equal(query(copy, past), before, check_exact=True)
    today = query(copy, "from limits where as_of = ? order by desk", [LAST])
    assert today["is_breach"].tolist() == [True, False] and today["cause"][0] == "limit"


def test_a_backdated_trade_restates_a_breach_and_keeps_the_old_one(copy):
    book_with(copy, trades=[TRADES[0], (RALLY, *TRADES[1][1:])])
    (message,) = said(run(copy, LAST), "breach_restated")
    assert f"Equities/Tech, VaR: on {FRIDAY} it was in breach" in message
    assert rows(copy, "Equities/Tech", "var")["days_in_breach"].tolist() == [0, 0, 0, 1, 2, 3]
    friday = rows(copy, "Equities/Tech", "var", "limit_history").loc[FRIDAY].sort_values("from_run")
    assert friday["is_breach"].tolist() == [True, False]
    assert friday["used"].iloc[0] == pytest.approx(3 * friday["used"].iloc[1])
    assert friday["to_run"].notna().tolist() == [True, False]


def test_a_breach_between_two_reports_is_told(tmp_path):
    run(book_with(tmp_path, LIMITS[:1]), FIRST)
    assert "Limits 1 near breach" in page(tmp_path, FIRST)
    run(tmp_path, FRIDAY)
    done = run(tmp_path, LAST)
    assert not said(done, "breach") and f"That was on {RALLY}" in said(done, "breach_passed")[0]


def verdicts(folder, *arguments):
    found = json.loads(command("whatif", "--book", folder, "--format", "json", *arguments))
    return {(row["desk"], row["measure"]): row for row in found if row["figure"] == "limit"}


def test_whatif_says_which_limits_a_trade_would_break(days):
    folder, _ = days
    euros = verdicts(folder, "--trade", "EURUSD=-7e6", "--desk", "Equities/US")
    assert euros["BOOK", "currency_exposure"]["after"] == pytest.approx(11e6)
    assert {key: row["verdict"] for key, row in euros.items()} == {
        ("BOOK", "currency_exposure"): "broken",
        ("BOOK", "es"): "met",
        ("Equities", "currency_exposure"): "broken",
        ("Equities", "stressed_var"): "met",
        ("Equities/US", "gross_exposure"): "still in breach",
        ("Tresury", "var"): "not measured",
    }
    sold = verdicts(folder, "--trade", "NASDAQ=-2e6")["Equities/Tech", "var"]
    assert sold["before"] == pytest.approx(rows(folder, "Equities/Tech", "var")["used"][TUESDAY])
    assert (sold["verdict"], sold["after"]) == ("cured", pytest.approx(sold["before"] / 3))
