"""Desks that are young, riskless or oddly spelt, and limits on odd days."""

import pytest

from tests.books import QUICK, position, query, run, sample, write_book
from tests.desk_book import DAYS, risk, write
from tests.reports import text_of_page

pytestmark = pytest.mark.slow
DAY = DAYS[0]


def verdicts(folder):
    rows = query(folder, "from limits qualify as_of = max(as_of) over ()")
    return rows.astype(object).where(rows.notna(), None).set_index("desk")["is_breach"].to_dict()


def var_limits(*desks):
    return [{"desk": desk, "measure": "var", "amount": 1000} for desk in desks]


def test_young_riskless_and_offsetting_desks(tmp_path):
    assets = [
        position("SP500", sample("SP500", "2006", DAY), desk="Old"),
        position("IPO", sample("NASDAQ", "2008-08", DAY), 1e5, desk="Young"),
    ]
    hedge = [{"asset": "SP500", "position": size, "desk": "Hedged"} for size in (5e5, -5e5)]
    cash = [{"currency": "USD", "amount": 1e6, "desk": "Cash"}]
    limit = var_limits("Old", "Young", "Hedged", "Cash")
    done = run(write_book(tmp_path, assets, position=hedge, cash=cash, limit=limit, **QUICK))
    assert done.exit_status == 0
    assert verdicts(tmp_path) == {"Old": True, "Young": None, "Hedged": False, "Cash": False}
    said = [notice.message for notice in done.notices if notice.kind == "desk_unforecast"]
    assert len(said) == 1 and said[0].startswith("The desk Young has too little history")
    # Its share of the book's risk needs no forecast of its own.
    desks = risk(tmp_path, DAY)
    assert desks.index[desks["var_money"].isna()].tolist() == ["Young"]
    assert desks["contribution_money"][1:].sum() == pytest.approx(desks["var_money"]["BOOK"])


def test_one_desks_missing_price_leaves_the_others_measured(tmp_path):
    assets = [
        position("SP500", sample("SP500", "2006", DAYS[-1]), desk="Old"),
        position("Late", sample("NASDAQ", DAYS[2], DAYS[-1]), 5e6, desk="Unpriced"),
    ]
    write_book(tmp_path, assets, limit=var_limits("BOOK", "Old", "Unpriced"), **QUICK)
    assert run(tmp_path, DAY).exit_status == 3
    assert verdicts(tmp_path) == {"BOOK": None, "Old": True, "Unpriced": None}
    assert "2 not measured" in text_of_page(tmp_path / "reports" / "latest.html")


def test_a_files_spellings_of_a_desk_are_one_desk(tmp_path):
    spellings = ["Equities / US", "BOOK/Equities/US", "/Equities/US/"]
    trades = [(DAYS[n], "SP500", desk, 1e6 + n) for n, desk in enumerate(spellings)]
    run(write(tmp_path, [], trades), DAYS[2])
    exposures = risk(tmp_path, DAYS[2])["exposure"].to_dict()
    assert exposures == dict.fromkeys(("BOOK", "Equities", "Equities/US"), 1e6 + 2)


def test_a_limit_raised_on_a_holiday_leaves_the_last_close_in_breach(tmp_path):
    eve, thanksgiving, after = "2007-11-21", "2007-11-22", "2007-11-23"
    run(write(tmp_path, limit=var_limits("Treasury")), eve)
    write(tmp_path, limit=[{"desk": "Treasury", "measure": "var", "amount": 1e9}])
    assert str(run(tmp_path, thanksgiving).as_of) == thanksgiving
    run(tmp_path, after)
    assert query(tmp_path, "from limits order by as_of")["is_breach"].tolist() == [True, False]


def test_a_funds_rule_is_a_limit(tmp_path):
    assets = [position("SP500", sample("SP500", "2006", DAYS[1]), 1e6)]
    run(write_book(tmp_path, assets, fund={"rule": "ucits", "nav": 1e6}, **QUICK), DAY)
    done = run(tmp_path)
    limit, fund = (query(tmp_path, f"from {v} order by as_of") for v in ("limits", "fund_var"))
    assert limit["measure"].tolist() == ["fund_var"] * 2 and limit["amount"].tolist() == [2e5] * 2
    assert limit["used"].tolist() == fund["var_money"].tolist()
    assert limit["days_in_breach"].tolist() == [1, 2] and done.exit_status == 0
