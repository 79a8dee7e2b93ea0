"""Whole runs of books whose files are cut, or whose data lives on servers."""

import logging
import zipfile
from urllib.parse import quote

import pytest

from flows.book import load_book
from flows.errors import TailwatchError, UsageError
from flows.ingest.sources import base
from tests.books import (
    QUICK,
    assert_same_figures,
    figures,
    query,
    run,
    sample,
    view_names,
    write_book,
)
from tests.servers import DATABASE_PASSWORD, STORE_KEY, STORE_SECRET

CLOSES = sample("SP500", "2017-12").round(2)
PRICES = CLOSES.to_csv(float_format="%.2f", lineterminator="\n")
POSITIONS = "date,asset,position\n2018-01-02,A,1000000\n2018-01-02,B,500000\n2018-12-20,A,2000000\n"
PNL = "date,pnl\n2018-12-27,21000.5\n2018-12-28,-184250.5\n2018-12-31,19000\n"


def gaps(finished):
    return [notice.kind for notice in finished.notices if notice.severity == "gap"]


def test_a_cut_price_is_no_exception_until_a_person_accepts_it(tmp_path):
    folder = write_book(tmp_path, [{"name": "A", "file": "a.csv", "position": 1e6}], **QUICK)
    (folder / "a.csv").write_text(PRICES[:-2])
    for accepted, last in (("2506.85", 2485.74), ("2506.8", 2506.8)):
        (folder / "corrections.csv").write_text(
            f"asset,date,action,value,reason\nA,2018-12-31,accept,{accepted},Checked\n"
        )
        assert gaps(run(folder)) == (["held"] if last == 2485.74 else [])
        assert query(folder, "select close from prices order by date")["close"].iat[-1] == last


def test_servers_give_the_figures_of_files_and_no_secret_is_kept(
    tmp_path, postgres, bucket, caplog, monkeypatch
):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(base, "FIRST_WAIT_SECONDS", 0)
    assets = [{"name": name, "closes": CLOSES} for name in "AB"]
    plain = write_book(tmp_path / "plain", assets, positions="p.csv", actual_pnl="l.csv", **QUICK)
    (plain / "p.csv").write_text(POSITIONS)
    (plain / "l.csv").write_text(PNL)
    run(plain)

    for table, columns, text in (("a", "close numeric", PRICES), ("ledger", "pnl numeric", PNL)):
        rows = ", ".join(str(tuple(line.split(","))) for line in text.splitlines()[1:])
        postgres.execute(
            f"create table {table} (day date, {columns}); insert into {table} values {rows}"
        )
    bucket.put("b_1.csv", PRICES)
    bucket.put("holdings.csv", POSITIONS)
    database = f"postgresql://risk:{quote(DATABASE_PASSWORD)}@127.0.0.1:{postgres.port}/postgres"
    store = bucket.url.replace("//", f"//{STORE_KEY}:{STORE_SECRET}@")
    folder = write_book(
        tmp_path / "served",
        [
            {"name": "A", "sql": {"url": database, "query": "select * from a"}},
            {"name": "B", "file": f"{store}/b_*.csv"},
        ],
        positions=f"{store}/holdings.csv",
        actual_pnl={"sql": {"url": database, "query": "select * from ledger"}},
        **QUICK,
    )
    run(folder)
    assert_same_figures(figures(folder), figures(plain))
    desk = "select * from desk_backtest order by all"
    assert len(query(plain, desk)) and query(folder, desk).equals(query(plain, desk))

    postgres.execute("drop table a")
    assert gaps(run(folder)) == ["source_failed"]
    postgres.execute("drop table ledger")
    with pytest.raises(TailwatchError, match='"ledger" does not exist') as failure:
        run(folder)

    kept = [repr(load_book(folder)), caplog.text, str(failure.value)]
    kept += [query(folder, f"select * from {view}").to_csv() for view in view_names(folder)]
    for path in set(folder.rglob("*.*")) - {folder / "book.toml"}:
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as workbook:
                kept += [str(workbook.read(name)) for name in workbook.namelist()]
        elif path.is_file():
            kept.append(path.read_text(encoding="latin-1"))
    assert f"postgresql://127.0.0.1:{postgres.port}/postgres" in "".join(kept)
    assert not [text[:80] for text in kept if "Hush" in text]


@pytest.mark.parametrize("key", ["fallback", "yahoo", "sql", "invert", "position", "decimal"])
def test_a_url_under_the_wrong_key_is_not_quoted(tmp_path, key):
    asset = {"name": "A", "position": 1, key: "postgresql://risk:Hush@db/prices?password=Hush"}
    write_book(tmp_path, [asset | ({} if key in ("yahoo", "sql") else {"closes": CLOSES})])
    with pytest.raises(UsageError, match=key) as refusal:
        load_book(tmp_path)
    assert "Hush" not in str(refusal.value)
