"""An evening does only what is new in it, and ends where a fresh run does."""

import json

import pandas as pd
import pytest

from flows.pipeline import tails
from flows.report.morning import positions, wide
from flows.resources import resource_folder
from flows.warehouse import prices, stretch
from tests.books import (
    QUICK,
    assert_same_figures,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)
from tests.flows.warehouse.test_copies import assert_copies_equal_the_views, inodes

START = "2005-06-01"


def write(folder, closes, **settings):
    return write_book(folder, [position(n, c) for n, c in closes.items()], **QUICK | settings)


def both(end):
    return {name: sample(name, START, end) for name in ("SP500", "NASDAQ")}


def rows_checked(finished):
    checks = pd.concat(finished.checks)
    (detail,) = checks.loc[checks["expectation"] == "Every price is a number", "detail"]
    return int(detail.split()[0].replace(",", ""))


def verdicts(folder):
    columns = "asset, date, raw_close, source, close, state, reason"
    return {
        "prices": query(
            folder, f"select {columns} from price_history where to_run is null order by all"
        ),
        "returns": query(folder, "from returns order by all"),
    }


@pytest.mark.slow
def test_evenings_check_and_copy_what_is_new_and_notice_an_old_price(tmp_path, monkeypatch):
    monkeypatch.setattr(prices, "_ASSETS_AT_A_TIME", 1)
    monkeypatch.setattr(stretch, "_ASSETS_AT_A_TIME", 2)
    kept, fresh = tmp_path / "kept", tmp_path / "fresh"
    run(write(kept, both("2007-02-28")))
    assert rows_checked(run(write(kept, both("2007-03-01")))) == 2
    assert_copies_equal_the_views(kept)

    before = inodes(kept, "forecasts")
    closes = both("2007-03-05")
    assert rows_checked(run(write(kept, closes))) == 4
    assert_copies_equal_the_views(kept)
    after = inodes(kept, "forecasts")
    assert [name for name in after if after[name] != before[name]] == ["2007-03"]

    closes["SP500"]["2007-02-14"] *= 1.2
    revising = run(write(kept, closes))
    assert rows_checked(revising) == len(closes["SP500"]["2007-02-14":])
    assert any("2007-02-14 from" in notice.message for notice in revising.notices)
    assert_copies_equal_the_views(kept)

    monkeypatch.undo()
    run(write(fresh, closes))
    assert_same_figures(verdicts(kept), verdicts(fresh))
    assert_same_figures(figures(kept), figures(fresh))

    for row in query(kept, "from runs").itertuples():
        seconds = json.loads(row.stage_seconds)
        assert seconds["copies"] > 0
        taken = (row.finished_at - row.started_at).total_seconds()
        assert sum(seconds.values()) == pytest.approx(taken, abs=0.01)


def test_a_suite_of_the_book_sees_whole_histories(tmp_path):
    suite = json.loads((resource_folder("expectations") / "prices.json").read_bytes())
    unique = {"type": "expect_column_values_to_be_unique", "kwargs": {"column": "close"}}
    suite["expectations"].append(unique | {"severity": "warning"})
    (tmp_path / "expectations").mkdir()
    (tmp_path / "expectations/prices.json").write_text(json.dumps(suite), encoding="utf-8")
    closes = sample("SP500", "2007-01-03", "2007-01-31")
    closes.iloc[-1] = closes.iloc[0]
    run(write(tmp_path, {"SP500": closes[:-1]}))
    run(write(tmp_path, {"SP500": closes}))
    flagged = query(tmp_path, "select date from prices where state = 'flagged' order by date")
    assert list(flagged["date"]) == list(closes.index[[0, -1]])


def test_a_wide_book_plots_its_largest_tails_and_links_to_every_detail(tmp_path, monkeypatch):
    for module in (tails, positions, wide):
        monkeypatch.setattr(module, "MOST_IN_FULL", 2)
    monkeypatch.setattr(wide, "_POSITIONS_ON_A_PAGE", 3)
    closes = sample("SP500", "2006", "2007-01-31")
    amounts = {"a": 1e5, "b": 4e5, "c": 2e5, "d": 3e5}
    run(write_book(tmp_path, [position(n, closes, a) for n, a in amounts.items()], **QUICK))

    plotted = query(tmp_path, "select asset from store.fitted_tails")["asset"]
    assert sorted(plotted) == ["BOOK", "b", "d"]
    latest = (tmp_path / "reports/latest.html").read_text(encoding="utf-8")
    for name, number in zip(amounts, (1, 1, 1, 2), strict=True):
        page, anchor = f"2007-01-31/positions-{number}.html", positions.anchor_of(name)
        assert f'<a href="{page}#{anchor}">{name}</a>' in latest
        detail = (tmp_path / "reports" / page).read_text(encoding="utf-8")
        assert f'data-anchor="{anchor}"' in detail
        assert f'data-anchor="{anchor}"' not in latest
