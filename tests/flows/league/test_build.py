import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from flows.errors import UsageError
from flows.league import rank_models
from riskmodels import basel, evaluation
from tests.scored_forecasts import scored_forecasts

pytestmark = pytest.mark.filterwarnings("error")


def by_model(table):
    return {row["model"]: row for row in table.rows}


@pytest.fixture(scope="module")
def scored():
    return scored_forecasts()


def test_each_known_fault_gets_its_verdict(scored):
    rows = by_model(rank_models(scored, "true").tables[-1])
    assert list(rows)[:3] == ["true", "prudent", "high"]
    assert rows["true"]["verdict"] == "passes"
    extra = rows["prudent"]["amrc"] / rows["true"]["amrc"] - 1
    assert rows["prudent"]["verdict"] == f"passes, at {extra:.0%} more capital"
    assert rows["high"]["verdict"].startswith("too few exceptions, at 5")
    assert rows["low"]["verdict"] == "too many exceptions"
    assert "clustered" in rows["flat"]["verdict"]
    assert rows["true"]["is_in_mcs"] and not rows["flat"]["is_in_mcs"]
    assert rows["flat"]["diebold_mariano"] > 1.96
    assert sum(row["mrb"] for row in rows.values()) == approx(0, abs=1e-12)


def test_the_order_of_the_rows_changes_nothing(scored):
    shuffled = scored.sample(frac=1, random_state=0)
    assert rank_models(shuffled, "true").rows == rank_models(scored, "true").rows


def test_a_period_includes_its_ends_and_inherits_the_exceptions_before_it(scored):
    start, end = dt.date(2003, 3, 3), dt.date(2003, 3, 31)
    row = by_model(rank_models(scored, "true", start=start, end=end).tables[-1])["low"]
    own = scored.query("model == 'low' and level == 0.99").set_index("date")
    charges = pd.Series(evaluation.market_risk_capital(own["loss"], own["var"]), own.index)
    assert (row["first"], row["last"], row["days"]) == (start, end, 21)
    assert row["amrc"] == approx(charges["2003-03"].mean())
    counts = (own["loss"] > own["var"]).rolling(250).sum()["2003-03"]
    assert row["red_share"] == (counts >= 10).mean() > 0
    assert row["latest_multiplier"] == basel.traffic_light(int(counts.iloc[-1])).multiplier


def test_years_add_up_and_capital_is_that_of_99_percent_at_any_level(scored):
    whole = by_model(rank_models(scored, "true").tables[-1])["low"]
    league = rank_models(scored, "true", 0.975, by_year=True)
    years = pd.DataFrame(league.rows).query("scope == 'asset' and model == 'low'")
    own = scored.query("model == 'low' and level == 0.975")
    assert years["period"].tolist() == [str(year) for year in range(2001, 2009)]
    assert years["exceptions"].sum() == np.sum(own["loss"] > own["var"])
    assert np.average(years["amrc"], weights=years["days"]) == approx(whole["amrc"])


def test_without_99_percent_there_is_no_capital(scored):
    row = rank_models(scored.query("level == 0.975"), "true", 0.975).rows[0]
    assert row["amrc"] is None and row["verdict"] == "passes"


def test_a_short_record_is_left_out_by_name(scored):
    short = scored[(scored["model"] != "true") | (scored["date"] >= "2008-01-01")]
    table = rank_models(short, "true").tables[-1]
    assert {row["days"] for row in table.rows} == {2000}
    assert "true (175 days, 2008-01-01 to 2008-09-01)" in table.notes[0]
    assert "true, is not here: comparisons are with prudent" in table.notes[1]


def test_a_slightly_shorter_record_stays_and_the_lost_days_are_told(scored):
    short = scored[(scored["model"] != "low") | (scored["date"] >= "2001-02-01")]
    table = rank_models(short, "true").tables[-1]
    assert [row["days"] for row in table.rows] == [1978] * 5
    assert "1,978 of 2,000 days" in table.notes[0] and "that of low" in table.notes[0]


def test_forecasts_for_the_other_side_are_not_compared(scored):
    flipped = scored.assign(loss=scored["loss"].where(scored["model"] != "low", -scored["loss"]))
    table = rank_models(flipped, "true").tables[-1]
    assert "low" not in by_model(table)
    assert "other side" in table.notes[0] and "low" in table.notes[0]


def test_exceptions_do_not_carry_across_years_without_forecasts(scored):
    holed = scored[~scored["date"].between("2003-01-01", "2005-12-31")]
    march = {"start": dt.date(2006, 1, 1), "end": dt.date(2006, 1, 5)}
    row = by_model(rank_models(holed, "true", **march).tables[-1])["low"]
    assert "latest_zone" not in row and "red_share" not in row


def test_failed_fits_count_and_a_model_that_always_fails_comes_last(scored):
    failed = (scored["model"] == "low") | ((scored["model"] == "true") & (scored.index % 100 == 0))
    broken = scored.assign(var=scored["var"].mask(failed), es=scored["es"].mask(failed))
    league = rank_models(broken, "low")
    rows = by_model(league.tables[-1])
    assert rows["true"]["verdict"] == "too many exceptions; 20 failed fits"
    assert (rows["low"]["rank"], rows["low"]["exceptions"], rows["low"]["mcs_p"]) == (5, 2000, 0)
    assert not [(key, v) for row in league.rows for key, v in row.items() if v != v]


def test_overall_counts_verdicts_over_positions_and_leaves_the_book_apart():
    frames = [
        scored_forecasts("A", 1000, 1, {"m": 1, "n": 1.1, "only_here": 1}),
        scored_forecasts("B", 1000, 1, {"m": 0.6, "n": 1.1}),
        scored_forecasts("BOOK", 1000, 2, {"m": 1, "n": 1.1}),
    ]
    overall, book, a, b = rank_models(pd.concat(frames), "m").tables
    assert [table.asset for table in (overall, book, a, b)] == [None, "BOOK", "A", "B"]
    assert by_model(overall).keys() == {"m", "n"}
    assert by_model(overall)["m"]["verdict"] == "passes on 1 of 2; too many exceptions on 1"
    assert by_model(overall)["m"]["exceptions"] == sum(
        by_model(table)["m"]["exceptions"] for table in (a, b)
    )
    assert "only_here" in overall.notes[0]
    twins = by_model(a)
    assert twins["m"]["mcs_p"] == twins["only_here"]["mcs_p"]


@pytest.mark.parametrize("days", [1, 2, 30])
def test_a_few_days_earn_no_pass(days):
    quiet = scored_forecasts(days=days, multiples={"a": 3, "b": 4})
    assert rank_models(quiet, "a").rows[0]["verdict"] == "too few days to judge"


def test_a_pegged_price_is_scored(scored):
    row = rank_models(scored.assign(loss=0.0, var=0.0, es=0.0), "true").rows[0]
    assert (row["verdict"], row["amrc"]) == ("too few exceptions", 0)


def test_an_empty_period_is_told_the_dates_that_exist(scored):
    with pytest.raises(UsageError, match="from 2001-01-02 to 2008-09-01"):
        rank_models(scored, "true", start=dt.date(2020, 1, 1))


def test_a_reversed_period_is_refused(scored):
    with pytest.raises(UsageError, match="Swap them"):
        rank_models(scored, "true", start=dt.date(2005, 1, 1), end=dt.date(2004, 1, 1))


def test_caution_alone_does_not_win_overall():
    frames = [
        scored_forecasts(asset, 1000, 1, {"sound": sound, "cautious": 3}, levels=[0.99])
        for asset, sound in (("A", 1), ("B", 1), ("C", 0.6))
    ]
    assert rank_models(pd.concat(frames), "cautious").rows[0]["model"] == "sound"


def test_a_year_with_no_exception_is_not_held_against_a_model():
    # One true model in twelve has such a year, though the chi-square p-value is 0.025.
    row = rank_models(scored_forecasts(days=250, multiples={"a": 2}), "a").rows[-1]
    assert (row["exceptions"], row["verdict"]) == (0, "passes")
    assert (row["kupiec_p"], row["kupiec_exact_p"]) == approx((0.025, 0.0948), abs=1e-4)
