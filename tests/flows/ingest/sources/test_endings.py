"""Half-written files: cut at every byte, still growing, or merely without a final line end."""

import datetime as dt
import time
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.ingest import parse_feed, refresh_once
from flows.ingest.sources.stores import local
from tests.books import sample

NOW = dt.datetime(2026, 6, 1, tzinfo=dt.UTC)
NOTHING = pd.DataFrame(columns=["date", "raw_close", "source"])
CLOSES = sample("SP500", "2018-10-01").round(2)  # The last is 2506.85.
TRUTH = {f"{day:%Y-%m-%d}": close for day, close in CLOSES.items()}
HELD = [("held", "gap")]


def german(close):
    return f"{close:,.2f}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "padded": ("date,close", lambda day, close: f"{day:%Y-%m-%d},{close:.2f}"),
    "six decimals": ("date,close", lambda day, close: f"{day:%Y-%m-%d},{close:.6f}"),
    "german": ("Datum;Schluss", lambda day, close: f"{day:%d.%m.%Y};{german(close)}"),
    "quoted": ('"Date","Close"', lambda day, close: f'"{day:%m/%d/%Y}","{close:,.2f}"'),
    "volume after": ("Date,Close,Volume", lambda day, close: f"{day:%Y-%m-%d},{close},3442870"),
    "date last": ("close,date", lambda day, close: f"{close},{day:%Y-%m-%d}"),
    "long": ("symbol,date,close", lambda day, close: f"SPX,{day:%Y-%m-%d},{close:.2f}"),
}


def text(layout, closes=CLOSES, end="\n"):
    header, line = LAYOUTS[layout]
    return end.join([header, *(line(day, close) for day, close in closes.items())]) + end


def first_run(folder, content, as_of=None, confirmed=None, **settings):
    (folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    feed = parse_feed({"file": "a.csv", **settings}, folder)
    result = refresh_once("A", feed, NOTHING, None, as_of, NOW, confirmed)
    closes = {f"{day:%Y-%m-%d}": close for day, close, _ in result.raw.itertuples(index=False)}
    return closes, [(n.kind, n.severity) for n in result.notices if n.severity == "gap"]


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_cut_in_the_last_line_gives_a_wrong_price(tmp_path, layout, order):
    whole = text(layout, CLOSES[::order])[:-1]
    assert first_run(tmp_path, whole) == (TRUTH, [])
    for length in range(whole.rindex("\n") + 4, len(whole)):
        closes, gaps = first_run(tmp_path, whole[:length])
        assert closes.items() <= TRUTH.items(), whole[length - 20 : length]
        assert len(closes) >= len(TRUTH) - 2
        assert gaps == HELD or closes == TRUTH, whole[length - 20 : length]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_files(tmp_path, encoding):
    whole = text("padded", end="\r\n")
    assert first_run(tmp_path, whole.encode(encoding)) == (TRUTH, [])
    assert first_run(tmp_path, whole[:-2].encode(encoding)) == (TRUTH, [])
    assert first_run(tmp_path, whole[:-3].encode(encoding))[1] == HELD
    assert first_run(tmp_path, whole[:-3].encode(encoding)[:-1])[1] == HELD
    assert first_run(tmp_path, (whole[:-5] + "\0" * 4).encode(encoding))[1] == HELD


def test_dates_across_the_top(tmp_path):
    whole = f"name,{','.join(TRUTH)}\nSPX,{','.join(f'{close:.2f}' for close in CLOSES)}"
    assert first_run(tmp_path, whole) == (TRUTH, [])
    closes, gaps = first_run(tmp_path, whole[:-1])
    assert (max(closes), gaps) == ("2018-12-28", HELD)


def test_in_a_wide_file_only_the_assets_at_and_after_the_cut_have_a_gap(tmp_path):
    rows = "".join(f"\n{day},{c:.2f},{c:.2f},{c:.2f}" for day, c in TRUTH.items())
    cut = f"date,A,B,C{rows}"[:-11]
    assert [first_run(tmp_path, cut, column=name)[1] for name in "ABC"] == [[], HELD, HELD]


@pytest.mark.parametrize("last", ["2019-01-02,1200.10", "Source: the exchange", "63", "63 rows"])
def test_a_crash_or_a_footer_without_a_line_end_is_no_cut(tmp_path, last):
    closes, gaps = first_run(tmp_path, text("padded") + last)
    assert (closes.get("2019-01-02"), gaps) == (1200.1 if "," in last else None, [])


def test_one_odd_row_does_not_hide_a_files_habit(tmp_path):
    assert first_run(tmp_path, text("padded").replace("2740.37", "2740")[:-2])[1] == HELD


def test_whole_numbers(tmp_path):
    rows = "date,close\n2024-01-02,1012\n2024-01-03,1004\n2024-01-04,"
    assert first_run(tmp_path, rows + "998")[1] == []
    assert first_run(tmp_path, rows + "99")[1] == HELD


@pytest.fixture(scope="module")
def rates(tmp_path_factory):
    return tmp_path_factory.mktemp("rates"), sample("EURUSD")


@given(end=st.integers(300, 4000))
def test_real_rates_without_trailing_zeros_load_whole_and_never_as_a_false_fall(rates, end):
    folder, closes = rates[0], rates[1].iloc[end - 300 : end]
    whole = closes.to_csv(lineterminator="\n")[:-1]
    assert first_run(folder, whole)[1] == []
    usual = (closes.diff().iloc[-61:-1] ** 2).mean() ** 0.5
    for length in range(whole.rindex(",") + 2, len(whole)):
        read, gaps = first_run(folder, whole[:length])
        assert gaps == HELD or closes.iloc[-1] - read[max(read)] < 4 * usual


def test_a_file_that_always_ended_its_lines_is_held_for_one_missing_digit(run):
    path, whole = run.folder / "a.csv", CLOSES.to_csv(lineterminator="\n")
    path.write_text(whole[: whole.index("2018-12-31")])
    run(file="a.csv")
    path.write_text(whole[:-2])
    for _ in range(2):  # Time alone confirms nothing.
        assert run(file="a.csv").is_unfinished
        assert (max(run.closes), run.notices) == ("2018-12-28", HELD)
    assert "'2018-12-31,2506.8'" in run.said
    path.write_text(whole[:-2] + "\n")
    assert (run(file="a.csv").notices, run.closes["2018-12-31"]) == ([], 2506.8)
    path.write_text(whole[:-2])
    assert (run(file="a.csv").notices, run.closes["2018-12-31"]) == ([], 2506.8)


def test_a_cut_withdraws_nothing(run):
    path, whole = run.folder / "a.csv", text("padded")
    path.write_text(whole)
    run(file="a.csv")
    for day in ("2018-12-27", "2018-11-01"):
        path.write_text(whole[: whole.index(day) + 14])
        run(file="a.csv")
        assert (run.closes, run.notices) == (TRUTH, HELD)


def test_a_cut_is_no_gap_in_an_earlier_day_and_a_person_can_confirm_it(tmp_path):
    cut = text("padded")[:-2]
    assert first_run(tmp_path, cut, as_of=dt.date(2018, 12, 28))[1] == []
    day = dt.date(2018, 12, 31)
    for price in (None, 2506.8):
        assert first_run(tmp_path, cut, None, {day: price}) == (TRUTH | {str(day): 2506.8}, [])
    assert first_run(tmp_path, cut, None, {day: 2506.85})[1] == HELD


def test_a_fallback_that_is_cut_supplies_only_its_whole_lines(run):
    (run.folder / "a.csv").write_text(text("padded", CLOSES[:-2]))
    (run.folder / "b.csv").write_text(text("padded")[:-2])
    run(file="a.csv", fallback={"file": "b.csv"})
    assert max(run.closes) == "2018-12-28" and "b.csv looks cut" in run.said


@pytest.fixture
def slow_copy(run, monkeypatch):
    """a.csv gains a line whenever the reader sleeps. Gives the list of its pauses."""
    lines, pauses = text("padded").splitlines(keepends=True), []

    def sleep(seconds):
        pauses.append(seconds)
        if len(pauses) <= 3:
            (run.folder / "a.csv").write_text("".join(lines[: len(lines) - 3 + len(pauses)]))

    (run.folder / "a.csv").write_text("".join(lines[:-3]))
    monkeypatch.setattr(local, "QUIET_SECONDS", 30)
    monkeypatch.setattr(
        local, "time", SimpleNamespace(time=time.time, monotonic=time.monotonic, sleep=sleep)
    )
    return pauses


def test_a_growing_file_is_waited_for(run, slow_copy):
    run(file="a.csv")
    assert (run.closes, run.notices, len(slow_copy)) == (TRUTH, [], 4)


def test_a_file_that_keeps_growing_is_a_gap_and_is_waited_for_once(run, slow_copy, monkeypatch):
    monkeypatch.setattr(local, "LONGEST_WAIT_SECONDS", 0)
    for _ in range(2):
        assert run(file="a.csv").is_unfinished
        assert (run.closes, run.notices, len(slow_copy)) == ({}, [("source_failed", "gap")], 1)
    assert "a.csv is still being written" in run.said
