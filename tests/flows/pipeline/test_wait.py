"""Late prices. The clock is the test's, and moves only while the run sleeps."""

import datetime as dt
from types import SimpleNamespace

import pytest

from flows.book import load_book
from flows.errors import ExitStatus, UsageError
from flows.pipeline import wait
from flows.warehouse import open_warehouse
from tests.books import QUICK, InlineTasks, position, query, run, sample, write_book
from tests.faults import TODAY, YESTERDAY

EVENING = dt.datetime.fromisoformat(f"{TODAY} 22:30Z")
DEADLINE = EVENING + dt.timedelta(minutes=90)
DAY = dt.date.fromisoformat(TODAY)


@pytest.fixture
def clock(monkeypatch):
    """`clock.events` has what happens after so many minutes."""
    clock = SimpleNamespace(now=EVENING, events={}, looks=0)

    def sleep(seconds):
        clock.now += dt.timedelta(seconds=seconds)
        clock.looks += 1
        for minutes in [m for m in clock.events if m * 60 <= (clock.now - EVENING).seconds]:
            clock.events.pop(minutes)()

    monkeypatch.setattr(wait, "time", SimpleNamespace(sleep=sleep))
    monkeypatch.setattr(wait, "utc_now", lambda: clock.now)
    monkeypatch.setattr(wait, "_SHORTEST_PAUSE_SECONDS", 600)
    return clock


def deliver(folder, through, file="prices0.csv"):
    sample("SP500", "2006-06", through).to_csv(folder / file)


def awaited(folder, as_of=DAY):
    return wait.wait_for_prices(load_book(folder), InlineTasks(), as_of, DEADLINE)


def test_a_late_file_is_waited_for_while_the_book_stays_free(desk, clock, monkeypatch):
    def use_the_book():
        with open_warehouse(desk / "warehouse.duckdb", write=True):
            deliver(desk, TODAY)

    monkeypatch.setenv("TAILWATCH_WAIT_SECONDS", "0")
    deliver(desk, YESTERDAY)
    clock.events[30] = use_the_book
    finished = run(desk, TODAY, wait_until=DEADLINE)
    assert (finished.day, finished.exit_status) == (DAY, ExitStatus.COMPLETE)
    assert (finished.tasks.names[0], clock.looks) == ("wait for prices", 3)


def test_a_position_that_is_edited_during_the_wait_counts(desk, clock):
    def edit_and_deliver():
        book = desk / "book.toml"
        book.write_text(book.read_text().replace("1000000", "3000000"))
        deliver(desk, TODAY)

    deliver(desk, YESTERDAY)
    clock.events[10] = edit_and_deliver
    run(desk, TODAY, wait_until=DEADLINE)
    assert set(query(desk, f"from capital where as_of = '{TODAY}'").exposure) == {3e6}


def test_at_the_deadline_the_run_publishes_with_a_gap(tmp_path, clock, inbox):
    # Too short for its exchange to be recognised, so that one missing day would pass as a holiday.
    days = sample("SP500", "2007-06", TODAY).asfreq("B").interpolate()
    write_book(tmp_path, [position("A", days), position("B", days[:YESTERDAY])], **QUICK)
    finished = run(tmp_path, TODAY, wait_until=DEADLINE)
    assert (clock.now, finished.day, finished.exit_status) == (DEADLINE, DAY, ExitStatus.GAPS)
    assert [n.kind for n in finished.notices if n.asset == "B" and n.severity == "gap"] == ["late"]
    assert f"B: Its close of {TODAY} had not come" in inbox.take()[0]
    assert "had not come" in (tmp_path / "reports/latest.json").read_text()


@pytest.mark.parametrize("trouble", ["cut", "gone"])
def test_a_file_that_is_half_written_or_away_is_waited_for(desk, clock, trouble):
    file = desk / "prices0.csv"
    file.write_bytes(file.read_bytes()[:-10]) if trouble == "cut" else file.unlink()
    clock.events[10] = lambda: deliver(desk, TODAY)
    assert (awaited(desk), clock.looks) == ({}, 1)


def test_with_no_day_asked_for_it_is_todays_close_that_is_due(desk, clock):
    deliver(desk, YESTERDAY)
    assert awaited(desk, None) == {"SP500": DAY}


@pytest.mark.parametrize(
    ("through", "day", "now"),
    [
        (TODAY, TODAY, EVENING),
        ("2008-08-29", "2008-09-01", EVENING),
        (TODAY, "2008-09-20", EVENING),
        (TODAY, None, EVENING + dt.timedelta(days=400)),
    ],
    ids=["on time", "Labor Day", "a day to come", "an archive"],
)
def test_what_is_not_due_is_not_waited_for(tmp_path, clock, through, day, now):
    closes = sample("SP500", "2008", through)
    write_book(tmp_path, [position("A", closes, calendar="XNYS")], **QUICK)
    clock.now, day = now, day and dt.date.fromisoformat(day)
    deadline = now + dt.timedelta(hours=1)
    assert wait.wait_for_prices(load_book(tmp_path), InlineTasks(), day, deadline) == {}
    assert clock.looks == 0


def test_a_wrong_setting_is_told_at_once(tmp_path, clock):
    write_book(tmp_path, [position("A", sample("SP500", "2008", TODAY), column="Nope")], **QUICK)
    with pytest.raises(UsageError, match="Nope"):
        run(tmp_path, TODAY, wait_until=DEADLINE)
    assert clock.looks == 0
