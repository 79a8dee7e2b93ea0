"""Kills, full disks and other people's locks, each in a real process."""

import errno
import json
import shutil
import subprocess
import sys
import threading

import pandas as pd
import pytest

from flows import quality
from flows.errors import ExitStatus, TailwatchError
from tests import faults
from tests.books import assert_same_figures, figures, query, run
from tests.commands import Command
from tests.faults import TODAY, YESTERDAY, problems, published, suffer

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def undisturbed(_yesterdays_book, tmp_path_factory):
    folder = shutil.copytree(_yesterdays_book, tmp_path_factory.mktemp("calm") / "desk")
    run(folder)
    return folder


def copied_capital(folder):
    frame = pd.read_parquet(folder / "reports/parquet/capital.parquet")
    return frame.sort_values(["asset", "as_of"], ignore_index=True)


@pytest.mark.parametrize(
    ("fault", "has_committed"),
    [
        ((faults.kill_before_commit, 1), False),
        ((faults.kill_after_commit, 1), True),
        ((faults.kill_before_renaming_to, "latest.csv"), True),
        ((faults.kill_before_commit, 2), True),
        ((faults.kill_before_renaming_to, "parquet"), True),
    ],
    ids=["before the commit", "after it", "publishing", "logging", "swapping the copies"],
)
def test_after_a_kill_the_next_run_ends_as_an_undisturbed_one(
    desk, undisturbed, inbox, fault, has_committed
):
    before = figures(desk)
    assert suffer(fault, run, desk) == "killed"
    assert_same_figures(figures(desk), figures(undisturbed) if has_committed else before)
    assert {"run_killed", "alert_undelivered"} & set(problems(desk))

    assert run(desk).exit_status is ExitStatus.COMPLETE
    assert_same_figures(figures(desk), figures(undisturbed))
    pd.testing.assert_frame_equal(copied_capital(desk), copied_capital(undisturbed))
    after, wanted = published(desk), published(undisturbed)
    assert after.keys() == wanted.keys()
    assert after["reports/latest.csv"] == wanted["reports/latest.csv"]
    assert not list((desk / "reports").glob(".*"))
    assert ["new exception" in message for message in inbox.take()] == [True]
    assert problems(desk) == {}


def test_a_first_run_killed_while_it_makes_the_warehouse_leaves_none(desk):
    (desk / "warehouse.duckdb").unlink()
    assert suffer((faults.kill_before_commit, 1), run, desk) == "killed"
    assert not (desk / "warehouse.duckdb").exists()
    assert run(desk).exit_status is ExitStatus.COMPLETE
    assert [path.name for path in desk.glob("*duckdb*")] == ["warehouse.duckdb"]


def test_a_killed_backfill_keeps_whole_chunks_and_resumes(desk, tmp_path):
    calm = shutil.copytree(desk, tmp_path / "calm")
    faults.backfill_in_chunks(calm)
    assert suffer((faults.kill_before_commit, 4), faults.backfill_in_chunks, desk) == "killed"
    kept = query(desk, "select distinct asset, as_of from forecasts where model = 'historical'")
    assert len(kept) == 2 * 42
    assert "backfill_unfinished" in problems(desk)
    faults.backfill_in_chunks(desk)
    assert_same_figures(figures(desk), figures(calm))


def test_a_second_run_is_told_who_has_the_book_and_then_takes_its_turn(desk, monkeypatch, capsys):
    with faults.process(run, desk, fault=(faults.pause_before_commit, 1)) as (first, connection):
        assert connection.poll(300) and connection.recv() == "paused"
        monkeypatch.setenv("TAILWATCH_WAIT_SECONDS", "0")
        with pytest.raises(TailwatchError, match=rf"locked by a daily run \(PID {first.pid} "):
            run(desk)
        command = Command("tailwatch")
        assert f"PID {first.pid}" in command("report", "--book", desk).stderr
        status = json.loads(command("status", "--book", desk, "--format", "json").stdout)
        assert status["report_day"] == YESTERDAY
        assert f"PID {first.pid}" in status["running"]

        monkeypatch.delenv("TAILWATCH_WAIT_SECONDS")
        threading.Timer(2, connection.send, ["go on"]).start()
        assert run(desk).fits == 0
        assert connection.recv() is None
    assert problems(desk) == {}


def test_an_analysts_connection_is_named_and_waited_for(desk, inbox, monkeypatch):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1], True); print(flush=True); input()"
    arguments = [sys.executable, "-c", script, desk / "warehouse.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        monkeypatch.setenv("TAILWATCH_WAIT_SECONDS", "0")
        with pytest.raises(TailwatchError, match=rf"held open by python.*PID {analyst.pid}, user"):
            run(desk)
        assert f"PID {analyst.pid}" in problems(desk)["run_failed"]
        assert f"PID {analyst.pid}" in inbox.take()[0]

        monkeypatch.delenv("TAILWATCH_WAIT_SECONDS")
        threading.Timer(1, analyst.communicate, [b"\n"]).start()
        assert str(run(desk).as_of) == TODAY


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, leaving):
    with pytest.raises(OSError) as caught, (disk / "filler").open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    assert caught.value.errno == errno.ENOSPC
    with (disk / "filler").open("r+b") as file:
        file.truncate(file.seek(0, 2) - leaving)


@pytest.mark.parametrize("leaving", [0, 500_000])
def test_a_full_disk_is_told_and_loses_nothing(desk, undisturbed, small_disk, inbox, leaving):
    folder = shutil.copytree(desk, small_disk / "desk")
    fill(small_disk, leaving)
    with pytest.raises(TailwatchError, match="ree some space"):
        run(folder)
    assert published(folder) == published(desk)
    assert_same_figures(figures(folder), figures(desk))
    assert "ree some space" in problems(folder)["run_failed"]
    assert ["ree some space" in message for message in inbox.take()] == [True]

    (small_disk / "filler").unlink()
    run(folder)
    assert_same_figures(figures(folder), figures(undisturbed))


def test_a_limit_on_file_size_is_told_like_a_full_disk(desk):
    before = published(desk), figures(desk)
    assert "ree some space" in suffer((faults.limit_file_size, 20_000), run, desk)
    assert published(desk) == before[0]
    assert_same_figures(figures(desk), before[1])
    assert "run_failed" in problems(desk)


def test_a_reports_folder_that_cannot_be_written_undoes_the_run(desk):
    before = figures(desk)
    shutil.rmtree(desk / "reports")
    (desk / "reports").write_text("a file in the folder's place")
    with pytest.raises(TailwatchError, match=r"Cannot write to .*reports"):
        run(desk)
    assert_same_figures(figures(desk), before)
    assert query(desk, "select outcome from runs order by run_id").outcome.tolist() == [
        "complete",
        "failed",
    ]


def test_a_book_folder_that_cannot_be_written_is_told(desk, inbox):
    shutil.rmtree(desk / ".tailwatch")
    (desk / ".tailwatch").write_text("a file in the folder's place")
    with pytest.raises(TailwatchError, match=r"Cannot write in .*desk"):
        run(desk)
    assert len(inbox.take()) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:12288] + bytes(byte ^ 1 for byte in content[12288:]),
    ],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_warehouse_is_told_and_left_as_it_is(desk, inbox, damage):
    path, before = desk / "warehouse.duckdb", published(desk)
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(TailwatchError, match=r"warehouse\.duckdb is damaged.*backup"):
        run(desk)
    assert path.read_bytes() == damaged
    assert published(desk) == before
    assert "damaged" in problems(desk)["run_failed"]
    assert "damaged" in inbox.take()[0]


def test_neither_data_docs_nor_copies_can_cost_the_report(desk, monkeypatch):
    monkeypatch.setattr(quality, "build_data_docs", lambda *arguments: 1 / 0)
    shutil.rmtree(desk / "reports/data-docs")
    shutil.rmtree(desk / "reports/parquet")
    (desk / "reports/parquet").write_text("a file in the folder's place")
    assert run(desk).exit_status is ExitStatus.COMPLETE
    assert (desk / "reports" / TODAY / "report.html").is_file()
    assert set(problems(desk)) == {"parquet_outdated"}
