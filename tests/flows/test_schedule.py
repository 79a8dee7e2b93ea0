"""We read a cron line as Prefect's scheduler does."""

import asyncio
import datetime as dt
from types import SimpleNamespace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from prefect.server.schemas.schedules import CronSchedule

from flows import schedule
from flows.book.cron import checked_cron
from flows.errors import UsageError

LINES = [
    "30 22 * * 1-5",
    "30 22 * * 1-5 15",  # The second comes last.
    "30 22 1-7 * 1",  # Either day will do,
    "30 22 */2 * 1-5",  # though a field starts with a star.
    "30 22 1-15 * */2",
    "30 22 1-31 * 1-5",
    "30 1 * * *",  # London's clocks skip this in March, and repeat it in October.
    "0 18 L * *",
    "0 18 * * fri#2",
    "0 18 * * 5-7",
    "15 6 29 2 *",
]
MOMENTS = st.datetimes(dt.datetime(2025, 1, 1), dt.datetime(2028, 1, 1)).map(
    lambda time: time.replace(second=7, microsecond=0, tzinfo=dt.UTC)
)


@pytest.mark.parametrize("line", LINES)
@given(now=MOMENTS, zone=st.sampled_from(["UTC", "Europe/London", "Asia/Tokyo"]))
@example(now=dt.datetime(2026, 3, 29, 1, 10, tzinfo=dt.UTC), zone="Europe/London")
@example(now=dt.datetime(2026, 10, 25, 1, 10, tzinfo=dt.UTC), zone="Europe/London")
def test_runs_are_due_when_prefect_starts_them(line, now, zone):
    book = SimpleNamespace(cron=checked_cron(line), timezone=zone)
    theirs = CronSchedule(cron=line, timezone=zone)
    first, second = asyncio.run(theirs.get_dates(2, now))
    assert schedule.next_due(book, now).timestamp() == first.timestamp()
    just_before = dt.datetime.fromtimestamp(second.timestamp() - 1, dt.UTC)
    assert schedule.last_due(book, just_before).timestamp() == first.timestamp()


def test_a_first_field_is_the_second_only_where_the_last_cannot_be():
    assert checked_cron("0 30 22 * * 1-5") == "30 22 * * 1-5 0"
    assert checked_cron("0 18 1 * * 5") == "0 18 1 * * 5"


@pytest.mark.parametrize("line", ["", "30 22", "61 22 * * *", "0 0 30 2 *", "R 22 * * *", "daily"])
def test_a_line_that_names_no_time_is_refused(line):
    with pytest.raises(UsageError, match="Write it like"):
        checked_cron(line)
