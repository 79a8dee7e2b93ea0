import pickle

import pandas as pd
import pytest

from flows.errors import UsageError
from flows.ingest import parse_feed

PRICES = {
    f"{d:%Y-%m-%d}": 100.0 + n for n, d in enumerate(pd.bdate_range("2021-01-04", periods=60))
}
DAYS = list(PRICES)
BOTH = {"file": "p.csv", "fallback": {"file": "q.csv"}}


def part(start=None, stop=None, scale=1):
    return {day: PRICES[day] * scale for day in DAYS[start:stop]}


@pytest.fixture
def write(tmp_path):
    def write(prices, name="p.csv"):
        (tmp_path / name).write_text(
            "date,close\n" + "".join(f"{d},{c}\n" for d, c in prices.items())
        )

    write(PRICES)
    return write


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ({}, "Set one of `file`, `yahoo`, `ecb`"),
        ({"file": "pp.csv"}, "`file`.*Did you mean 'p.csv'"),
        ({"file": "DJI.csv"}, "no such file. Paths start"),
        ({"file": 5}, "`file` must be text"),
        ({"file": "p.csv", "yahoo": "^GSPC"}, "fallback"),
        ({"yahoo": "^GSPC", "column": "x"}, "`column` goes with `file`"),
        ({"yahoo": "../x?y"}, "`yahoo` must be one symbol"),
        ({"ecb": "USS"}, "Did you mean 'USD'"),
        ({"ecb": "USD", "invert": "yes"}, "`invert`"),
        ({"ecb": "USD", "calendar": "XNYZ"}, "`calendar`.*Did you mean"),
        ({"ecb": "USD", "fallback": "yahoo"}, "`fallback` must be a table"),
        ({"ecb": "USD", "fallback": {"yaho": "X"}}, "`fallback`.*Did you mean 'yahoo'"),
        ({"file": "p.csv", "date_order": "dym"}, "`date_order`.*'dmy'"),
        ({"file": "p.csv", "encoding": "utf-9"}, "`encoding`"),
    ],
)
def test_a_wrong_setting_is_named(write, tmp_path, table, advice):
    with pytest.raises(UsageError, match=advice):
        parse_feed(table, tmp_path)


def test_a_feed_travels_and_shows_no_folder(write, tmp_path):
    feed = parse_feed({"yahoo": "^N225", "fallback": {"file": str(tmp_path / "p.csv")}}, tmp_path)
    assert pickle.loads(pickle.dumps(feed)) == feed
    assert (feed.label, feed.calendar) == ("Yahoo ^N225; fallback p.csv", "XTKS")
    assert parse_feed({"file": "p.csv", "calendar": "nyse"}, tmp_path).calendar == "XNYS"


def test_an_unchanged_file_is_not_read_again(run, write):
    assert (run(file="p.csv").rows_in, run(file="p.csv").rows_in) == (60, 0)
    assert (run.closes, run.notices) == (PRICES, [])


def test_changed_added_and_withdrawn_prices_show(run, write):
    run(file="p.csv")
    revised = part(stop=-1) | {DAYS[3]: 7.0, "2021-01-09": 104.5}
    del revised[DAYS[20]]
    write(revised)
    run(file="p.csv")
    assert (run.closes, run.notices) == (revised, [])


def test_as_of_ignores_later_rows_of_the_source_and_keeps_those_stored(run, write):
    run(DAYS[29], file="p.csv")
    assert run.closes == part(stop=30)
    run(file="p.csv")
    write(part(scale=2))
    run(DAYS[29], file="p.csv")
    assert run.closes == part(stop=30, scale=2) | part(30)
    run(file="p.csv")
    assert run.closes == part(scale=2)


def test_a_changed_setting_replaces_everything_even_by_way_of_a_past_run(run, write):
    run(file="p.csv")
    run(DAYS[9], file="p.csv", invert=True)
    run(file="p.csv", invert=True)
    assert run.closes == {day: 1 / close for day, close in PRICES.items()}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("<html>", "HTML"),
        (None, "no such file"),
        ("date,close\n2021-01-04,100\n2021-01-05,101\n", "cut short"),
        ("date,close\n" + "".join(f"{d},{c}\n" for d, c in part(50, scale=2).items()), "scale"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_file_erases_nothing_and_is_a_gap_until_it_is_mended(run, write, content, cause):
    run(file="p.csv")
    path = run.folder / "p.csv"
    path.unlink() if content is None else path.write_text(content)
    for _ in range(2):
        run(file="p.csv")
        assert (run.closes, run.notices) == (PRICES, [("source_failed", "gap")])
        assert cause in run.said
    write(PRICES)
    assert run(file="p.csv").notices == []


def test_a_short_recent_export_adds_to_the_history_and_says_so(run, write):
    write(part(stop=50))
    run(file="p.csv")
    for stop, severity in ((55, "warning"), (60, "info")):
        write(part(stop - 10, stop))
        run(file="p.csv")
        assert (run.closes, run.notices) == (part(stop=stop), [("flagged", severity)])


@pytest.mark.parametrize("typo", ["1921-01-05", "2121-01-05"])
def test_a_mistyped_year_goes_once_it_is_corrected(run, write, typo):
    write(PRICES | {typo: 101.0})
    run(file="p.csv")
    assert typo in run.closes
    write(PRICES)
    run(file="p.csv")
    assert (run.closes, run.notices) == (PRICES, [])


def test_an_unreadable_row_is_named(run, write):
    write(PRICES | {DAYS[4]: "1O4"})
    run(file="p.csv")
    assert "line 6: '1O4' is not a number" in run.said


def test_only_what_a_setting_cures_is_a_setting_error(run, write):
    assert run(file="p.csv", column="x").is_setting_error
    (run.folder / "p.csv").write_text("")
    assert not run(file="p.csv").is_setting_error


def test_a_fallback_stands_in_until_the_source_is_back(run, write):
    write(part(stop=50))
    write(part(stop=50, scale=1.001), "q.csv")
    assert run(**BOTH).notices == []
    (run.folder / "p.csv").unlink()
    write(part(stop=55, scale=1.001), "q.csv")
    assert not run(**BOTH).is_setting_error
    assert run.closes == part(stop=50) | part(50, 55, scale=1.001)
    assert run.notices == [("source_failed", "warning"), ("fallback_used", "warning")]
    assert run.raw["source"].iat[-1] == "fallback: q.csv"
    write(PRICES)
    run(**BOTH)
    assert (run.closes, run.notices, set(run.raw["source"])) == (PRICES, [], {"p.csv"})


def test_a_fallback_can_carry_a_first_run(run, write):
    write(part(scale=1.001), "q.csv")
    (run.folder / "p.csv").unlink()
    run(**BOTH)
    assert run.closes == part(scale=1.001)
    write(part(10))
    run(**BOTH)
    assert run.closes == part(10)


def test_a_fallback_on_another_level_is_never_spliced(run, write):
    write(part(stop=50))
    write(part(scale=1.05), "q.csv")
    run(**BOTH)
    assert (run.closes, run.notices) == (part(stop=50), [("sources_disagree", "gap")])
    assert "+5.0%" in run.said


def test_one_day_of_disagreement_is_flagged(run, write):
    write(PRICES | {DAYS[-2]: 170.0}, "q.csv")
    run(**BOTH)
    assert (run.closes, run.notices) == (PRICES, [("sources_disagree", "warning")])
    assert DAYS[-2] in run.said


def test_a_fallback_that_is_behind_too_covers_nothing(run, write):
    write(part(stop=40), "q.csv")
    run(**BOTH)
    (run.folder / "p.csv").write_text("")
    run(**BOTH)
    assert (run.closes, run.notices) == (PRICES, [("source_failed", "gap")])
