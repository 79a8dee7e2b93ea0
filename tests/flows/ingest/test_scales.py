"""An export that was adjusted for a split is not joined to unadjusted history."""

import pandas as pd
import pytest

DAYS = pd.bdate_range("2021-01-04", periods=60)
LEVEL = pd.Series(range(400, 460), DAYS, dtype=float)
TRADED = LEVEL.where(DAYS[50] > DAYS, LEVEL / 4)


def deliver(run, closes):
    closes.rename("close").to_csv(run.folder / "p.csv", index_label="date")
    return run(file="p.csv").raw["raw_close"].tolist()


@pytest.mark.parametrize(("stored", "start"), [(50, 20), (50, 49), (55, 48), (55, 49), (50, 3)])
def test_a_short_adjusted_export_is_refused(run, stored, start):
    deliver(run, TRADED[:stored])
    assert deliver(run, LEVEL[start:] / 4) == TRADED[:stored].tolist()
    assert run.notices == [("source_failed", "gap")] and "another scale" in run.said


@pytest.mark.parametrize("start", [20, 49, 50])
def test_a_short_unadjusted_export_is_joined(run, start):
    deliver(run, TRADED[:50])
    assert deliver(run, TRADED[start:]) == TRADED.tolist()


def test_a_slip_in_a_past_price_and_its_repair_are_revisions(run):
    slipped = LEVEL.mask((DAYS[30] <= DAYS) & (DAYS[32] > DAYS), LEVEL * 10)
    for closes in (LEVEL, slipped, LEVEL):
        assert deliver(run, closes) == closes.tolist()


@pytest.mark.parametrize(("export", "is_joined"), [(LEVEL[40:] / 4, False), (TRADED[40:], True)])
def test_two_files_of_a_drop_folder_are_joined_only_on_one_scale(run, export, is_joined):
    for number, closes in enumerate((TRADED[:50], export)):
        closes.rename("close").to_csv(run.folder / f"p{number}.csv", index_label="date")
    assert run(file="p*.csv").raw["raw_close"].tolist() == TRADED.tolist() * is_joined
    assert ("p1.csv is on another scale than p0.csv" in run.said) != is_joined
