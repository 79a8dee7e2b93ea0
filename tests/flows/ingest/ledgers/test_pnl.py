"""Actual P&L as ledgers export it: the right figures, or a refusal that names the setting."""

import io

import numpy as np
import pandas as pd
import pytest

from flows.ingest import ReadError
from flows.ingest.ledgers import Document, read_pnl
from flows.ingest.ledgers.settings import parse_settings

DAYS = ["2021-03-11", "2021-03-12", "2021-03-15", "2021-03-16"]
PNL = [-1250.5, 960.0, 0.0, 124.25]


def reading(*contents, base="USD", **settings):
    documents = [
        Document(f"f{n}.csv", c if isinstance(c, bytes) else c.encode())
        for n, c in enumerate(contents)
    ]
    return read_pnl(documents, parse_settings("pnl", settings), base)


def read(*contents, **settings):
    total = reading(*contents, **settings).total
    return dict(zip(total["date"].dt.strftime("%Y-%m-%d"), total["pnl"], strict=True))


def ledger(head, *rows, foot=""):
    """Each row is what follows the date; a bar starts another line of the same day."""
    separator = ";" if ";" in head else ","
    lines = [
        f"{d}{separator}{x}" for d, row in zip(DAYS, rows, strict=True) for x in row.split("|")
    ]
    return "\n".join([head, *lines, foot]).lstrip("\n")


def beside(head, pattern, **options):
    running = np.cumsum(PNL)
    rows = [
        pattern.format(p=p, k=p / 1000, rest=p - 100, net=p - 7, cum=c, nav=1e6 + c, twice=2 * p)
        for p, c in zip(PNL, running, strict=True)
    ]
    return ledger(head, *rows, **options)


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


READ = {
    "no headings": beside("", "{p}"),
    "any lone heading": beside("day,Treasury", "{p}"),
    "beside a NAV": beside("Date,NAV,P/L", "{nav},{p}"),
    "beside a close": beside("Date,Close,Profit (Loss)", "{nav},{p}"),
    "in German": beside("Datum;Depotwert;G&V", "{nav};{p}"),
    "an amount beside a balance": beside("Date,Amount,Balance", "{p},{nav}"),
    "a change beside a NAV": beside("Date,NAV,Change,Change %", "{nav},{p},0.1"),
    "beside its running total": beside("Date,DailyPnL,MTDPnL,YTDPnL", "{p},{cum},{cum}"),
    "beside a total that runs": beside("Date,Total P&L,P&L", "{cum},{p}"),
    "beside a percentage": beside("Date,P&L %,P&L $", "0.1,{p}"),
    "beside the hypothetical": beside("Date,Hypothetical P&L,Actual P&L,VaR", "{twice},{p},9"),
    "beside a local amount": beside("Date,Ccy,P&L local,P&L base", "EUR,{twice},{p}"),
    "in two currencies": beside("Date,P&L (EUR),P&L (USD)", "{twice},{p}"),
    "parts and their total": beside("Date,Realized,Unrealized,Total", "100,{rest},{p}"),
    "parts alone": beside("Date,Realised P&L,Unrealised P&L", "100,{rest}"),
    "parts in rows": beside("Date,Type,P&L", "Realised,100|Unrealised,{rest}"),
    "desks across": beside("Date,Rates,FX,Total", "100,{rest},{p}"),
    "desks and a total": beside("Date,Desk,P&L", "A,100|B,{rest}|Total,{p}"),
    "desks and a blank total": beside("Date,Desk,P&L", "A,100|B,{rest}|,{p}"),
    "subtotals": beside("Date,Desk,Book,P&L", "A,x,60|A,y,40|A Total,,100|B,z,{rest}|All,,{p}"),
    "desks in a tree": beside("Date,Desk,P&L", "Eq,100|Eq/US,60|Eq/EU,40|FX,{rest}"),
    "accounts by number": beside("Date,Account,P&L", "1001,100|1002,{rest}"),
    "a share called Total": beside("Date,Security,P&L", "TOTAL SE,100|BP,{rest}"),
    "thousands in the heading": beside("Date,P&L ($000s)", "{k}"),
    "thousands after an apostrophe": beside("Date,P&L USD'000", "{k}"),
    "thousands as k": beside("date,pnl_k", "{k}"),
    "thousands in a title": beside("Amounts in thousands of USD\nDate,P&L", "{k}"),
    "thousands under the heading": beside("Date,P&L,NAV\n,(000s),USD m", "{k},1"),
    "thousands in a note": beside("Date,P&L", "{k}", foot="All figures in USD thousands\n"),
    "thousands in a column": beside("Date,P&L,Unit", "{k},thousands"),
    "thousands in the cells": beside("Date,P&L", "{k}k"),
    "a number in the title": beside("Fund 2000: limit USD 5 million\nDate,P&L", "{p}"),
    "a footer": beside("Date,P&L", "{p}", foot="Total,-166.25\nAverage,-41.56\n"),
    "its own currency": beside("Date,Currency,P&L", "USD,{p}"),
    "debit and credit": ledger("Date,Debit,Credit", "1250.50,", ",960", "-,-", "10,134.25"),
    "profit and loss": ledger("Date,Profit,Loss", ",-1250.5", "960,", "0,0", "124.25,"),
    "a column of sides": ledger("Date,P&L,Dr/Cr", "1250.5,D", "960,C", "0,", "124.25,C"),
    "sides under any heading": ledger("Date,P&L,Ind", "1250.5,DR", "960,CR", "0,CR", "124.25,CR"),
    "a column of signs": ledger("Date,Sign,P&L", "-,1250.5", "+,960", "+,0", "+,124.25"),
    "sides and signs": ledger("Date,P&L,Side", "-1250.5,Loss", "960,Gain", "0,", "124.25,Gain"),
    "debits alone marked": ledger("Date,P&L", "1250.50Dr", "960", "nil", "124.25"),
    "sides in front": ledger("Date,P&L", "DR 1250.50", "CR 960", "0", "CR 124.25"),
    "signs after": ledger("Date;P&L", "1.250,50-", "960,00+", "–", "124,25"),
    "brackets after a code": ledger("Date;P&L", "USD (1'250.50)", "USD 960", "USD -", "124.25 USD"),
    "merged dates": "Date,Desk,P&L\n"
    + "".join(f"{d},A,100\n,B,{p - 100}\n,Total,{p}\n" for d, p in zip(DAYS, PNL, strict=True)),
    "dates across": f"Date,{','.join(DAYS)}\nNAV,9,8,7,6\nP&L,{','.join(map(str, PNL))}\n",
    "a sheet for each period": workbook(
        Notes={"About": ["The ledger"]},
        NAV={"Date": DAYS, "NAV": 5.0},
        Early={"Date": DAYS[:3], "P&L": PNL[:3]},
        Late={"Date": DAYS[2:], "P&L": PNL[2:]},
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_ledger_is_read_to_the_cent(name):
    assert read(READ[name]) == dict(zip(DAYS, PNL, strict=True))


REFUSED = [
    (
        beside("Date,Gross P&L,Fees,Net P&L", "{p},7,{net}"),
        "'Gross P&L', 'Net P&L'",
        {"column": "Gross P&L"},
    ),
    (
        beside("Date,Clean P&L,Dirty P&L", "{p},{net}"),
        "'Clean P&L', 'Dirty P&L'",
        {"column": "clean p&l"},
    ),
    (beside("Date,A P&L,B P&L", "100,{rest}"), "a sum such as", {"column": "A P&L + B P&L"}),
    (beside("Date,Rates,FX P&L", "{rest},100"), "'Rates', 'FX P&L'", {"column": "Rates + FX P&L"}),
    (beside("Date,NAV", "{nav}"), "such as a NAV", None),
    (beside("Date,Value", "{nav}"), "moves like a NAV", None),
    (beside("Cumulative P&L\nDate,Amount", "{p}"), "is cumulative", {"cumulative": False}),
    (beside("Date,(Profit)/Loss", "{p}"), "loss is a positive", {"scale": 1}),
    (beside("Date,P&L,Units", "{k},1000"), "may be the scale", {"columns": {"scale": "Units"}}),
    (beside("Date,Return", "{p}"), "a return", {"column": "Return"}),
    (beside("Date,YTD P&L", "{p}"), "cumulative", {"cumulative": False}),
    (
        ledger("Date,Loss", "1250.5", "-960", "0", "-124.25"),
        "positive",
        {"column": "Loss", "scale": -1},
    ),
    (beside("Date,Kind,P&L", "Actual,{p}|Hypothetical,{twice}"), "'Kind'", {"series": "actual"}),
    (beside("Date,Book,Amount", "P&L,{p}|Fees,7"), "'Book'", {"series": "P&L"}),
    (beside("Date,Desk,P&L", "A,1|B,2|Total,{p}"), "add up to 3", {"series": "Total"}),
    (beside("Date,Desk,P&L", "A,100|B,{rest}|Acme,{p}"), "'Acme' equals", {"series": "Acme"}),
    (beside("Date,Ref,P&L", "1,100|2,{rest}"), "lines 2 and 3", {"columns": {"account": "Ref"}}),
    (beside("Date,Ccy,P&L", "EUR,{p}"), "'EUR'.*USD", {"columns": {"currency": ""}}),
    (beside("Date,P&L", "€{p}"), "'€'", {"columns": {"currency": ""}}),
    (beside("Currency: GBP\nDate,P&L", "{p}"), "'GBP'", {"columns": {"currency": ""}}),
    (beside("NAV in millions\nDate,P&L", "{p}"), "may or may not", {"scale": 1}),
    (beside("Date,P&L (000s)", "{k}k"), "scale of its own", {"scale": 1}),
    (beside("Date,P&L,Dr/Cr", "{p},CR"), "negative number", {"columns": {"side": ""}}),
    (beside("Date,Desk,P&L", "A,{p}|B,n/a"), "line 3 has no amount for 'B'", None),
    (ledger("Date,P&L", "5", "6 CR", "7", "8"), "line 2 has no side", None),
    (ledger("Date,P&L", "5", "#REF!", "7", "8"), "line 3.*not a number", None),
    (ledger("Date,P&L", "5", "10 XYZ", "7", "8"), "line 3.*not a number", None),
    (ledger("Date,P&L", "5", "1,250.5", "7", "8"), "line 3 has more fields", None),
    (beside("Date,P&L", "{p}").replace("03-12", "02-30"), "line 3.*not a date", None),
    (ledger("Date;P&L", "1,251", "2,345", "7", "8"), "`decimal`", None),
    (
        workbook(A={"Date": DAYS, "P&L": PNL}, B={"Date": DAYS, "P&L": 1}),
        "sheet 'B'",
        {"sheet": "A"},
    ),
]


@pytest.mark.parametrize(("content", "cause", "cure"), REFUSED, ids=[case[1] for case in REFUSED])
def test_two_readings_are_refused_and_a_setting_decides(content, cause, cure):
    with pytest.raises(ReadError, match=cause) as raised:
        read(content)
    if cure:
        assert raised.value.setting in cure
        assert list(read(content, **cure).values()) == PNL


def test_desks_are_kept_beside_their_total():
    pnl = reading(beside("Date,Desk,Trader,P&L", "A,x,0.1|A,y,0.2|B,z,{p}"))
    assert pnl.by_desk[["desk", "pnl"]].to_numpy().tolist()[:2] == [["A", 0.3], ["B", -1250.5]]
    assert pnl.total["pnl"].tolist() == [-1250.2, 960.3, 0.3, 124.55]


def test_a_running_total_is_differenced_and_starts_afresh_with_its_period():
    text = "Date,YTD P&L\n2020-12-30,500\n2020-12-31,450\n2021-01-04,30\n2021-01-05,20\n"
    assert read(text, cumulative=True) == {"2020-12-31": -50, "2021-01-04": 30, "2021-01-05": -10}


def test_a_running_total_under_a_daily_heading_is_doubted():
    daily = pd.Series(
        np.random.default_rng(1).normal(0, 1000, 60), pd.bdate_range("2021", periods=60)
    )
    assert not reading(daily.to_csv(header=["pnl"])).findings.warnings
    assert "cumulative" in reading(daily.cumsum().to_csv(header=["pnl"])).findings.warnings[0]
    parts = pd.DataFrame({"Realised": daily, "Unrealised": daily[::-1].to_numpy().cumsum()})
    with pytest.raises(ReadError, match="'Unrealised' moves like a standing"):
        read(parts.to_csv())


def test_a_blank_is_a_missing_day_and_a_desk_that_misses_one_is_named():
    assert list(read(ledger("Date,P&L", "5", "", "n/a", "-"))) == [DAYS[0], DAYS[3]]
    text = ledger("Date,Desk,P&L", "A,1|B,2", "A,1|B,2", "A,1", "A,1|B,2")
    assert "'B' has no row for 2021-03-15" in reading(text).findings.warnings[0]


def test_files_continue_each_other_and_settle_each_others_dates():
    files = "Date,P&L\n03/04/2021,5\n", "Date,P&L\n03/15/2021,6\n"
    assert read(*files) == {"2021-03-04": 5, "2021-03-15": 6}
