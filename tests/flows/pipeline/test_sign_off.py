"""Signing, explaining and restating, through the commands."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

from flows.errors import UsageError
from tests.books import QUICK, backfill, query, run, sample, write_book
from tests.faults import TODAY, YESTERDAY, published
from tests.reports import command, latest_json, text_of_page

LEHMAN = "2008-09-15"


def sign(folder, day, *more, by="Risk"):
    return command("sign", "--book", folder, "--as-of", day, "--by", by, *more)


def explain(folder, day, note, *more):
    return command(
        "explain", "--book", folder, "--date", day, "--by", "Desk", "--note", note, *more
    )


def revise(folder, day, factor):
    closes = sample("SP500", "2006-06", TODAY)
    closes[day] *= factor
    closes.to_csv(folder / "prices0.csv")


def signatures(folder):
    return query(folder, "from sign_offs order by signed_at")


def test_a_signature_shows_everywhere_and_makes_no_new_version(desk):
    before = latest_json(desk)
    name, note = "<b>O'Brien</b>", "=1+1 <!--/signatures-->"
    assert "signed version 1 of 2008-09-16" in sign(desk, YESTERDAY, "--note", note, by=name)
    assert "had already signed" in sign(desk, YESTERDAY, "--note", note, by=name)
    run(desk, YESTERDAY)
    command("report", "--book", desk)

    (row,) = signatures(desk).to_dict("records")
    assert (row["signed_by"], row["note"], row["is_current"]) == (name, note, True)
    assert row["var_money"] == before["summary"][0]["var_money"]
    after = latest_json(desk)
    assert [one["signed_by"] for one in after["sign_offs"]] == [name]
    assert after | {"sign_offs": []} == before
    for page in ("latest.html", f"{YESTERDAY}/report.html", "index.html"):
        assert name in text_of_page(desk / "reports" / page)
    sheet = openpyxl.load_workbook(desk / "reports" / YESTERDAY / "report.xlsx")["sign_offs"]
    assert (sheet["E2"].value, sheet["E2"].data_type) == (note, "s")
    assert f"'{note}" in (desk / "reports" / YESTERDAY / "sign_offs.csv").read_text()
    assert len(pd.read_parquet(desk / "reports/parquet/sign_offs.parquet")) == 1

    signed = published(desk)[f"reports/{YESTERDAY}/report.html"]
    run(desk)
    command("report", "--book", desk, "--as-of", YESTERDAY)
    assert signatures(desk)["is_current"].all()
    assert published(desk)[f"reports/{YESTERDAY}/report.html"] == signed


def test_a_revision_unsigns_a_day_and_its_page_and_the_index_say_what_moved(desk, inbox):
    sign(desk, YESTERDAY)
    was = latest_json(desk)["summary"][0]["var_money"]
    revise(desk, "2008-09-12", 0.99)
    run(desk)
    now = query(desk, f"from capital where asset = 'BOOK' and as_of = '{YESTERDAY}'")["var_money"]
    moved = f"VaR from USD {was:,.0f} to USD {now.item():,.0f}"

    (row,) = signatures(desk).to_dict("records")
    assert not row["is_current"] and moved in row["what_moved"] and row["var_money"] == was
    assert not pd.read_parquet(desk / "reports/parquet/sign_offs.parquet")["is_current"].item()
    page = desk / "reports" / YESTERDAY / "report.html"
    assert "This page is outdated" in text_of_page(page) and moved in text_of_page(page)
    assert moved in text_of_page(desk / "reports" / "index.html")
    latest = text_of_page(desk / "reports" / "latest.html")
    assert "Restated since they were signed: 16 Sep 2008" in latest and "outdated" not in latest
    assert f"What Risk signed for {YESTERDAY} no longer holds" in inbox.take()[0]
    run(desk)
    command("report", "--book", desk)
    assert inbox.take() == [] and latest_json(desk)["report_version"] == 1

    with pytest.raises(UsageError, match=f"outdated.*{moved}"):
        sign(desk, YESTERDAY)
    command("report", "--book", desk, "--as-of", YESTERDAY)
    assert "outdated" not in text_of_page(page) + text_of_page(desk / "reports" / "index.html")
    with pytest.raises(UsageError, match="at version 2"):
        sign(desk, YESTERDAY, "--version", "1")
    sign(desk, YESTERDAY)
    assert signatures(desk)[["version", "is_current"]].to_numpy().tolist() == [[1, 0], [2, 1]]
    assert "Restated since" not in text_of_page(desk / "reports" / "latest.html")


def test_a_new_version_of_the_same_day_is_not_signed(desk):
    sign(desk, YESTERDAY)
    revise(desk, YESTERDAY, 1.01)
    run(desk, YESTERDAY)
    (row,) = signatures(desk).to_dict("records")
    assert not row["is_current"] and "VaR from" in row["what_moved"]
    assert "Risk signed version 1, which no longer holds" in text_of_page(
        desk / "reports/latest.html"
    )


def test_a_backfill_outdates_a_page_and_a_revision_taken_back_clears_it(desk):
    before = published(desk)["reports/latest.html"]
    revise(desk, "2008-09-12", 0.99)
    backfill(desk, YESTERDAY, YESTERDAY)
    assert "This page is outdated" in text_of_page(desk / "reports" / "latest.html")
    revise(desk, "2008-09-12", 1)
    backfill(desk, YESTERDAY, YESTERDAY)
    assert published(desk)["reports/latest.html"] == before


def test_a_signature_lapses_even_if_its_report_was_lost(desk):
    sign(desk, YESTERDAY)
    shutil.rmtree(desk / "reports")
    revise(desk, "2008-09-12", 0.99)
    run(desk)
    assert not signatures(desk)["is_current"].item()


def test_gaps_need_a_note_and_wrong_calls_record_nothing(desk):
    (desk / "prices0.csv").unlink()
    run(desk)
    wrong = {
        "has 1 gap.*needs a --note": lambda: sign(desk, YESTERDAY, "--note", " "),
        "no report is published.*Nearest published: 2008-09-16": lambda: sign(desk, LEHMAN),
        "--by is blank": lambda: sign(desk, YESTERDAY, by=" "),
        "--by has bytes": lambda: sign(desk, YESTERDAY, by="\udcff"),
        "--note has 10,001 characters": lambda: explain(desk, LEHMAN, "x" * 10_001),
        f"nothing to explain. Nearest with one: {LEHMAN}": lambda: explain(desk, YESTERDAY, "x"),
        "Did you mean 'SP500'": lambda: explain(desk, LEHMAN, "x", "--desk", "SP50"),
    }
    for words, call in wrong.items():
        with pytest.raises(UsageError, match=words):
            call()
    assert signatures(desk).empty and query(desk, "from explanations").empty
    sign(desk, YESTERDAY, "--note", "The vendor is down.")
    assert signatures(desk)["gaps"].item() == 1


def test_an_exception_stays_listed_with_its_age_until_it_is_explained(desk):
    run(desk)
    book = latest_json(desk)["summary"][0]
    waiting = query(desk, "select date::text as day, age_days from unexplained").set_index("day")
    assert len(waiting) == book["exceptions"] and waiting["age_days"][LEHMAN] == 2

    explain(desk, LEHMAN, "A bank failed.")
    assert "explained the exception of the whole book" in explain(desk, LEHMAN, "Lehman failed.")
    explain(desk, LEHMAN, "The index too.", "--desk", "SP500")
    assert len(query(desk, "from explanations")) == 3
    assert len(query(desk, "from unexplained")) == len(waiting) - 1
    listed = [row for row in latest_json(desk)["incidents"] if row["date"] == LEHMAN]
    assert [(row["desk"], row["note"], row["age_days"]) for row in listed] == [
        ("BOOK", "Lehman failed.", None),
        ("SP500", "The index too.", None),
    ]
    page = text_of_page(desk / "reports" / "latest.html")
    oldest = waiting["age_days"].max()
    assert f"Unexplained: {len(waiting) - 1} exceptions, the oldest for {oldest} days" in page
    assert "Lehman failed." in page and latest_json(desk)["report_version"] == 1


def test_the_quarters_pack(desk):
    sign(desk, YESTERDAY)
    run(desk)
    explain(desk, LEHMAN, "Lehman failed.")
    page = desk / "reports" / "2008-Q3" / "pack.html"
    assert str(page) in command("pack", "--book", desk).splitlines()

    pack = json.loads(page.with_suffix(".json").read_bytes())
    scored = "from backtest where asset = 'BOOK' and level = 0.99 and date >= '2008-07-01'"
    days = query(desk, f"select date::text as day, * {scored} order by date")
    assert [row["loss_money"] for row in pack["days"]] == days["loss_money"].tolist()
    hits = set(days["day"][days["is_exception"]])
    assert {row["date"] for row in pack["incidents"]} == hits
    assert {row["as_of"] for row in pack["exception_causes"]} == hits
    book, today = pack["zones"][0], latest_json(desk)["summary"][0]
    assert (book["asset"], book["days"], book["new_exceptions"]) == ("BOOK", len(days), len(hits))
    assert (book["zone"], book["charge_10d_money"]) == ("red", today["charge_10d_money"])
    text = text_of_page(page)
    for words in ("Lehman failed.", "1 of 2", "signature: 17 Sep 2008", "red on 17 Sep 2008"):
        assert words in text
    assert "only part of the quarter" in text
    assert "days" in openpyxl.load_workbook(page.with_suffix(".xlsx"))

    command("pack", "--book", desk, "--quarter", "2008q2")
    assert "only part" not in text_of_page(desk / "reports" / "2008-Q2" / "pack.html")
    for quarter, words in {"2008Q5": "not a quarter", "2009Q1": "no day of 2009-Q1"}.items():
        with pytest.raises(UsageError, match=words):
            command("pack", "--book", desk, "--quarter", quarter)


def test_a_breach_needs_one_explanation_and_a_trade_moved_between_desks_unsigns(tmp_path):
    def write(desk_of_the_trade):
        rows = ["2008-01-02,A,Cash,1000000", "2008-01-02,B,Tech,1000000"]
        rows.append(f"2008-09-12,A,{desk_of_the_trade},500000")
        (tmp_path / "held.csv").write_text("\n".join(["date,asset,desk,position", *rows]) + "\n")

    closes = {"A": sample("SP500", "2006-06", TODAY), "B": sample("NASDAQ", "2006-06", TODAY)}
    write("Tech")
    assets = [{"name": name, "closes": one} for name, one in closes.items()]
    with (write_book(tmp_path, assets, positions="held.csv", **QUICK) / "book.toml").open("a") as f:
        f.write('[[limit]]\ndesk = "Tech"\nmeasure = "gross_exposure"\namount = 1_200_000\n')
    run(tmp_path, "2008-09-11")
    run(tmp_path, YESTERDAY)
    breaches = (
        "select date::text, desk, amount_money, age_days from unexplained where kind = 'breach'"
    )
    assert query(tmp_path, breaches).to_numpy().tolist() == [["2008-09-12", "Tech", 1_500_000, 4]]

    said = explain(tmp_path, LEHMAN, "Approved.", "--only", "breach")
    assert said.count("explained") == 1 and "gross_exposure of Tech" in said
    assert query(tmp_path, breaches).empty
    assert "exception of Cash" in explain(tmp_path, LEHMAN, "Lehman.", "--only", "exception")
    command("pack", "--book", tmp_path)
    pack = text_of_page(tmp_path / "reports" / "2008-Q3" / "pack.html")
    assert (
        "12 Sep 2008 Breach to 16 Sep 2008 Tech, gross exposure 1,500,000 1,200,000 Approved."
        in pack
    )

    sign(tmp_path, YESTERDAY)
    write("Rates")
    run(tmp_path)
    (moved,) = signatures(tmp_path)["what_moved"]
    assert moved.startswith(
        "For the whole book: the limits in breach from Tech (gross_exposure) to none."
    )
    assert (
        "the desk Tech" in moved
        and len(query(tmp_path, "from explanations where kind = 'breach'")) == 1
    )
