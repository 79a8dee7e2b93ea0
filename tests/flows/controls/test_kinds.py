import datetime as dt
from typing import get_args

from flows.alerts import alerts_for
from flows.cli.output import print_notices
from flows.controls.kinds import KINDS
from flows.notices import Notice, NoticeKind
from tests.books import QUICK, position, run, sample, write_book
from tests.faults import health_of
from tests.reports import latest_json


def test_every_kind_has_its_line():
    assert set(KINDS) == set(get_args(NoticeKind))


def test_the_words_of_a_notice_decide_nothing():
    day = dt.date(2020, 3, 16)
    loud = Notice("restated", "warning", "A", "2020-03-16 is now an exception; the zone from", day)
    quiet = Notice("restated", "warning", "A", "", day, is_urgent=True)
    assert [len(alerts_for([notice])) for notice in (loud, quiet)] == [0, 1]


def test_a_line_about_a_desk_is_not_headed_by_the_whole_book(capsys):
    notices = [
        Notice("breach", "warning", "BOOK", "Equities, VaR: over."),
        Notice("exception", "warning", "BOOK", "New exception."),
    ]
    lines = ["Equities, VaR: over.", "BOOK: New exception."]
    print_notices(notices)
    assert capsys.readouterr().err.splitlines() == [f"warning: {line}" for line in lines]
    assert [alert.text for alert in alerts_for(notices)] == lines


def test_a_failed_desk_backtest_is_on_the_page_in_status_and_alerts_once(tmp_path, inbox):
    closes = sample("SP500", "2015", "2017-11-22")
    pnl = (1e6 * closes.pct_change())["2016":].rename("pnl")
    pnl["2017-06"] = -50_000
    pnl.to_csv(tmp_path / "pnl.csv", index_label="date")
    write_book(tmp_path, [position("SP500", closes)], actual_pnl="pnl.csv", **QUICK)

    finished = run(tmp_path, "2017-11-21")
    (told,) = (notice.message for notice in finished.notices if notice.kind == "desk_limit")
    assert finished.exit_status == 0
    assert told in inbox.take()[0]
    assert told in [problem.message for problem in health_of(tmp_path, "2017-11-21 23:00").problems]
    on_page = {(row["kind"], row["message"]) for row in latest_json(tmp_path)["attention"]}
    assert on_page == {(notice.kind, notice.message) for notice in finished.notices}

    assert "desk_limit" in {notice.kind for notice in run(tmp_path).notices}
    assert inbox.take() == []
