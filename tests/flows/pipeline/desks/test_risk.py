"""Desks through the real pipeline: against books of their own, and sums worked by hand."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.books import backfill, query, run, sample
from tests.desk_book import DAYS, DESKS, LINES, risk, write
from tests.reports import command

pytestmark = pytest.mark.slow
LAST = DAYS[-1]
MISSING = pd.Timestamp("2008-05-06")


def ledger():
    """Two desks' P&L, which is made up from the index. Both lack one day."""
    moves = sample("SP500", "2007-12-31", LAST).pct_change().dropna().drop(MISSING)
    parts = {"Equities/US": 13e6, "Equities/Tech": -1e6, "Treasury": 1e6}
    return pd.concat(
        pd.DataFrame({"date": moves.index, "desk": desk, "pnl": (size * moves).round().to_numpy()})
        for desk, size in parts.items()
    )


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("desks"), pnl=ledger())
    run(folder, DAYS[-3]), run(folder, LAST)
    return folder


@pytest.fixture
def copy(book, tmp_path):
    return shutil.copytree(book, tmp_path / "copy")


def rows(folder, view, where):
    return query(folder, f"from {view} where {where} order by as_of, level")


def assert_alike(ours, theirs, columns):
    assert len(ours) > 1
    pd.testing.assert_frame_equal(ours[columns], theirs[columns], rtol=1e-12)


@pytest.mark.parametrize("desk", ["Equities", "Treasury"])
def test_a_desk_equals_a_book_of_its_own(book, tmp_path, desk):
    lines = [line | {"desk": None} for line in LINES if line.get("desk", "").startswith(desk)]
    pnl = ledger().loc[lambda rows: rows["desk"].str.startswith(desk)]
    lines = [{key: value for key, value in line.items() if value} for line in lines]
    own = write(tmp_path, lines, pnl=pnl.groupby("date", as_index=False)["pnl"].sum())
    run(own, DAYS[-3]), run(own, LAST)
    ours, whole = rows(book, "desk_risk", f"desk = '{desk}'"), "asset = 'BOOK'"
    assert_alike(
        ours, rows(own, "forecasts", whole), ["as_of", "exposure", "var_money", "es_money"]
    )
    counts = ["observations", "exceptions", "hypothetical_exceptions", "actual_exceptions"]
    assert_alike(ours, rows(own, "zones", whole), [*counts, "zone"])
    assert ours["exceptions"].iloc[-1] > 0
    results = rows(book, "desk_results", f"desk = '{desk}'")
    assert_alike(results, rows(own, "backtest", whole), [*results.columns.drop("desk")])
    assert results.set_index("date")["is_actual_exception"][MISSING].all()
    tests = rows(book, "desk_frtb_backtest", f"desk = '{desk}'")
    assert_alike(tests, rows(own, "desk_backtest", "true"), [*tests.columns.drop("desk")])
    stressed = query(own, "from book_capital order by as_of")["stressed_var_money"].iloc[-1]
    assert risk(book, LAST)["stressed_var_money"][desk] == pytest.approx(stressed, rel=1e-12)
    # A book without desks is the desk BOOK, and all its risk is its own.
    alone = rows(own, "desk_risk", "true")
    assert_alike(ours, alone, ["as_of", "var_money", *counts])
    assert alone["var_money"].equals(alone["direct_contribution_money"].rename("var_money"))


def test_a_desks_exception_is_told(book):
    told = query(book, "from notices where kind = 'desk_exception' and date = ?", [LAST])
    assert f"The desk Equities/US had an exception on {LAST}: an actual" in " ".join(
        told["message"]
    )


def test_a_desks_loss_by_hand(book):
    sp500 = sample("SP500")
    loss = query(book, "from desk_results where date = ? and level = 0.99", [LAST])
    loss = loss.set_index("desk")["loss_money"]
    assert loss["Equities/US"] == pytest.approx(10e6 * (1 - sp500[LAST] / sp500[DAYS[-2]]))
    unassigned = 1e6 * -sample("NASDAQ").pct_change()[LAST]
    assert loss["BOOK"] == pytest.approx(loss["Equities"] + loss["Treasury"] + unassigned)


@pytest.mark.parametrize(("whole", "part"), [("var_money", ""), ("es_money", "es_")])
def test_contributions_add_up_at_every_level_on_every_day(book, whole, part):
    part, keys = f"{part}contribution_money", ["as_of", "level", "desk"]
    every = query(book, "from desk_risk").set_index(keys).sort_index()
    children = every.groupby(["as_of", "level", "parent"])[part].sum().rename_axis(keys)
    total = every[f"direct_{part}"] + children.reindex(every.index, fill_value=0)
    assert len(every) > 3000 and not total.isna().any()
    np.testing.assert_allclose(total, every[part], rtol=1e-9, atol=1e-6)
    np.testing.assert_array_equal(*every.xs("BOOK", level="desk")[[part, whole]].T.to_numpy())
    held = query(book, "from desk_contributions").groupby(keys)[part].sum()
    np.testing.assert_allclose(held, every[f"direct_{part}"][held.index], rtol=1e-9)


def test_released_views_know_no_desk_and_agree_with_the_new_ones(book):
    for view in ("forecasts", "exposures", "zones", "contributions", "notices", "checks"):
        assert not {*query(book, f"from {view}")["asset"]} & {*DESKS[1:]}
    assert risk(book, LAST).index.tolist() == DESKS
    keys = ["as_of", "level", "asset"]
    new = query(book, "from desk_contributions").groupby(keys)["contribution_money"].sum()
    old = query(book, "from contributions").set_index(keys)["var_money"]
    np.testing.assert_allclose(new, old[new.index], rtol=1e-9)


def test_a_position_that_moves_changes_no_past_figure(tmp_path):
    before, after = DAYS[1], DAYS[2]
    run(write(tmp_path), before)
    past = f"from desk_risk where as_of <= '{before}' order by all"
    was = query(tmp_path, past)
    moved = [line | {"desk": "Macro"} if line.get("desk") == "Treasury" else line for line in LINES]
    run(write(tmp_path, moved), after), run(tmp_path, DAYS[3])
    pd.testing.assert_frame_equal(query(tmp_path, past), was, check_exact=True)
    now = risk(tmp_path, after)
    assert now.loc["Treasury", ["exposure", "var_money", "contribution_money"]].tolist() == [0] * 3
    assert now.loc["Macro", "observations"] == 0 and now.loc["Macro", "var_money"] > 0
    # The day's result belongs to the desk that held the positions overnight.
    loss = query(tmp_path, "from desk_results where level = 0.99").set_index(["desk", "date"])
    assert loss["loss_money"]["Treasury"][after] != 0 == loss["loss_money"]["Treasury"][DAYS[3]]
    assert loss.loc["Macro"].index.tolist() == [pd.Timestamp(DAYS[3])]

    run(write(tmp_path, [{"asset": "SP500", "position": 1e6}]), DAYS[3], restate_positions=True)
    assert {*query(tmp_path, "from desk_risk")["desk"]} == {"BOOK"}


def test_backfilled_days_have_desks_and_can_be_reported(copy):
    early, stored = "2007-06-15", "from desk_risk where as_of >= '2008-10-01' order by all"
    before = query(copy, stored)
    assert run(copy, LAST).fits == 0 and risk(copy, early).empty
    backfill(copy, "2007-06-01", "2007-09-01")
    assert risk(copy, early)["contribution_money"].notna().to_dict() == dict.fromkeys(DESKS, True)
    command("report", "--book", copy, "--as-of", "2008-03-03")
    assert len(query(copy, "from desk_frtb_backtest where as_of = '2008-03-03'")) == 2 * len(DESKS)
    pd.testing.assert_frame_equal(query(copy, stored), before, check_exact=True)
