"""Small books that the report's tests share, and ways to read what they publish."""

import datetime as dt
import html
import json
import re
from functools import cache

from typer.testing import CliRunner

from flows.book import load_book
from flows.cli import build_app
from flows.pipeline.day import read_day
from flows.report.tables import tables_of
from flows.warehouse import open_warehouse
from tests.books import QUICK, backfill, position, run, sample, write_book

CRASH = dt.date(2008, 10, 15)
HOSTILE = (
    *("<img src=x onerror=f()>", "</script>", "=SUM(1)", "a|b", "../../up", "O'Brien", "日経225"),
    *("<!--<script>", '<a href="x">', "$$x$$", "<r><t>x</t></r>", "\x1b[31mred", "W" * 200),
)


def crisis_assets(end=None):
    return [
        position("SP500", sample("SP500", "2005", end), 10_000_000),
        position("NASDAQ", sample("NASDAQ", "2005", end), -4_000_000),
        position("EURUSD", sample("EURUSD", "2005", end), 5_000_000),
    ]


@cache
def crisis_book(base):
    """Run on 15 October 2008, and backfilled from well before to well after. Do not change it."""
    folder = base / "crisis"
    settings = {"model": "garch-normal", "challengers": ["historical"], "window": 250}
    write_book(folder, crisis_assets("2009"), name="Treasury", **settings)
    backfill(folder, "2006-03-01", "2009-12-31")
    run(folder, CRASH)
    return folder


@cache
def hostile_book(base):
    folder = base / "hostile" / "outer" / "book"
    closes = sample("SP500", "2006", CRASH.isoformat())
    assets = [position(name, closes, 1e6 + 1e5 * n) for n, name in enumerate(HOSTILE)]
    run(write_book(folder, assets, name="</title><img src=x onerror=f()>|=1", **QUICK))
    return folder


def day_figures(folder, as_of):
    book = load_book(folder)
    with open_warehouse(book.warehouse_path) as warehouse:
        return read_day(warehouse, book, dt.date.fromisoformat(str(as_of)))


def day_tables(folder, as_of):
    return tables_of(day_figures(folder, as_of))


def latest_json(folder):
    return json.loads((folder / "reports" / "latest.json").read_bytes())


def text_of_page(path):
    """What a reader sees, without the parts that are chosen from a list."""
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return html.unescape(" ".join(re.sub(r"<[^>]*>", " ", markup).split()))


def command(*arguments):
    """Runs one that needs no Prefect in this process, expects status 0, and gives its output."""
    done = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output
