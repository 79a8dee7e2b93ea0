"""Warehouses that the release of format 2 wrote: one that it valued wrongly, and one rightly."""

import zipfile

import pandas as pd
import pytest

from tests.books import query, run
from tests.reference_data import ROOT

PUBLISHED = "from published where report_date < '2018-12-21' order by all"


def unpack(name, folder):
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / f"{name}.zip") as archive:
        archive.extractall(folder)
    return folder


def said(finished, kind):
    return " ".join(notice.message for notice in finished.notices if notice.kind == kind)


def test_a_wrong_book_is_restated_and_its_first_report_says_why(tmp_path):
    """It holds the S&P 500, USDJPY counted in yen, and USD 1,000 of a young series."""
    published = query(unpack("misvalued-in-format-2", tmp_path), PUBLISHED)
    for _ in range(2):
        first = run(tmp_path, "2018-12-21")
        assert "published for 2018-12-20 are restated: VaR from" in said(first, "restated")
        assert "A position in USDJPY is now long the first currency" in said(first, "upgraded")
        assert "short history of YOUNG" in said(first, "upgraded")
        assert "the stressed VaR of 2018-12-20" in said(first, "upgraded")
    pd.testing.assert_frame_equal(query(tmp_path, PUBLISHED), published)
    yen = query(tmp_path, "from currency_exposures where as_of = '2018-12-20'")["exposure"]
    assert yen.item() == pytest.approx(-5e6)
    assert not said(run(tmp_path, "2018-12-24"), "upgraded")


def test_a_right_book_keeps_its_figures(tmp_path):
    unpack("format-2", tmp_path)
    views = ("forecasts", "capital", "exposures", "contributions", "book_capital", "stress_losses")
    past = "from {} where as_of <= '2018-12-21' order by all"
    finished = run(tmp_path, "2018-12-24")
    for view in views:
        was = pd.read_parquet(tmp_path / "expected" / f"{view}.parquet")
        was = was[was["as_of"] <= "2018-12-21"].drop(columns="params", errors="ignore")
        now = query(tmp_path, past.format(view))[list(was)]
        pd.testing.assert_frame_equal(now, was.sort_values(list(was), ignore_index=True), rtol=1e-6)
    assert not said(finished, "upgraded")
