"""Forecasts are checked alike in their own task and in the writer."""

import math
from unittest.mock import Mock

import pytest

from flows.errors import UsageError
from flows.measures import checked
from flows.pipeline import refit
from tests import desk_book
from tests.books import (
    QUICK,
    assert_same_figures,
    backfill,
    figures,
    position,
    query,
    sample,
    write_book,
)
from tests.own_suite import MOST_VAR, REASON, cap_var, logged_rejections

YEAR = ("2008-01-02", "2008-12-31")


@pytest.fixture(autouse=True)
def _no_parquet_copies(monkeypatch):
    """They would take most of these tests' time."""
    monkeypatch.setattr("flows.pipeline.run.write_copies", Mock())


def book(folder):
    return write_book(folder, [position("SP500", sample("SP500", "2006", "2008"))], **QUICK)


def test_large_jobs_check_their_own_forecasts_and_small_ones_share_a_check(tmp_path, monkeypatch):
    backfill(book(tmp_path / "plain"), *YEAR, assets=["SP500"])
    sql = "select as_of from forecasts where var > ? order by as_of"
    too_high = query(tmp_path / "plain", sql, [MOST_VAR])["as_of"]
    monkeypatch.setattr(refit, "_GATHER_SECONDS", math.inf)
    # The year's 253 days are cut into jobs of 85, 84 and 84.
    for large, validations in {86: 1, 85: 2, 84: 3}.items():
        monkeypatch.setattr(refit, "_LARGE_JOB", large)
        folder = cap_var(book(tmp_path / str(large)))
        finished = backfill(folder, *YEAR, assets=["SP500"], chunk_days=85)
        assert_same_figures(figures(folder), figures(tmp_path / "86"))
        failed = query(folder, "from forecasts where status = 'failed' and var is null")
        assert set(failed["as_of"]) == set(too_high) and set(failed["reason"]) == {REASON}
        assert logged_rejections(folder) == {"SP500": len(too_high)}
        results = [one for one in finished.check_results if one["suite_name"] == "forecasts"]
        assert len(results) == validations
        rows = sum(one["results"][0]["result"]["element_count"] for one in results)
        assert rows == finished.rows_out == len(query(folder, "from forecasts"))


def test_a_mistake_in_the_suite_stops_the_run_and_fails_no_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(refit, "_LARGE_JOB", 0)
    with pytest.raises(UsageError, match="there is no column 'varr'"):
        backfill(cap_var(book(tmp_path), "varr"), *YEAR, assets=["SP500"])
    assert query(tmp_path, "from forecasts").empty


def test_a_large_job_that_raises_is_stored_as_failed_fits(tmp_path, monkeypatch):
    monkeypatch.setattr(refit, "_LARGE_JOB", 0)
    monkeypatch.setattr(checked, "refit", Mock(side_effect=RuntimeError("broken")))
    assert backfill(book(tmp_path), *YEAR, assets=["SP500"]).exit_status == 3
    reasons = query(tmp_path, "from forecasts where status = 'failed'")["reason"]
    assert reasons.value_counts().to_dict() == {"The task raised RuntimeError: broken": 2 * 253}


@pytest.mark.slow
def test_a_desks_forecasts_pass_the_same_suite_wherever_it_runs(tmp_path, monkeypatch):
    stored = []
    for large in (math.inf, 0):
        monkeypatch.setattr(refit, "_LARGE_JOB", large)
        folder = cap_var(desk_book.write(tmp_path / str(large)))
        backfill(folder, desk_book.DAYS[0], desk_book.DAYS[-1], assets=["BOOK"])
        stored.append({"desks": query(folder, "from store.desk_forecasts order by all")})
        assert set(logged_rejections(folder)) <= {"BOOK"}
    assert_same_figures(*stored)
    assert REASON in set(stored[1]["desks"]["reason"])
