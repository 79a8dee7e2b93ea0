import pandas as pd
import pytest

from tests.books import (
    assert_same_figures,
    backfill,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)

pytestmark = pytest.mark.slow

SP500, NASDAQ = sample("SP500", "2005", "2007"), sample("NASDAQ", "2005", "2007")
SETTINGS = {"model": "riskmetrics", "challengers": ["historical"], "window": 250}
DAY = pd.Timestamp("2007-12-12")


def book(folder, sp500):
    return write_book(folder, [position("SP500", sp500), position("NASDAQ", NASDAQ)], **SETTINGS)


def changed(closes, day, factor):
    return closes.where(closes.index != day, closes * factor)


def restatements(finished, asset="SP500"):
    return " ".join(n.message for n in finished.notices if (n.kind, n.asset) == ("restated", asset))


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (SP500, changed(SP500, DAY, 0.95), "2007-12-12 from"),
        (SP500.drop(SP500[DAY:].index[:3]), SP500, "2007-12-12 added"),
        (SP500, SP500.drop(DAY), "2007-12-12 withdrawn"),
    ],
    ids=["changed", "added", "withdrawn"],
)
def test_after_a_revision_the_figures_are_those_of_a_fresh_warehouse(
    tmp_path, before, after, words
):
    run(book(tmp_path / "revised", before))
    finished = run(book(tmp_path / "revised", after))
    run(book(tmp_path / "fresh", after))
    # One day more or fewer moves the start of a first run, and so the earliest, partial counts.
    full = "as_of >= '2007-10-15'"
    assert_same_figures(figures(tmp_path / "revised", full), figures(tmp_path / "fresh", full))
    assert words in restatements(finished)
    assert finished.exit_status == 0


def test_a_revision_redoes_exactly_the_windows_that_hold_it(tmp_path):
    backfill(book(tmp_path, SP500), "2006-01-01", "2007-12-31")
    day = SP500.index[100]
    run(book(tmp_path, changed(SP500, day, 1.001)))
    redone = query(
        tmp_path, "select distinct asset, as_of from forecast_history where from_run = 2"
    )
    # Two returns change, and each stays in the window for 250 days.
    touched = SP500.index[100 : 100 + 251]
    assert set(redone["asset"]) == {"SP500", "BOOK"}
    assert sorted(redone.query("asset == 'SP500'")["as_of"]) == list(touched[touched >= "2006"])


def test_what_was_published_stays_and_the_report_says_what_moved(tmp_path):
    run(book(tmp_path, SP500))
    published = query(tmp_path, "select * exclude (to_run) from published order by asset")
    forecasts = query(tmp_path, "select * exclude (to_run) from forecast_history order by all")
    page = (tmp_path / "reports/2007-12-31/report.csv").read_text()

    finished = run(book(tmp_path, changed(SP500, DAY, 0.9)))
    said = restatements(finished)
    assert "2007-12-12 is now an exception" in said
    assert "capital from USD" in said
    assert restatements(finished, "NASDAQ") == ""
    assert "is now an exception" in (tmp_path / "reports/latest.html").read_text()

    then = "select * exclude (to_run) from {} where from_run = 1 order by {}"
    pd.testing.assert_frame_equal(query(tmp_path, then.format("published", "asset")), published)
    pd.testing.assert_frame_equal(
        query(tmp_path, then.format("forecast_history", "all")), forecasts
    )
    versions = query(tmp_path, "from price_history where asset = 'SP500' and date = ?", [DAY])
    assert sorted(versions["close"]) == pytest.approx([SP500[DAY] * 0.9, SP500[DAY]])
    assert (tmp_path / "reports/2007-12-31.v1/report.csv").read_text() == page
    assert restatements(run(tmp_path)) == said
    assert "restated once more" in restatements(run(book(tmp_path, SP500)))


def test_a_restatement_is_told_once(tmp_path):
    run(book(tmp_path, SP500), "2007-12-20")
    assert "No exception or zone moved" in restatements(
        run(book(tmp_path, changed(SP500, DAY, 1.001)), "2007-12-21")
    )
    assert restatements(run(tmp_path, "2007-12-24")) == ""


def test_a_revision_that_a_backfill_took_in_reaches_the_next_report(tmp_path):
    run(book(tmp_path, SP500))
    backfill(book(tmp_path, changed(SP500, DAY, 0.9)), "2006-06-01", "2006-06-05")
    said = restatements(run(tmp_path))
    assert "2007-12-12 from" in said
    assert "2007-12-12 is now an exception" in said


def test_a_correction_lets_a_held_price_in(tmp_path):
    assert run(book(tmp_path / "slip", changed(SP500, DAY, 0.01))).exit_status == 3
    (tmp_path / "slip/corrections.csv").write_text(
        f"asset,date,action,value,reason\nSP500,2007-12-12,replace,{SP500[DAY]},Vendor's slip\n"
    )
    finished = run(tmp_path / "slip")
    assert finished.exit_status == 0
    assert any(n.kind == "corrected" and "Vendor's slip" in n.message for n in finished.notices)
    run(book(tmp_path / "clean", SP500))
    full = "as_of >= '2007-10-15'"
    assert_same_figures(figures(tmp_path / "slip", full), figures(tmp_path / "clean", full))


def test_a_correction_that_matches_no_price_is_told(tmp_path):
    book(tmp_path, SP500)
    (tmp_path / "corrections.csv").write_text(
        "asset,date,action,reason\nSP500,2007-12-15,reject,Typo\n"
    )
    first, again = run(tmp_path), run(tmp_path)
    (told,) = [n for n in first.notices if (n.kind, n.severity) == ("corrected", "warning")]
    assert "corrections.csv" in told.message
    assert told in again.notices


def test_each_reason_for_a_hold_is_told(tmp_path):
    spoiled = changed(changed(SP500, DAY, 0.01), pd.Timestamp("2007-12-19"), -1)
    held = [n.message for n in run(book(tmp_path, spoiled)).notices if n.kind == "held"]
    assert len(held) == 2
    assert any("2007-12-12" in message and "slip" in message for message in held)
    assert any("2007-12-19" in message and "not positive" in message for message in held)
