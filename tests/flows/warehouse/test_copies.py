import shutil

import duckdb
import pandas as pd
import pytest
import typer

from flows.cli.report import report
from flows.warehouse import copies, schema, stretch
from tests.books import QUICK, backfill, position, run, sample, write_book
from tests.faults import published

LOGS = {"runs", "notices", "checks"}


def assert_copies_equal_the_views(folder):
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
        for view in {v for v in schema.view_names() if not v.endswith("_history")} - LOGS:
            copy = warehouse.read_parquet(str(folder / f"reports/parquet/{view}.parquet"))
            copied, stored = (
                rows.order("all").fetchall() for rows in (copy, warehouse.table(view))
            )
            assert copied == stored, view


def inodes(folder, view):
    files = (folder / f"reports/parquet/{view}.parquet").iterdir()
    return {file.stem: file.stat().st_ino for file in files}


def test_copies_follow_the_views_and_old_years_are_not_written_again(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "_FORECASTS_AT_A_TIME", 1200)

    def write(closes):
        # NASDAQ has no price for two months, so its windows reach further back.
        nasdaq = sample("NASDAQ", "2004", "2008-03").drop(
            sample("NASDAQ", "2007-05", "2007-06").index
        )
        write_book(tmp_path, [position("SP500", closes), position("NASDAQ", nasdaq, -1e5)], **QUICK)

    write(closes := sample("SP500", "2004", "2008-03"))
    backfill(tmp_path, "2005-06-01", "2007-12-31")
    run(tmp_path, "2008-01-02")
    assert_copies_equal_the_views(tmp_path)

    before = inodes(tmp_path, "capital")
    run(tmp_path, "2008-01-04")
    assert_copies_equal_the_views(tmp_path)
    after = inodes(tmp_path, "capital")
    assert [year for year in sorted(after) if after[year] != before[year]] == ["2008-01"]

    closes["2006-12-29"] *= 0.98
    write(closes)
    run(tmp_path, "2008-01-04")
    assert_copies_equal_the_views(tmp_path)
    assert inodes(tmp_path, "capital")["2005"] == before["2005"]
    assert len(pd.read_parquet(tmp_path / "reports/parquet/runs.parquet")) == 4

    with pytest.raises(typer.Exit):
        report(book=tmp_path, as_of=pd.Timestamp("2006-06-01").date())
    run(tmp_path, "2008-01-07")
    assert_copies_equal_the_views(tmp_path)


def test_a_rerun_writes_nothing_but_what_is_missing(desk):
    run(desk)
    before = published(desk), inodes(desk, "forecasts")
    run(desk)
    assert (published(desk), inodes(desk, "forecasts")) == before
    (desk / "reports/parquet/prices.parquet/2006.parquet").unlink()
    run(desk)
    assert_copies_equal_the_views(desk)


def test_copies_follow_a_warehouse_that_was_restored(desk):
    backup = shutil.copyfile(desk / "warehouse.duckdb", desk / "backup")
    backfill(desk, "2007-07-02", "2007-07-31", models=["historical"])
    backup.replace(desk / "warehouse.duckdb")
    run(desk)
    assert_copies_equal_the_views(desk)


def test_a_wide_books_past_is_written_a_share_of_the_assets_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(stretch, "_ASSETS_IN_A_SHARE", 1)
    assets = [position(name, sample(name, "2006", "2008-01")) for name in ("SP500", "NASDAQ")]
    backfill(write_book(tmp_path, assets, **QUICK), "2007-06-01", "2008-01-15")
    assert {"2007", "2007_1", "2007_2"} <= set(inodes(tmp_path, "capital"))
    run(tmp_path, "2008-01-16")
    assert_copies_equal_the_views(tmp_path)
