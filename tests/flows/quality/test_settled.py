"""Stored verdicts, with those of a partial screening laid over them, are those of a whole one."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.ingest.events import Event
from flows.quality import Traits, screen_prices
from flows.quality.settled import Judged

DAYS = pd.bdate_range("2020-01-06", periods=40)
CALM = 100 + np.sin(np.arange(len(DAYS)))
TODAY = dt.date(2021, 1, 1)
DIVIDENDS = [Event(day.date(), "dividend", 0.5, "vendor") for day in DAYS[5::7]]


def rows(closes):
    table = pd.DataFrame({"date": DAYS[: len(closes)], "raw_close": closes, "source": "file"})
    return table.dropna().reset_index(drop=True)


def screened_since(folder, before, now, events=(), earlier_day=TODAY):
    """Compares the two ways, and returns the day from which the partial one judged."""

    def screen(closes, today=TODAY, judged=None):
        traits = {"A": Traits("share", events)}
        return screen_prices({"A": rows(closes)}, {}, folder, today, ["A"], traits, None, judged)

    stored = screen(before, earlier_day).prices
    unusable = stored.loc[stored["close"].isna(), "date"].to_numpy().astype("datetime64[D]")
    part, whole = screen(now, judged={"A": Judged(rows(before), unusable)}), screen(now)
    kept = stored[stored["date"] < pd.Timestamp(part.since["A"])]
    pd.testing.assert_frame_equal(
        pd.concat([kept, part.prices], ignore_index=True), whole.prices, check_exact=True
    )
    pd.testing.assert_frame_equal(part.events, whole.events, check_exact=True)
    return part.since["A"]


def correct(folder, line):
    text = f"asset,date,action,value,reason\n{line}\n"
    (folder / "corrections.csv").write_text(text, encoding="utf-8")


FAULTS = st.dictionaries(
    st.integers(1, len(DAYS) - 1), st.sampled_from([100, 0.01, 0.5, 1.2, -1, np.nan]), max_size=4
)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, len(DAYS)), st.integers(1, len(DAYS)), FAULTS, FAULTS)
def test_whatever_is_added_revised_or_withdrawn(tmp_path_factory, was, count, faults, revisions):
    before = CALM * [faults.get(day, 1) for day in range(len(DAYS))]
    now = CALM * [(faults | revisions).get(day, 1) for day in range(len(DAYS))]
    screened_since(tmp_path_factory.mktemp("book"), before[:was], now[:count], DIVIDENDS)


@pytest.mark.parametrize("last", [CALM[30], CALM[30] / 2, CALM[30] * 100])
def test_only_a_new_close_is_judged(tmp_path, last):
    assert screened_since(tmp_path, CALM[:30], [*CALM[:30], last]) > DAYS[29].date()


def test_a_jump_back_is_no_split_though_the_jump_before_is_settled(tmp_path):
    before = [*CALM[:30], CALM[30] * 2]
    assert screened_since(tmp_path, before, [*before, CALM[31]]) > DAYS[30].date()


def test_a_new_majority_among_the_first_rows_reaches_back(tmp_path):
    closes = np.r_[CALM[:2] * 100, CALM[2:]]
    assert screened_since(tmp_path, closes[:7], closes[:8]) == DAYS[0].date()


def test_a_split_without_its_jump_reaches_back(tmp_path):
    correct(tmp_path, f"A,{DAYS[30].date()},split,2,announced")
    assert screened_since(tmp_path, CALM[:30], CALM[:31]) == DAYS[0].date()


def test_a_supplied_price_is_judged_again_once_its_day_has_come(tmp_path):
    correct(tmp_path, f"A,{DAYS[30].date()},replace,100,holiday")
    now = [*CALM[:30], np.nan, CALM[31]]
    assert screened_since(tmp_path, CALM[:30], now, earlier_day=DAYS[29].date()) <= DAYS[30].date()
