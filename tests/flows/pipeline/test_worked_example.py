"""Holds the product to docs/capital.md, and the page to its own arithmetic."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from riskmodels import basel
from tests.books import position, query, run, write_book

PAGE = (Path(__file__).parents[3] / "docs" / "capital.md").read_text(encoding="utf-8")
NOTATION = {",": "", ";": ",", "×": "*", "−": "-", "√10": "sqrt(10)", "⁷": "**7"}


def table(first_heading):
    text = re.search(rf"^\| {first_heading}.*?\n\n", PAGE, re.MULTILINE | re.DOTALL)[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:-1]]


def number(text):
    return float(text.replace(",", "").rstrip("%"))


def stated(pattern):
    return number(re.search(pattern, " ".join(PAGE.split()))[1])


def shown_like(figure, text):
    return f"{figure:,.{len(text.partition('.')[2])}f}"


def test_the_product_gives_every_line_of_the_example(tmp_path):
    amount = stated(r"holds USD ([\d,]+) of")
    moves = np.full(int(stated(r"are ([\d,]+) daily moves")) + 1, stated(r"rises by ([\d.]+)%"))
    for days, fall, loss in table("Days"):
        moves[[int(day) for day in days.split(",")]] = -number(fall)
        assert shown_like(amount * number(fall) / 100, loss) == loss
    dates = pd.bdate_range("2011-01-03", periods=len(moves))
    closes = pd.Series(100 * np.cumprod(1 + moves / 100), dates)
    settings = {
        "model": "historical",
        "window": int(stated(r"`window = (\d+)`")),
        "challengers": [],
    }
    run(write_book(tmp_path, [position("INDEX", closes, amount)], **settings))

    latest = "select * from capital where asset = 'BOOK' order by as_of desc"
    views = {
        "capital": query(tmp_path, latest),
        "book_capital": query(tmp_path, "from book_capital"),
    }
    lines = table(r"Figure \| Working")
    assert len(lines) > 15
    for figure, working, result, column in lines:
        view, name = column.strip("`").split(".")
        assert shown_like(views[view][name][0], result) == result, figure
        if working.startswith("="):
            for written, python in NOTATION.items():
                working = working.replace(written, python)
            assert shown_like(eval(working[1:], {"sqrt": math.sqrt}), result) == result, figure


def test_the_page_has_the_products_multipliers():
    for count, zone, *multipliers in table("Exceptions"):
        for exceptions in map(int, re.findall(r"\d+", count)):
            assert basel.traffic_light(exceptions) == (zone, *map(number, multipliers))
