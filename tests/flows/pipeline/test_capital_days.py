"""The rules now in force, through whole runs."""

import datetime as dt
import json
import math
import re
import shutil
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

import riskmodels
from riskmodels import capital
from riskmodels.capital.indices import INDICES
from tests.books import QUICK, backfill, position, query, run, sample, write_book
from tests.flows.pipeline.test_worked_example import PAGE, shown_like, stated
from tests.reports import command, text_of_page

DAYS = ["2018-12-19", "2018-12-20", "2018-12-21"]
VIEWS = ("standardised_capital", "desk_capital", "capital_buckets", "capital_positions", "crif")
NOTATION = {",": "", "×": "*", "−": "-", "√": "sqrt", "²": "**2", "%": "/100"}


def one_row(folder, view):
    return query(folder, f"from {view} order by as_of desc limit 1").iloc[0]


def published(folder, pattern):
    return max((folder / "reports").glob(f"2*/{pattern}"))


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    closes = sample("SP500", "2017-10", DAYS[-1])
    assets = [
        {"name": name, "closes": closes} | tomllib.loads(f"a = {{ {settings} }}")["a"]
        for name, settings in re.findall(r"^\| (\w+) \| `(position = .*)` \|", PAGE, re.M)
    ]
    euro = sample("EURUSD", "2017-10", DAYS[-1])
    assets.append({"name": "EURUSD", "closes": euro / euro.iloc[-1] * stated(r"worth ([\d.]+) d")})
    forward = {
        "pair": "EURUSD",
        "units": -stated(r"sells EUR ([\d,]+)"),
        "rate": stated(r"sells EUR \S+ at ([\d.]+)"),
        "settles": dt.date(2018, 12, 21) + dt.timedelta(stated(r"sells EUR .*? in (\d+) days")),
    }
    folder = write_book(tmp_path_factory.mktemp("example"), assets, **QUICK)
    with (folder / "book.toml").open("a", encoding="utf-8") as file:
        terms = (f"{k} = {v!r}" if k == "pair" else f"{k} = {v}" for k, v in forward.items())
        print("[[forward]]", *terms, sep="\n", file=file)
    run(folder)
    return folder


def test_the_product_gives_every_line_of_the_manuals_example(example):
    section = PAGE.partition("## A standardised example")[2].partition("\n## ")[0]
    lines = re.findall(r"^\| ([^|]+) \| = ([^|]+) \| (\S+) \| ?`?(\w*)`? \|$", section, re.M)
    assert len(lines) == 16
    row = one_row(example, "standardised_capital")
    for step, working, result, column in lines:
        for written, python in NOTATION.items():
            working = working.replace(written, python)
        assert shown_like(eval(working, {"sqrt": math.sqrt}), result) == result, step
        assert not column or shown_like(row[column], result) == result, step
    assert (row["frtb_correlations"], row["reason"]) == ("low", "")


def test_the_manual_lists_the_well_known_indices():
    listed = dict(re.findall(r"^\| (1[23]) \| ([^|]*\)) \|$", PAGE, re.M))
    assert all(f"{one.name} ({one.market})" in listed[str(one.bucket)] for one in INDICES)


def test_the_page_sets_the_approaches_side_by_side(example):
    text = text_of_page(published(example, "*.html"))
    for words in ("5,497,692", "2,465,010", "1996 charge", "looking through", "no vega"):
        assert words in text
    assert text.count("buckets and positions") == 3


def test_the_crif_sheet_alone_gives_the_charge(example):
    header, *cells = openpyxl.load_workbook(published(example, "*.xlsx"))["crif"].values
    rows = [dict(zip(header, row, strict=True)) for row in cells]
    deltas, jumps = [], []
    for row in rows:
        name, amount = row["Qualifier"], row["AmountUSD"]
        if row["RiskType"] == "DRC_NS":
            years = (row["EndDate"] - dt.datetime(2018, 12, 21)).days / 365
            jumps.append(capital.Jump(name, row["CreditQuality"], years, amount))
            assert row["LongShortInd"] == "SL"[amount > 0]
        elif row["RiskType"] == "EQ_DELTA":
            deltas.append(capital.Sensitivity("equity", int(row["Bucket"]), name, "spot", amount))
        elif row["RiskType"] == "FX_DELTA":
            deltas.append(capital.Sensitivity("fx", name, name, "spot", amount))
        else:
            tenor = float(row["Label1"])
            deltas.append(capital.Sensitivity("rates", name, row["Label2"], tenor, amount))
    total = capital.delta_charge(deltas, capital.Reporting()).total
    expected = one_row(example, "standardised_capital")["frtb_money"]
    assert total + capital.default_charge(jumps).total == pytest.approx(expected)


def test_whatif_gives_each_approach_before_and_after(example, tmp_path):
    result = command("whatif", "--book", example, "--trade", "Acme=2_000_000", "--format", "json")
    rows = {row["figure"]: row for row in json.loads(result)}
    traded = shutil.copytree(example, tmp_path / "traded")
    toml = (traded / "book.toml").read_text(encoding="utf-8")
    (traded / "book.toml").write_text(toml.replace("-2000000", "0"), encoding="utf-8")
    run(traded)
    for side, folder in (("before", example), ("after", traded)):
        stored = {**one_row(folder, "standardised_capital"), **one_row(folder, "book_capital")}
        for name in ("simplified", "frtb", "imcc", *["imcc_charge"] * (side == "before")):
            assert rows[name][side] == pytest.approx(stored[f"{name}_money"]), (side, name)


def desks(folder, **more):
    future = {"kind": "future", "underlying": "SP500", "desk": "Hedges", **more}
    assets = [
        position("SP500", sample("SP500", "2017-08"), 10_000_000, rating="A", desk="Equities/US"),
        position("ES", sample("SP500", "2017-08"), -4_000_000, **future),
    ]
    return write_book(folder, assets, fund={"rule": "ucits", "nav": 5e6}, **QUICK)


@pytest.mark.slow
def test_daily_figures_equal_caught_up_ones_and_a_changed_setting_restates(tmp_path):
    daily, late = desks(tmp_path / "daily"), desks(tmp_path / "late", frtb_bucket=13)
    for day in DAYS:
        run(daily, day)
    run(late, DAYS[0])
    run(desks(late), DAYS[-1])
    for view in (*VIEWS, "book_capital", "fund_var"):
        one, other = (query(folder, f"from {view} order by all") for folder in (daily, late))
        assert one["as_of"].nunique() == 3
        pd.testing.assert_frame_equal(one, other, check_exact=True, obj=view)

    by_desk = query(daily, "from desk_capital where as_of = ?", [DAYS[-1]]).set_index("desk")
    assert by_desk["simplified_equity_money"].to_dict() == pytest.approx(
        {"BOOK": 2.1e6, "Equities": 3.5e6, "Equities/US": 3.5e6, "Hedges": 1.4e6}
    )
    row = one_row(daily, "book_capital")
    assert (row["imcc_days"], row["reduced_set_share"]) == (60, 1)
    assert row["imcc_money"] >= row["stressed_es_10d_money"]
    mean = query(
        daily, "select avg(imcc_money) from store.imcc_day_versions where as_of > '2018-09-26'"
    )
    assert row["imcc_charge_money"] == pytest.approx(row["frtb_multiplier"] * mean.iat[0, 0])
    # The model sees the P&L as a return on the 14 million that are long or short.
    returns = np.log1p(6 / 14 * sample("SP500", "2017-08", DAYS[-1]).pct_change().dropna())
    var = riskmodels.forecast(returns, "riskmetrics", window=250, horizon=10).var[0]
    assert row["simulated_var_10d_money"] == pytest.approx(14e6 * -math.expm1(-var))


def test_only_a_book_that_classifies_something_is_warned(tmp_path):
    closes = sample("SP500", "2017-10")
    plain = run(write_book(tmp_path, [position("A", closes)], **QUICK))
    row = one_row(tmp_path, "standardised_capital")
    assert row[["simplified_money", "frtb_money"]].isna().all()
    assert "`market` for A" in row["reason"]
    assert pd.isna(one_row(tmp_path, "book_capital")["imcc_money"])
    assert "no_charge" not in {notice.kind for notice in plain.notices}

    half = run(write_book(tmp_path, [position("A", closes, kind="share", market="US")], **QUICK))
    assert one_row(tmp_path, "standardised_capital")["simplified_money"] == pytest.approx(560_000)
    (warning,) = [notice for notice in half.notices if notice.kind == "no_charge"]
    assert "`frtb_bucket` for A" in warning.message
    assert plain.exit_status == half.exit_status == 0


def test_a_sold_asset_may_leave_the_book_and_keep_its_past_charges(tmp_path):
    closes = sample("SP500", "2017-10")
    kept, sold = position("SP500", closes), position("A", closes, kind="share", market="US")
    run(write_book(tmp_path, [kept, sold], **QUICK), DAYS[0])
    run(write_book(tmp_path, [kept], **QUICK), DAYS[1])
    charges = query(tmp_path, "select simplified_money from standardised_capital order by as_of")
    assert charges["simplified_money"].tolist() == pytest.approx([910_000, 350_000])


def fund(folder, window=250, since="2016-11", **terms):
    assets = [
        position("SP500", sample("SP500", since), 10_000_000),
        position("Europe", sample("NASDAQ", since), 0, currency="EUR"),
        {"name": "EURUSD", "closes": sample("EURUSD", since)},
    ]
    settings = QUICK | {"window": window, "fund": {"rule": "ucits", "nav": 1e7} | terms}
    return write_book(folder, assets, **settings)


def test_a_fund_keeps_the_limit_that_was_in_force(tmp_path):
    first = run(fund(tmp_path, nav=5e6), DAYS[0])
    text = text_of_page(published(tmp_path, "*.html"))
    assert text.index("UCITS limit") < text.index("Breach") < text.index("Value-at-Risk")
    run(fund(tmp_path, nav=5e7), DAYS[1])
    rows = query(tmp_path, "from fund_var order by as_of")
    assert rows["limit_money"].tolist() == [1e6, 1e7]
    assert rows["is_breach"].tolist() == [True, False]
    book = query(tmp_path, "from capital where asset = 'BOOK' order by as_of desc").iloc[0]
    assert rows["var_money"][1] == pytest.approx(book["var_money"] * math.sqrt(20))
    assert rows["overshootings"][1] == book["exceptions"] > 4
    assert {"overshootings", "breach"} <= {notice.kind for notice in first.notices}
    limits = query(tmp_path, "from limits where measure = 'fund_var' order by as_of")
    assert limits["utilisation"].tolist() == pytest.approx(rows["utilisation"].tolist())
    assert first.exit_status == 0


def test_a_fund_that_holds_its_reference_uses_half_its_limit(tmp_path):
    run(fund(tmp_path, reference="SP500"), DAYS[0])
    assert one_row(tmp_path, "fund_var")["utilisation"] == pytest.approx(0.5)
    # A foreign reference is the same money, with its currency's risk.
    run(fund(tmp_path, reference="Europe"), DAYS[0])
    euros = 1e7 / sample("EURUSD")[DAYS[0]]
    trades = ("--trade", "SP500=-10_000_000", "--trade", f"Europe={euros}")
    result = command("whatif", "--book", tmp_path, *trades, "--format", "json")
    after = {row["figure"]: row["after"] for row in json.loads(result)}
    assert after["fund_var"] == pytest.approx(after["fund_limit"] / 2)


def test_a_limit_that_cannot_be_measured_is_not_met(tmp_path):
    def reason(day, nav, **terms):
        (tmp_path / "nav.csv").write_text(f"date,nav\n{nav}\n", encoding="utf-8")
        run(fund(tmp_path, nav="nav.csv", **terms), day)
        row = one_row(tmp_path, "fund_var")
        assert pd.isna(row["is_breach"]) == bool(row["reason"])
        return row["reason"]

    assert "`window` is 250" in reason(DAYS[0], "2018-12-14,2e7", rule="18f-4")
    assert "Not measured" in text_of_page(published(tmp_path, "*.html"))
    assert "2018-10-31" in reason(DAYS[0], "2018-10-31,2e7")
    assert "one share" in reason(DAYS[0], "2018-12-14,101.3")
    assert not reason(
        DAYS[1], "2018-12-14,3e7\n2018-12-21,9e9", rule="18f-4", window=750, since="2015"
    )
    assert query(tmp_path, "from fund_var order by 1")["limit_money"].tolist() == [6e6, 6e6]


def test_a_backfilled_day_gets_its_charges_when_it_is_reported(tmp_path):
    backfill(desks(tmp_path), DAYS[0], DAYS[-1])
    command("report", "--book", tmp_path, "--as-of", DAYS[1])
    assert one_row(tmp_path, "standardised_capital")["simplified_fx_money"] == 0
    assert one_row(tmp_path, "fund_var")["limit_money"] == 1e6
