"""Positions as people keep them and as custodians and brokers export them."""

import datetime as dt
import io

import pandas as pd
import pytest

from flows.ingest import ReadError
from flows.ingest.ledgers import Document, Names, read_positions
from flows.ingest.ledgers.settings import parse_settings

DAY = "2021-03-17"
HELD = [(DAY, "AAPL", 40, True), (DAY, "MSFT", -10, True)]
VALUED = [(DAY, "AAPL", 4_000_000, False), (DAY, "MSFT", -2_500, False)]


def reading(files, known=(), **settings):
    files = files if isinstance(files, dict) else {f"holdings_{DAY}.csv": files}
    documents = [Document(n, c if isinstance(c, bytes) else c.encode()) for n, c in files.items()]
    names = Names({name: name for name in known})
    return read_positions(documents, parse_settings("positions", settings), names)


def read(files, **settings):
    rows = reading(files, **settings).rows
    return [(str(row.day), row.asset, row.amount, row.is_units) for row in rows]


def dated(head, *rows):
    return f"date,{head}\n" + "".join(f"{DAY},{row}\n" for row in rows)


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


IN_UNITS = {
    "letters for sides": dated("asset,units,L/S", "AAPL,40,L", "MSFT,10,S"),
    "sides under any heading": dated("asset,units,way", "AAPL,40,long", "MSFT,10,short"),
    "buy and sell": dated("asset,B/S,units", "AAPL,Buy,40", "MSFT,Sell,10"),
    "a column of signs": dated("asset,sign,units", "AAPL,1,40", "MSFT,-1,10"),
    "a flag": dated("asset,is_short,units", "AAPL,FALSE,40", "MSFT,TRUE,10"),
    "position as the side": dated("Ticker,Position,Shares", "AAPL,Long,40", "MSFT,Short,10"),
    "a flag for longs": dated("asset,units,is_long", "AAPL,40,yes", "MSFT,10,no"),
    "a remark is no side": dated("asset,units,note", "AAPL,40,sold", "MSFT,-10,bought"),
    "a row of units": "Symbol,Qty,Value\n,(000s),USD\nAAPL,0.04,1\nMSFT,-0.01,-1\n",
    "a total of every column": "Symbol,Qty,Price\nAAPL,40,2\nMSFT,-10,3\nTotal,30,5\n",
    "a tax term is no side": dated("asset,units,Term", "AAPL,40,Short", "MSFT,-10,Long"),
    "long and short columns": dated("Symbol,Long Qty,Short Qty", "AAPL,45,5", "MSFT,,10"),
    "lots": dated("asset,units", "AAPL,30", "MSFT,-10", "AAPL,10"),
    "equal lots": dated("asset,lot,units", "AAPL,1,20", "AAPL,2,20", "MSFT,1,-10"),
    "accounts and their total": dated(
        "account,asset,units", "A,AAPL,50", "B,AAPL,-10", "All,AAPL,40", "A,MSFT,-10"
    ),
    "a subtotal": dated("asset,units", "AAPL,30", "AAPL,10", "AAPL Total,40", "MSFT,-10"),
    "positions and their lots": dated(
        "Symbol,Quantity,LevelOfDetail", "AAPL,40,SUMMARY", "AAPL,40,LOT", "MSFT,-10,SUMMARY"
    ),
    "position as units": dated(
        "Symbol,Position,Last,Market Value", "AAPL,40,2,80", "MSFT,-10,3,-30"
    ),
    "capitals": f"REPORTDATE|SYMBOL|QTY\n{DAY}|AAPL|40\n{DAY}|MSFT|-10\n",
    "merged dates": f"date,asset,units\n{DAY},AAPL,40\n,MSFT,-10\n",
    "the day a lot was bought": "Symbol,Acquired,Qty\nAAPL,2019-01-02,40\nMSFT,2020-05-06,-10\n",
    "sections": "Symbol,Shares\nLong positions\nAAPL,40\nShort positions\nMSFT,10\n",
    "a sheet for each side": workbook(
        Long={"Symbol": ["AAPL"], "Shares": [40]}, Short={"Symbol": ["MSFT"], "Shares": [10]}
    ),
    "values in thousands": "Holdings (USD thousands)\nSymbol,Qty,Value\nAAPL,40,5\nMSFT,-10,-2\n",
    "accounts one under another": """"Positions for All-Accounts as of 09:13 PM ET, 03/17/2021"

"Individual ...111"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Security Type",
"AAPL","APPLE INC","30","$2.00","$60.00","Equity",
"Cash & Cash Investments","--","--","--","$5.20","Cash and Money Market",
"Account Total","--","--","--","$65.20","--",

"Joint ...222"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Security Type",
"AAPL","APPLE INC","10","$2.00","$20.00","Equity",
"MSFT","MICROSOFT","-10","$3.00","-$30.00","Equity",
"Positions Total","","--","--","-$10.00","--",
""",
    "cash as a kind of account": """Account,Symbol,Name,Quantity,Last Price,Current Value,Type
X1,MMKT**,HELD IN MONEY MARKET,,,$49.00,Cash,
X1,AAPL,APPLE INC,40,$2.00,$80.00,Cash,
X1,MSFT,MICROSOFT,-10,$3.00,-$30.00,Short,
X1,Pending Activity,,,,-$5.00,,

"The data in this spreadsheet is provided for your use, and is no advice."
"Date downloaded Mar-18-2021 4:05 p.m ET"
""",
    "a fund's cash": """Ticker,Name,Asset Class,Market Value,Shares,Price
AAPL,APPLE INC,Equity,80.00,40.00,2.00
USD,USD CASH,Cash,"1,500.00","1,500.00",100.00
XTSY,TREASURY FUND,Money Market,7.00,7.00,1.00
MSFT,MICROSOFT,Equity,-30.00,-10.00,3.00
\xa0
Holdings are subject to change, and past returns, good or bad, are no guide
""",
    "a Dutch broker": """Product,Symbool/ISIN,Aantal,Slotkoers,Lokale waarde,,Waarde in EUR
CASH & CASH FUND & FTX CASH (EUR),,,,EUR,"12,40","12,40"
AAPL,US0378331005,40,"2,00",USD,"80,00","70,00"
MSFT,US5949181045,-10,"3,00",USD,"-30,00","-26,00"
""",
    "trades below": """Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
1,APPLE,AAPL,40,2,80,
1,MICROSOFT,MSFT,-10,3,-30,

Account Number,Trade Date,Transaction Type,Symbol,Shares,Share Price,Commission Fees,
1,2021-03-01,Buy,AAPL,5,2,0,
""",
    "a statement in sections": """Statement,Header,Field Name,Field Value
Statement,Data,Period,"March 1, 2021 - March 17, 2021"
Statement,Data,WhenGenerated,"2021-03-18, 09:47:33 EDT"
Open Positions,Header,DataDiscriminator,Currency,Symbol,Quantity,Mult,Close Price,Value
Open Positions,Data,Summary,USD,AAPL,40,1,2,80
Open Positions,Data,Lot,USD,AAPL,40,,2,80
Open Positions,Data,Summary,USD,MSFT,-10,1,3,-30
Open Positions,Total,,USD,,,,,50
Transfers,Header,Currency,Symbol,Date,Qty,Market Value
Transfers,Data,USD,AAPL,2021-03-02,5,10
""",
    "net assets": "Symbol,Qty,Value\nAAPL,40,80\nMSFT,-10,-30\nNet Asset Value,,900\n",
    "a count of records": "Symbol;Quantity\nAAPL;40\nMSFT;-10\nNumber of records;2\n",
}
IN_MONEY = {
    "suffixes": dated("asset,position", "AAPL,$4m", "MSFT,(2.5k)"),
    "words": dated("asset,position", "AAPL,USD 4 million", "MSFT,-2.5 TUSD"),
    "thousands in the heading": dated("asset,position (USD '000)", "AAPL,4000", "MSFT,-2.5"),
    "millions in the heading": dated("asset,position_mm", "AAPL,4", "MSFT,-0.0025"),
    "thousands in a title": "In thousands\n" + dated("asset,position", "AAPL,4000", "MSFT,-2.5"),
    "a column of scales": dated("asset,position,scale", "AAPL,4,millions", "MSFT,-2.5,1000"),
    "a side": dated("asset,Market Value,Direction", "AAPL,4000000,Long", "MSFT,2500,Short"),
    "a total with no name": "Name,Exposure\nAAPL,4000000\nMSFT,-2500\n,3997500\n",
}


@pytest.mark.parametrize("known", [(), ("AAPL", "MSFT")], ids=["no book", "a book"])
@pytest.mark.parametrize("name", [*IN_UNITS, *IN_MONEY])
def test_holdings_are_read_whatever_their_layout(name, known):
    positions = (IN_UNITS | IN_MONEY)[name]
    assert read(positions, known=known) == (HELD if name in IN_UNITS else VALUED)


REFUSED = [
    (
        dated("asset,amount", "AAPL,40", "MSFT,-10"),
        "units or a market value",
        {"columns": {"units": "amount"}},
    ),
    (
        dated("asset,Qty,Shares", "AAPL,40,1", "MSFT,-10,2"),
        "'Qty', 'Shares'",
        {"columns": {"units": "Qty"}},
    ),
    (
        dated("Naam,Stuks", "AAPL,40", "MSFT,-10"),
        "no row has headings",
        {"columns": {"units": "Stuks"}},
    ),
    (
        dated("asset,side,units", "AAPL,Long,40", "MSFT,Long,-10"),
        "line 3.*negative",
        {"columns": {"side": ""}},
    ),
    (
        dated("asset,side,units", "AAPL,Pay,40", "MSFT,Rec,-10"),
        "'Pay' is no side",
        {"columns": {"side": ""}},
    ),
    (
        "In thousands\n" + dated("asset,units", "AAPL,40", "MSFT,-10"),
        "may or may not",
        {"scale": 1},
    ),
    (dated("asset,units", "AAPL,20", "AAPL,20", "MSFT,-10"), "repeats line 2", {"snapshot": True}),
    ({"h.csv": "Symbol,Qty\nAAPL,40\nMSFT,-10\n"}, "which day", {"date": dt.date(2021, 3, 17)}),
    (
        {"h.csv": f"Price Date,Symbol,Qty\n{DAY},AAPL,40\n{DAY},MSFT,-10\n"},
        "'Price Date'",
        {"date_column": "Price Date"},
    ),
    ({"h 03-04-2021.csv": "Symbol,Qty\nAAPL,40\n"}, "04 March 2021 or 03 April", None),
    (dated("asset,side,units", "AAPL,Long,40", "MSFT,,10"), "line 3 has no side", None),
    (dated("Symbol,Qty,Market Value", "MSFT,10,-2372"), "may be a short", None),
    (dated("asset,units,position", "AAPL,40,", "AAPL,,500"), "cannot be added", None),
    (dated("asset,position,ccy", "AAPL,40,USD", "AAPL,50,EUR"), "different currencies", None),
    (dated("asset,units", "AAPL,10 lots of"), "line 2.*not a number", None),
    ("Symbol,Name,Qty\nAAPL,Apple,40\nMSFT,Microsoft,n/a\n", "line 3: give", None),
    ("Symbol,Qty,Price,Value\nAAPL,40,2,80\nMSFT,-1", "ends in the middle", None),
    (dated("asset,units", "AAPL,", "MSFT,1"), "line 2: give", None),
    ("Symbol,Quantity,Commission\nAAPL,40,1\n", "those of trades", None),
    (f"date,asset,side,units\n2021-03-16,AAPL,Buy,40\n{DAY},AAPL,Sell,10\n", "may be trades", None),
    (f"date,asset,units\n{DAY},AAPL,1\n{DAY},IBM,1\n,MSFT,1\n", "line 4 has no date", None),
    (
        {f"a_{DAY}.csv": "Symbol,Qty\nAAPL,1\n", f"b_{DAY}.csv": "Symbol,Qty\nAAPL,2\n"},
        "both list AAPL",
        None,
    ),
]


@pytest.mark.parametrize(("files", "cause", "cure"), REFUSED, ids=[case[1] for case in REFUSED])
def test_two_readings_are_refused_and_a_setting_decides(files, cause, cure):
    with pytest.raises(ReadError, match=cause) as raised:
        read(files)
    if cure:
        assert raised.value.setting in cure
        assert read(files, **cure) == HELD


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("h_20210317.csv", ""),
        ("H_17032021_093000.csv", ""),
        ("Positions_Mar-17-2021 (1).csv", ""),
        ("acct12345678_2021_03_17.csv", ""),
        ("2021/03/17/h.csv", ""),
        ("h_2021-03-18.csv", "Holdings:,As of 17-Mar-2021\n"),
        ("h.csv", "Run date: 18.03.2021\nStichtag: 17.03.2021\n"),
        ("h.csv", 'Fund Holdings as of,"Mar 17, 2021"\nInception Date,"May 22, 2000"\n'),
        ("h.csv", "Account 20200101\nPositions at close of 17th March 2021\n"),
        ("h_2021-03-17.csv", "Generated 2021-03-18 06:00\n"),
    ],
)
def test_the_day_comes_from_a_title_or_the_name(name, title):
    assert read({name: f"{title}Symbol,Qty\nAAPL,40\nMSFT,-10\n"}) == HELD


SNAPSHOTS = {
    "h_03-12-2021.csv": "Symbol,Qty\nAAPL,40\nMSFT,-10\n",
    "h_03-15-2021.csv": "Symbol,Qty\nAAPL,40\nIBM,5\n",
    "h_03-15-2021 (1).csv": "Symbol,Qty\nIBM,5\nAAPL,40\n",
    "h_03-16-2021.csv": "Symbol,Qty\nCash,900\n",
}


def test_a_line_absent_from_a_snapshot_is_closed():
    assert [row[:3] for row in read(SNAPSHOTS, snapshot=True)] == [
        *[("2021-03-12", "AAPL", 40), ("2021-03-12", "MSFT", -10), ("2021-03-12", "IBM", 0)],
        *[("2021-03-15", "AAPL", 40), ("2021-03-15", "IBM", 5), ("2021-03-15", "MSFT", 0)],
        *[("2021-03-16", "AAPL", 0), ("2021-03-16", "IBM", 0)],
    ]


def test_a_snapshot_that_lists_nothing_is_pointed_out():
    [warning] = reading(SNAPSHOTS, snapshot=True).findings.warnings
    assert "2021-03-16 lists no holdings" in warning


def test_what_looks_like_snapshots_is_named_and_a_list_of_changes_is_not():
    assert "MSFT is absent on 2021-03-15" in reading(SNAPSHOTS).findings.warnings[0]
    assert not reading(SNAPSHOTS, snapshot=False).findings.warnings
    first = "date,asset,units\n2021-03-12,A,1\n2021-03-12,B,2\n"
    assert reading(first + "2021-03-15,A,1\n").findings.warnings
    assert not reading(first + "2021-03-15,A,3\n2021-03-16,B,0\n").findings.warnings


def test_days_one_under_another_and_a_sheet_for_each_year():
    expected = [("2020-12-31", "A", 1, True), ("2021-01-04", "A", 2, True)]
    assert read("As of 2020-12-31\nSymbol,Qty\nA,1\nAs of 2021-01-04\nA,2\n") == expected
    assert read("2020-12-31\nSymbol,Qty\nA,1\n2021-01-04\nQty,Symbol\n2,A\n") == expected
    sheets = {day[:4]: {"date": [day], "asset": "A", "units": n} for day, _, n, _ in expected}
    assert read(workbook(**sheets)) == expected


def test_an_account_that_a_date_leaves_out_needs_a_word():
    text = "date,account,asset,units\n2021-03-16,X,A,10\n2021-03-16,Y,A,5\n2021-03-17,X,A,12\n"
    with pytest.raises(ReadError, match=r"account 'Y'.*`snapshot`"):
        read(text)
    assert [read(text, snapshot=answer)[-1][2] for answer in (True, False)] == [12, 17]


def test_files_of_two_accounts_add_up():
    text = "Positions for account Joint ...{} as of 03/17/2021\nSymbol,Qty\nAAPL,20\n"
    assert read({"a.csv": text.format(111), "b.csv": text.format(222)}) == HELD[:1]


def test_desks_stay_apart():
    rows = reading(dated("desk,asset,units", "Eq,A,1", "FX,A,2", "Eq,A,4")).rows
    assert [(row.desk, row.amount) for row in rows] == [("Eq", 5), ("FX", 2)]


def test_the_book_says_what_is_an_asset():
    text = dated("Symbol,ISIN,Qty", "TOTAL,FR0000120271,5", "CASH,US59100U1088,6", "BRK/B,,7")
    known = ["TOTAL", "Cash", "BRK.B"]
    assert [row[1] for row in read(text, known=known)] == known
    assert (
        read(dated("Symbol,ISIN,Qty", "X,FR0000120271,5"), known=["FR0000120271"])[0][1][0] == "F"
    )
    assert read(dated("asset,units", "A,1", "Total Return Fund,5"))[1][1] == "Total Return Fund"
