from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from flows.errors import UsageError
from flows.pipeline import ledgers


def book_with(tmp_path, content):
    path = tmp_path / "file.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assets = [SimpleNamespace(name="SP500"), SimpleNamespace(name="Nestl\u00e9")]
    return SimpleNamespace(positions_file=path, actual_pnl_file=path, assets=assets)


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
        [pd.Timestamp("2018-03-15"), "SP500", -2_500_000.5, False],
        [pd.Timestamp("2018-04-23"), "SP500", 12, True],
    ]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("2018-03-16,SP50,1,", "line 3: the book has no asset 'SP50'. Did you mean 'SP500'"),
        ("2018-03-16,SP500,1,2", "line 3: .* not both"),
        ("2018-03-16,SP500,,", "line 3: give a market value"),
        ("2018-03-15,SP500,2,", "line 3: a second row for SP500 on 2018-03-15"),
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
