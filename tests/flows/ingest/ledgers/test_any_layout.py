"""A known table, written in a random layout, comes back whole or is refused."""

import contextlib
import csv
import datetime as dt
import io
from collections import defaultdict

from hypothesis import given, settings
from hypothesis import strategies as st

from flows.ingest import ReadError
from flows.ingest.ledgers import Document, LedgerSettings, read_pnl, read_positions
from flows.ingest.reader import ReadSettings, read_content
from flows.ingest.reader.records import records_in
from flows.quality.corrections_file import FORM

SEEDED = settings(max_examples=120, derandomize=True, deadline=None)
SWAP = str.maketrans(",.", ".,")
CENTS = st.integers(-(10**10), 10**10)
DAYS = st.lists(
    st.dates(dt.date(2020, 1, 1), dt.date(2020, 3, 1)), min_size=1, max_size=8, unique=True
).map(sorted)
LAYOUTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "case": st.sampled_from([str, str.upper, str.lower, str.title]),
        "date": st.sampled_from(
            ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y"]
        ),
        "title": st.sampled_from(["", "Trésorerie report", "Printed 2020-04-01"]),
        "digits": st.sampled_from(["{:.2f}", "{:,.2f}", "${:,.2f}", "{:,.2f} USD"]),
        "minus": st.sampled_from(["-{}", "({})"]),
        "is_continental": st.booleans(),
        "has_empty_rows": st.booleans(),
        "order": st.randoms(use_true_random=False),
    }
)


def written(layout, header, rows):
    def cell(value):
        if isinstance(value, dt.date):
            return value.strftime(layout["date"])
        if not isinstance(value, int):
            return value
        text = layout["digits"].format(abs(value) / 100)
        text = text.translate(SWAP) if layout["is_continental"] else text
        return layout["minus"].format(text) if value < 0 else text

    places = layout["order"].sample(range(len(header)), len(header))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=layout["separator"])
    writer.writerow([layout["title"]])
    for row in [list(map(layout["case"], header)), *rows]:
        writer.writerow([cell(row[place]) for place in places])
        writer.writerows([[""] * len(places)] * layout["has_empty_rows"])
    return text.getvalue().encode(layout["encoding"])


@contextlib.contextmanager
def refused_only_for(*causes):
    try:
        yield
    except ReadError as error:
        assert error.setting in ("date_order", *causes), error


@SEEDED
@given(LAYOUTS, DAYS, st.sampled_from([1, 2]), st.booleans(), st.data())
def test_pnl(layout, days, desks, has_sides, data):
    rows, totals = [], defaultdict(int)
    for day in days:
        for desk in ["Rates", "FX"][:desks]:
            pnl = data.draw(CENTS)
            totals[day] += pnl
            side = ("DR" if pnl < 0 else "CR") if has_sides else ""
            rows.append([day, desk, abs(pnl) if has_sides else pnl, side, 10**11 + pnl, 1050])
    content = written(layout, ["Date", "Desk", "Daily P&L", "Dr/Cr", "NAV", "Fees"], rows)
    with refused_only_for():
        total = read_pnl([Document("f", content)], LedgerSettings(), "USD").total
        assert dict(zip(total["date"].dt.date, total["pnl"], strict=True)) == {
            day: cents / 100 for day, cents in totals.items()
        }


@SEEDED
@given(LAYOUTS, DAYS, st.booleans(), st.data())
def test_positions(layout, days, has_sides, data):
    rows, held = [], defaultdict(int)
    for day in days:
        for asset, account in [("Nestlé", "A"), ("Nestlé", "B"), ("SP500", "A")]:
            size = data.draw(CENTS)
            held[day, asset] += size
            side = ("Short" if size < 0 else "Long") if has_sides else ""
            rows.append([day, asset, account, side, abs(size) if has_sides else size, 12345])
    header = ["As of", "Symbol", "Account", "Side", "Market Value", "Cost Basis"]
    with refused_only_for():
        read = read_positions([Document("f", written(layout, header, rows))], LedgerSettings())
        assert {(row.day, row.asset): row.amount for row in read.rows} == {
            key: cents / 100 for key, cents in held.items()
        }


@SEEDED
@given(LAYOUTS, DAYS, st.sampled_from(["until", "end", "to"]), CENTS)
def test_corrections(layout, days, until, cents):
    rows = [["A", day, "rescale", cents, days[-1], "Slipped, twice; é"] for day in days]
    content = written(layout, ["asset", "date", "action", "value", until, "reason"], rows)
    with refused_only_for():
        read = records_in(content, FORM, ReadSettings()).rows
        assert read["date"].dt.date.tolist() == days
        assert set(read["until"].dt.date) == {days[-1]}
        assert set(read["value"]) == {cents / 100}


@SEEDED
@given(LAYOUTS, DAYS, st.integers(1, 10**8))
def test_prices(layout, days, cents):
    rows = [[day, cents + n, cents + 7, "900"] for n, day in enumerate(days)]
    content = written(layout, ["Date", "Close", "Open", "Volume"], rows)
    with refused_only_for():
        read = read_content(content, ReadSettings())
        assert read.dates.tolist() == days
        assert read.values.tolist() == [(cents + n) / 100 for n in range(len(days))]


PIECES = [
    *("date", "asset", "units", "position", "pnl", "desk", "side", "Total", "Cash", "Short", "A"),
    *("2021-01-04", "03/04/21", "1,234", "(5)", "-", "2k", "5 DR", "EUR", "'000", "Price", "Value"),
    *',,,,,,;\n\n\n" ',
]


@settings(SEEDED, max_examples=300)
@given(
    st.sampled_from(["", "date,pnl,desk\n2021-01-04,1,A\n", "date,asset,units\n2021-01-04,A,1\n"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
)
def test_any_text_is_read_or_refused_but_never_crashes(start, pieces):
    documents = [Document("f_2021-01-04.csv", (start + "".join(pieces)).encode())]
    for read in (read_pnl, read_positions):
        with contextlib.suppress(ReadError):
            assert read(documents, LedgerSettings()).findings.detected
