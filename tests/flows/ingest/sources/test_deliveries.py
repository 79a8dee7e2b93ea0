"""A drop folder: one long history, and a small file each day."""

import os
import shutil

import pytest

from flows.errors import UsageError
from flows.ingest import parse_feed
from flows.ingest.sources import deliveries
from flows.ingest.sources.stores import base

HISTORY = {f"2024-02-{day}": 100.25 + day for day in (19, 20, 21, 22, 23, 26, 27, 28, 29)}
DROP = "drop/es_*.csv"


def table(closes):
    return "date,close\n" + "".join(f"{day},{close:.2f}\n" for day, close in closes.items())


@pytest.fixture
def deliver(run):
    """Writes a file an hour after the one before. The history is there already."""
    hours = iter(range(1000))

    def deliver(name, content, hour=None):
        path = run.folder / "drop" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(content if isinstance(content, str) else table(content))
        os.utime(path, (1.7e9 + 3600 * (next(hours) if hour is None else hour),) * 2)
        return path

    deliver("es_history.csv", HISTORY)
    return deliver


@pytest.fixture
def parsed(monkeypatch):
    contents, read = [], deliveries.read_content
    monkeypatch.setattr(deliveries, "read_content", lambda *a: contents.append(a[0]) or read(*a))
    return contents


def test_the_later_delivery_wins_whatever_its_name(run, deliver):
    deliver("es_20240301.csv", {"2024-03-01": 130.5})
    deliver("es_0_fix.csv", {"2024-02-28": 127.75, "2024-03-01": 131.5})
    deliver("nq_20240304.csv", {"2024-03-04": 9000})
    run(file=DROP)
    assert (run.closes, run.notices) == (HISTORY | {"2024-02-28": 127.75, "2024-03-01": 131.5}, [])
    deliver("es_20240301.csv", {"2024-03-01": 132.5})
    run(file=DROP)
    assert run.closes["2024-03-01"] == 132.5


def test_only_new_content_is_parsed_and_a_copied_book_keeps_its_order(run, deliver, parsed):
    deliver("es_b.csv", {"2024-03-01": 130.5})
    deliver("es_a.csv", {"2024-03-01": 131.5})
    run(file=DROP)
    assert len(parsed) == 3
    run.folder = shutil.copytree(run.folder, run.folder / "copy", copy_function=shutil.copy)
    deliver("es_c.csv", {"2024-03-04": 133})
    run(file=DROP)
    assert (len(parsed), run.closes["2024-03-01"], run.closes["2024-03-04"]) == (4, 131.5, 133)


def test_of_files_that_came_together_the_history_is_the_oldest_and_then_names_decide(run, deliver):
    deliver("es_0229_v2.csv", {"2024-02-29": 131}, hour=-0.0002)
    deliver("es_0229.csv", {"2024-02-29": 130}, hour=-0.0001)
    run(file=DROP)
    assert run.closes["2024-02-29"] == 131


@pytest.mark.parametrize("damage", ["{", '{"drop/es_history.csv": {"days": 3}}', '{"a": 1}'])
def test_a_damaged_record_is_made_again(run, deliver, damage):
    run(file=DROP)
    [record] = (run.folder / ".tailwatch" / "deliveries").iterdir()
    record.write_text(damage)
    deliver("es_1.csv", {"2024-03-01": 130.5})
    run(file=DROP)
    assert (run.closes, run.notices) == (HISTORY | {"2024-03-01": 130.5}, [])


def test_archiving_old_files_withdraws_nothing(run, deliver):
    old = deliver("es_1.csv", {"2024-03-01": 130.5})
    run(file=DROP)
    old.unlink()
    deliver("es_2.csv", {"2024-03-04": 131.5})
    run(file=DROP)
    assert (run.closes, run.notices) == (HISTORY | {"2024-03-01": 130.5, "2024-03-04": 131.5}, [])


def test_files_in_passing_are_not_read(run, deliver):
    for name in ("es_1.csv.part", ".es_1.csv.Xy12", "~$es_1.xlsx", "es_1.TMP"):
        deliver(name, {"2024-03-01": 13})
    run(file="drop/*")
    assert (run.closes, run.notices) == (HISTORY, [])


def test_one_row_takes_its_date_order_and_decimal_mark_from_the_history(run, deliver):
    deliver("es_history.csv", "Datum;Schluss\n28.02.2024;1.228,25\n29.02.2024;1.229,25\n")
    deliver("es_1.csv", "Datum;Schluss\n01.03.2024;1.230\n")
    run(file=DROP)
    assert (run.closes["2024-03-01"], run.notices) == (1230, [])
    deliver("es_2.csv", "Date,Close\n03/04/2024,1231.5\n")
    run(file=DROP)
    assert (max(run.closes), run.notices) == ("2024-03-01", [("held", "gap")])
    assert "es_2.csv: the dates are ambiguous" in run.said


@pytest.mark.parametrize("content", ["", "date,clo", "date,close\n2024-03-01,", "<html>Sign in"])
def test_an_unreadable_file_is_a_named_gap_and_the_others_load(run, deliver, content):
    deliver("es_1.csv", content)
    deliver("es_2.csv", {"2024-03-04": 131.5})
    run(file=DROP)
    assert (run.closes, run.notices) == (HISTORY | {"2024-03-04": 131.5}, [("held", "gap")])
    assert "es_1.csv" in run.said


@pytest.mark.parametrize(
    "content", ["date,ES\n", "date,ES\n2024-03-01,\n", "date,NQ\n2024-03-01,9\n"]
)
def test_a_day_without_this_asset_is_mentioned_until_the_next_file(run, deliver, content):
    deliver("es_history.csv", table(HISTORY).replace("close", "ES"))
    deliver("es_1.csv", content)
    run(file=DROP, column="ES")
    assert (run.closes, run.notices) == (HISTORY, [("flagged", "warning")])
    deliver("es_2.csv", "date,ES\n2024-03-04,131.50\n")
    assert run(file=DROP, column="ES").notices == []


@pytest.mark.parametrize("cut", ["1", "13", "130", "130.", "130.5"])
def test_a_cut_file_is_judged_by_its_peers_and_held_until_its_day_comes_again(run, deliver, cut):
    deliver("es_1.csv", f"date,close\n2024-03-01,{cut}")
    deliver("es_2.csv", {"2024-03-04": 131.5})
    run(file=DROP)
    assert (run.closes, run.notices) == (HISTORY | {"2024-03-04": 131.5}, [("held", "gap")])
    deliver("es_3.csv", "date,close\n2024-03-01,130.55")
    assert (run(file=DROP).notices, run.closes["2024-03-01"]) == ([], 130.55)


def test_a_name_with_brackets_is_a_file_if_there_is_one(run):
    (run.folder / "prices[1].csv").write_text(table(HISTORY))
    run(file="prices[1].csv")
    assert run.closes == HISTORY


def test_a_pattern_must_match_something_and_not_too_much(run, deliver, monkeypatch):
    with pytest.raises(UsageError, match="nothing matches"):
        parse_feed({"file": "drop/nq_*.csv"}, run.folder)
    deliver("es_1.csv", {"2024-03-01": 130.5})
    monkeypatch.setattr(base, "MAX_FILES", 1)
    with pytest.raises(UsageError, match="more than 1 files"):
        parse_feed({"file": DROP}, run.folder)
