import pandas as pd

from tests.books import QUICK, position, query, run, sample, write_book

REAL = sample("SP500", "2016-01-04", "2017-03-31")


def said(finished, asset, severity):
    return " ".join(
        n.message for n in finished.notices if (n.asset, n.severity) == (asset, severity)
    )


def test_a_dead_feed_and_weekly_closes_are_gaps(tmp_path):
    weekly = REAL[REAL.index.day_of_week == 4]
    assets = [position("Live", REAL), position("Dead", REAL[:-1]), position("Weekly", weekly)]
    finished = run(write_book(tmp_path, assets, **QUICK))
    assert "lacks the trading day 2017-03-31" in said(finished, "Dead", "gap")
    assert "weekly, not daily" in said(finished, "Weekly", "gap")
    assert not said(finished, "Live", "gap")
    assert len(query(tmp_path, "from returns where asset = 'Weekly'")) == 2


def test_a_day_outside_the_calendar_is_told_once(tmp_path):
    closes = REAL.set_axis(pd.bdate_range(end="1995-03-31", periods=len(REAL)))
    write_book(tmp_path, [position("A", closes, calendar="XTKS")], **QUICK)
    assert "XTKS begins on 1997-01-01" in said(run(tmp_path, "1995-03-30"), "A", "warning")
    assert "XTKS" not in said(run(tmp_path, "1995-03-31"), "A", "warning")
