"""Price sheets that people put together: blocks side by side, new headings, names, returns."""

import pandas as pd
import pytest

from flows.ingest import ReadError
from flows.ingest.reader import ReadSettings, read_content, refuse_returns
from tests.books import QUICK, position, run, sample, write_book

OLD = [str(day.date()) for day in pd.bdate_range("2020-01-01", periods=300)]
NEW = dict(zip(OLD[-4:], [12.5, 12.75, 12.25, 13.5], strict=True))


def read(text, **chosen):
    reading = read_content(text.encode(), ReadSettings(**chosen))
    refuse_returns(reading.detected["column"], reading.values)
    return dict(zip(map(str, reading.dates), reading.values.tolist(), strict=True))


def daily(head, row):
    return head + "\n" + "".join(f"{d},{row.format(p=p, r=p - 12.6)}\n" for d, p in NEW.items())


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("OLD,,,NEW,,\nDate,PX_LAST,,Date,PX_LAST,", "{old},,{new},"),
        ("NEW,,OLD,\nDates,Close,Date,Close", "{new},{old}"),
        ("Date,OLD,Date.1,NEW", "{old},{new}"),
        ("Date,OLD,,NEW", "{old},{new}"),
        ("Date,OLD,Fixed on,NEW", "{old},{new}"),
        ("OLD,,NEW,", "{old},{new}"),
    ],
)
@pytest.mark.parametrize("first_row", [0, 290])
def test_a_young_security_keeps_its_own_dates(head, row, first_row):
    young = dict(enumerate((f"{day},{close}" for day, close in NEW.items()), first_row))
    rows = [row.format(old=f"{d},{n}.5", new=young.get(n, ",")) for n, d in enumerate(OLD)]
    text = "\n".join([head, *rows, ""])
    assert read(text, column="NEW") == NEW
    assert list(read(text, column="OLD")) == OLD


def test_a_column_added_in_mid_file_is_followed_and_a_renamed_one_refused():
    text = "Date,1 AUD,1 USD\n2021-03-11,1.5,2.5\nDate,1 AUD,{},1 USD\n2021-03-12,1.5,9.5,2.75\n"
    assert list(read(text.format("1 RUB"), column="1 USD").values()) == [2.5, 2.75]
    assert read(text.format("1 RUB"), column="1 RUB") == {"2021-03-12": 9.5}
    with pytest.raises(ReadError, match="other headings starts on line 3"):
        read(text.replace("1 AUD,{}", "100 AUD,1 RUB"), column="1 USD")


@pytest.mark.parametrize(
    "names", ["nflx,spot", "Value,Growth", "Close Brothers,Nasdaq Index", "AAPL,iShares"]
)
def test_a_name_with_a_price_word_is_not_the_price(names):
    with pytest.raises(ReadError, match="`column`"):
        read(daily(f"Date,{names}", "{p},1{p}"))


@pytest.mark.parametrize("names", ["Spot,Forward", "NAV,AUM", "Price,Other", "A.Close,A.Adjusted"])
def test_a_price_beside_another_field_is_still_the_price(names):
    assert read(daily(f"Date,{names}", "{p},1{p}")) == NEW


@pytest.mark.parametrize(
    ("head", "row"), [("Date,SPX", "{r}"), ("Date,SPX", "{r}%"), ("Date,A,B", "{r},{r}")]
)
def test_returns_are_named_as_returns(head, row):
    with pytest.raises(ReadError, match="looks like returns"):
        read(daily(head, row))


def test_a_run_names_a_file_of_returns(tmp_path):
    closes = sample("SP500", "2017-09")
    assets = [position("A", closes), position("B", closes.pct_change().dropna())]
    notices = run(write_book(tmp_path, assets, **QUICK)).notices
    assert any("looks like returns" in n.message for n in notices if n.asset == "B")
