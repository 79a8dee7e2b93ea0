"""Splits, dividends, rolls and prices below zero, from the book's files to the views."""

import numpy as np
import pytest

from flows.warehouse import open_warehouse, prices
from tests.books import QUICK, position, query, run, sample, write_book

REAL = sample("SP500", "2016-01-04", "2017-03-31")
RETURNS = np.log(REAL).diff().dropna()


def correct(folder, *lines):
    rows = ["asset,date,action,value,reason", *(f"A,{line},Why" for line in lines)]
    (folder / "corrections.csv").write_text("\n".join(rows))


def stored(folder):
    with open_warehouse(folder / "warehouse.duckdb") as warehouse:
        return prices.closes(warehouse)["A"]


def test_events_are_no_returns_and_a_changed_one_restates(tmp_path):
    closes = REAL.copy()
    closes["2017-03-13":] /= 10
    write_book(tmp_path, [position("A", closes)], **QUICK)
    correct(tmp_path, "2017-03-11,split,10", "2017-03-20,dividend,2", "2017-03-22,roll,-1.5")
    assert not [n for n in run(tmp_path).notices if n.kind in ("held", "flagged", "restated")]
    expected = RETURNS.copy()
    expected["2017-03-20"] = np.log((237.347 + 2) / 237.825)
    expected["2017-03-22"] = np.log((234.845 + 1.5) / 234.402)
    found = stored(tmp_path)
    assert found.log_return[1:] == pytest.approx(expected.to_numpy(), abs=1e-7)
    assert found.close == pytest.approx(closes.to_numpy())
    assert [str(day) for day in found.dates[found.split == 10]] == ["2017-03-13"]
    assert (found.dividend.sum(), found.roll.sum(), found.split.prod()) == (2, -1.5, 10)

    correct(tmp_path, "2017-03-11,split,10", "2017-03-20,dividend,3")
    again = run(tmp_path)
    said = " ".join(n.message for n in again.notices if n.kind == "restated")
    assert "dividend of 2017-03-20 from 2 to 3; the roll of 2017-03-22 withdrawn" in said
    assert again.fits and query(tmp_path, "from events")["dividend"].tolist() == [0, 3]


def test_a_file_adjusted_for_a_split_is_a_gap_until_the_split_restores_the_past(tmp_path):
    def deliver(closes):
        write_book(tmp_path, [{"name": "A", "closes": closes, "units": 100}], **QUICK)

    deliver(REAL[:"2017-03-28"])
    run(tmp_path)
    deliver(REAL / 4)
    (gap,) = [n for n in run(tmp_path).notices if n.severity == "gap"]
    assert "the action `split` and the value 4" in gap.message
    correct(tmp_path, "2017-03-29,split,4")
    assert [n for n in run(tmp_path).notices if n.severity == "gap"] == []
    assert stored(tmp_path).close.tolist() == [*REAL[:"2017-03-28"], *REAL["2017-03-29":] / 4]


def test_a_price_below_zero_has_no_return_and_is_no_exception(tmp_path):
    oil = REAL / 125
    oil.iloc[-4:] = [18.27, -37.63, 10.01, 10.02]
    write_book(tmp_path, [{"name": "A", "closes": oil, "units": 1000, "kind": "future"}], **QUICK)
    run(tmp_path)
    found = stored(tmp_path)
    assert found.close[-4:].tolist() == [18.27, -37.63, 10.01, 10.02]
    assert np.isnan(found.log_return[-4:]).tolist() == [False, True, True, False]
    scored = query(tmp_path, "from backtest where asset = 'A' and date >= '2017-03-29'")
    assert not scored["is_exception"].any()
