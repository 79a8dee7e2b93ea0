import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.book import load_book
from flows.errors import UsageError
from flows.pipeline import ledgers
from tests.books import QUICK, position, query, run, sample, write_book
from tests.reference_data import ROOT

FILES = ROOT / "tests" / "flows" / "ingest" / "ledgers" / "files"
CLOSES = sample("SP500", "2018-12")
DAY = dt.date(2021, 3, 17)


def book_with(tmp_path, content, assets=({"name": "SP500"}, {"name": "Nestl\u00e9"}), **settings):
    path = tmp_path / "file.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    tables = [{"closes": CLOSES, **asset} for asset in assets]
    positions = {"file": "file.csv", **settings}
    return load_book(write_book(tmp_path, tables, positions=positions, actual_pnl="file.csv"))


def held(book):
    return ledgers.dated_positions(book)[["asset", "amount"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        "date,asset,position,units\n2018-03-15,SP500,-2500000.5,\n2018-04-23,SP500,,12\n",
        "Date;Asset;Units;Position\r\n15.03.2018;SP500;;-2.500.000,50\r\n23.04.2018;SP500;12;\r\n",
        'date,asset,position,units\n2018-03-15,SP500,"(2,500,000.50)",\n2018-04-23,SP500,,12'.encode(
            "utf-16"
        ),
    ],
)
def test_positions_as_people_save_them(tmp_path, content):
    rows = ledgers.dated_positions(book_with(tmp_path, content))
    assert rows.to_numpy().tolist() == [
        [pd.Timestamp("2018-03-15"), "SP500", -2_500_000.5, False, ""],
        [pd.Timestamp("2018-04-23"), "SP500", 12, True, ""],
    ]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("2018-03-16,SP50,1,", "line 3: the book has no asset 'SP50'. Did you mean 'SP500'"),
        ("2018-03-16,SP500,1,2", "line 3: .* not both"),
        ("2018-03-16,SP500,,", "line 3: give a market value"),
        ("2018-03-15,SP500,1,", "line 3 repeats line 2"),
        ("2018-03-16,SP500,lots,", "line 3: position 'lots' is not a number"),
    ],
)
def test_a_bad_position_is_refused_by_line(tmp_path, row, complaint):
    book = book_with(tmp_path, f"date,asset,position,units\n2018-03-15,SP500,1,\n{row}\n")
    with pytest.raises(UsageError, match=complaint):
        ledgers.dated_positions(book)


def test_an_accent_matches_however_it_is_encoded(tmp_path):
    book = book_with(tmp_path, "date,asset,units\n2018-03-15,Nestle\u0301,1\n")
    assert ledgers.dated_positions(book)["asset"].tolist() == ["Nestl\u00e9"]
    assert ledgers.dated_positions(book_with(tmp_path, "date,asset,units\n")).empty


def test_pnl_keeps_zeros_and_an_accountants_losses(tmp_path):
    content = 'Date,P&L\n2018-03-15,"(1,250.50)"\n2018-03-16,0\n2018-03-19,"2,000.00"\n'
    assert ledgers.actual_pnl(book_with(tmp_path, content))["pnl"].tolist() == [-1250.5, 0, 2000]


def test_pnl_booked_between_days_joins_the_next_but_fills_no_hole():
    days = np.array(["2018-03-09", "2018-03-12", "2018-03-16", "2018-03-19"], "datetime64[D]")
    dates = ["03-08", "03-09", "03-10", "03-12", "03-17", "03-20"]
    ledger = pd.DataFrame(
        {"date": pd.to_datetime([f"2018-{date}" for date in dates]), "pnl": 2.0 ** np.arange(6)}
    )
    moved = ledgers.on_book_days(ledger, days)
    assert dict(zip(moved["date"].dt.strftime("%m-%d"), moved["pnl"], strict=True)) == {
        "03-08": 1,
        "03-09": 2,
        "03-12": 12,
        "03-17": 16,
        "03-20": 32,
    }


@pytest.mark.parametrize("names_columns", [False, True])
@pytest.mark.parametrize(
    ("broker", "shorts", "asset", "units"),
    [
        ("schwab", 1, "Symbol", "Quantity"),
        ("ibkr_flex", 1, "Symbol", "Quantity"),
        ("ishares", 0, "Ticker", "Quantity"),
        ("degiro", 0, "Product", "Aantal"),
    ],
)
def test_a_brokers_export_loads_as_it_is(tmp_path, broker, shorts, asset, units, names_columns):
    shutil.copy(FILES / f"export_{broker}.csv", tmp_path / "export_2021-03-17.csv")
    assets = [{"name": name, "closes": CLOSES} for name in ("AAPL", "MSFT")]
    positions = {"file": "export_*.csv", "snapshot": True}
    positions |= {"columns": {"asset": asset, "units": units}} if names_columns else {}
    book = load_book(write_book(tmp_path, assets, positions=positions))
    assert held(book) == [["AAPL", 40], ["MSFT", -10]][: 1 + shorts]
    assert set(ledgers.dated_positions(book)["since"]) == {pd.Timestamp(DAY)}
    assert ledgers.reading_notices(book, DAY) == []


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("date,asset,position,currency\n2018-03-15,SP500,5,EUR\n", "in EUR here, and in USD"),
        ("date,asset,position\n2018-03-15,SP500,\u00a35\n", "in \u00a3 here"),
        ("date,Symbol,Value in EUR\n2018-03-15,SP500,5\n", "in EUR here"),
        ("date,asset,units,Currency,Market Currency\n2018-03-15,SP500,5,USD,CAD\n", "in CAD here"),
    ],
)
def test_a_currency_that_contradicts_the_book_is_refused(tmp_path, content, complaint):
    with pytest.raises(UsageError, match=f"line 2: SP500 is {complaint}"):
        held(book_with(tmp_path, content))
    assert held(book_with(tmp_path, content, columns={"currency": ""})) == [["SP500", 5]]


def test_a_multiplier_must_be_the_books_and_an_earlier_name_still_counts(tmp_path):
    content = "date,Symbol,Quantity,Multiplier\n2018-03-15,ES,2,50\n2018-03-15,Old,1,50\n"
    future = {"name": "ES", "kind": "future", "was": "Old"}
    with pytest.raises(UsageError, match="multiplier of 50 here, and of 1"):
        held(book_with(tmp_path, content, [future]))
    assert held(book_with(tmp_path, content, [future | {"multiplier": 50}])) == [["ES", 3]]


def test_desks_have_their_own_pnl_beside_the_books(tmp_path):
    book = book_with(tmp_path, (FILES / "pnl_by_desk.csv").read_bytes())
    assert ledgers.actual_pnl(book)["pnl"][0] == -184_250.5
    assert ledgers.desk_pnl(book).iloc[:2, 1:].to_numpy().tolist() == [
        ["Rates", -184_350.5],
        ["FX", 100],
    ]


def test_a_run_on_snapshots_sells_what_is_absent_and_names_what_the_book_lacks(tmp_path):
    (tmp_path / "holdings").mkdir()
    snapshots = {
        "2018-12-26": "A,10,USD,1\nB,20,USD,1\nOLD,1,USD,1\n",
        "2018-12-27": "A,10,USD,1\nSAP,300,EUR,26100.50\nEUR Cash,,EUR,900\n",
    }
    for day, lines in snapshots.items():
        text = f"Symbol,Quantity,Currency,Market Value\n{lines}"
        (tmp_path / "holdings" / f"{day}.csv").write_text(text, encoding="utf-8")
    closes = sample("SP500", "2017")
    assets = [{"name": "A", "closes": closes}, position("B", closes), position("C", closes)]
    positions = {"file": "holdings/*.csv", "snapshot": True}
    finished = run(write_book(tmp_path, assets, positions=positions, **QUICK))

    said = [n for n in finished.notices if n.kind == "book_incomplete"]
    [gap] = [notice.message for notice in said if notice.severity == "gap"]
    assert finished.exit_status == 3
    assert "SAP (300 units, worth 26100.50)" in gap
    assert gap.endswith('[[asset]]\nname = "SAP"\nyahoo = "SAP"\ncurrency = "EUR"')
    warnings = " ".join(notice.message for notice in said)
    for words in ("held OLD", "No snapshot lists C", "cash (EUR 900)", "that of 2018-12-27"):
        assert words in warnings
    sql = "select exposure from backtest where asset = 'BOOK' order by date desc limit 1"
    assert query(tmp_path, sql)["exposure"][0] == pytest.approx(10 * closes.iloc[-2])
