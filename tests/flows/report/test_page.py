import datetime as dt
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.report import page
from flows.report.page import formats
from flows.report.page.slots import with_slots

MARKUP = st.sampled_from(["<", ">", "&", "'", '"', "</script>", "<!--", "&amp;", "{{", "\\"])
TEXTS = st.lists(MARKUP | st.text("aé日=/", max_size=3), max_size=6).map(lambda p: "x" + "".join(p))


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.charts = [], [], []
        self.feed(html.partition("<script>")[0])

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, [name for name, _ in attributes]))
        self.charts += [json.loads(value) for name, value in attributes if name == "data-chart"]

    def handle_data(self, text):
        self.texts.append(text.strip())


def page_saying(text):
    table = page.Table([page.Column("a", text, help=text)], [{"a": page.Cell(text, text)}], text)
    chart = page.Chart(text, [page.Series(text, [text], [1.0], "bars")], y_label=text)
    blocks = [page.Heading(text), page.Paragraph(text), page.Facts([(text, text)]), table, chart]
    chooser = page.Chooser(text, [page.Part("part", text, blocks)])
    return Parsed(page.render_page(page.Page(text, [*blocks, chooser], subtitle=text)))


@given(TEXTS)
def test_any_text_stays_text(text):
    hostile, harmless = page_saying(text), page_saying("harmless")
    assert hostile.tags == harmless.tags
    assert hostile.texts.count(text) == harmless.texts.count("harmless") > 8
    assert hostile.charts[0]["names"] == [text]


@given(st.lists(st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)), min_size=1))
def test_a_charts_dates_survive_packing(dates):
    spec = page.Chart("", [page.Series("", dates, [0] * len(dates))]).spec()
    assert np.cumsum(spec["series"][0]["x"]).astype("datetime64[D]").tolist() == dates


def test_a_page_without_charts_carries_no_charting_library():
    assert len(page.render_page(page.Page("Plain", [page.Paragraph("text")]))) < 50_000


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (formats.money(-1234567.5001), "−1,234,568"),
        (formats.money(0.0412, signed=True), "+0.04"),
        (formats.money(-1e-9, signed=True), "0"),
        (formats.money(float("nan")), "–"),
        (formats.headline_money(999_999_999), "999,999,999"),
        (formats.headline_money(31_682_827_675), "31.683 billion"),
        (formats.percent(-0.00001), "0.00%"),
        (formats.level(0.975), "97.5%"),
        (formats.long_day(dt.date(2008, 10, 15)), "Wednesday 15 October 2008"),
    ],
)
def test_figures_are_written_for_a_reader(written, expected):
    assert written == expected


def test_a_slot_is_filled_again_and_an_older_page_gains_the_first():
    def slots(text):
        return [page.Slot("top", [page.Paragraph(text)]), page.Slot("end", [page.Paragraph("E")])]

    def rendered(blocks):
        return page.render_page(page.Page("Title", blocks))

    hostile = "<!--/top--><main>\n"
    assert with_slots(rendered(slots(hostile)), slots("new")) == rendered(slots("new"))
    older = with_slots(rendered([]), slots(hostile))
    assert with_slots(older, slots("new")).split() == rendered(slots("new")[:1]).split()
