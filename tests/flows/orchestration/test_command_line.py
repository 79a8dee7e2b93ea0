"""The real command: on its temporary server, interrupted, killed, and with its server gone."""

import shutil
import signal
import socket

import psutil
import pytest

from flows.orchestration.server import temporary_server
from tests.alert_inbox import SECRET
from tests.books import assert_same_figures, figures, query
from tests.commands import Command, are_gone, read_until, wait_for
from tests.faults import TODAY, problems, published

pytestmark = pytest.mark.slow

alone = Command("tailwatch")
LONG_BACKFILL = ("backfill", "--start", "2007-07-02", "--end", TODAY, "--models", "all")


def test_two_books_run_at_once_from_a_fresh_home_and_say_only_their_own_words(
    desk, tmp_path, started
):
    other = shutil.copytree(desk, tmp_path / "other")
    (other / "prices0.csv").unlink()
    # Prefect's client must not take its requests to the company's proxy.
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        env = {"PREFECT_HOME": tmp_path / "home", "http_proxy": proxy}
        env |= {"no_proxy": None, "NO_PROXY": None}
        runs = [started(alone.start("run", "--book", book, env=env)) for book in (desk, other)]
        errors = [run.communicate()[1] for run in runs]
    assert [run.returncode for run in runs] == [0, 3], errors
    ours = ("Read ", "forecasts to make", "warning: SP500", "warning: BOOK", "gap: SP500", "ompil")
    ours += ("The newest close is that of",)
    for line in "".join(errors).splitlines():
        assert any(words in line for words in ours), line


def test_ctrl_c_stops_a_backfill_and_its_server(desk, inbox, started):
    backfill = started(alone.start(*LONG_BACKFILL, "--book", desk))
    read_until(backfill.stderr, "forecasts to make")
    children = psutil.Process(backfill.pid).children()
    backfill.send_signal(signal.SIGINT)
    said = backfill.communicate(timeout=30)[1]
    assert backfill.returncode == 130
    assert "Interrupted." in said
    assert "Traceback" not in said
    assert children and are_gone(children)
    assert set(problems(desk)) == {"backfill_unfinished"}
    assert inbox.take() == []


def test_a_killed_run_leaves_no_server_behind(desk, started):
    run = started(alone.start("run", "--book", desk))
    children = wait_for(psutil.Process(run.pid).children)
    run.kill()
    assert are_gone(children)


def test_a_server_that_cannot_be_reached_is_told_and_alerted(desk, inbox):
    before = published(desk), figures(desk)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}/api"
        done = alone("run", "--book", desk, env={"PREFECT_API_URL": f"http://u:{SECRET}@{address}"})
    assert done.returncode == 1
    assert f"error: Prefect's server at http://{address} cannot be reached" in done.stderr
    assert SECRET not in done.stderr
    assert published(desk) == before[0]
    assert_same_figures(figures(desk), before[1])
    assert "cannot be reached" in problems(desk)["run_failed"]
    assert "cannot be reached" in inbox.take()[0]


def test_a_server_lost_in_mid_run_costs_only_the_display(desk, started):
    with temporary_server() as server:
        server.wait_until_ready()
        env = {"PREFECT_API_URL": server.api_url, "PREFECT_CLIENT_MAX_RETRIES": 0}
        run = started(alone.start("run", "--book", desk, env=env))
        read_until(run.stderr, "Read ")
    said = run.communicate(timeout=120)[1]
    assert run.returncode == 0, said
    assert "warning: Prefect's server was lost" in said
    assert "Traceback" not in said
    assert query(desk, "select outcome from runs").outcome.tolist() == ["complete"] * 2


def test_a_broken_book_alerts_when_nobody_is_at_a_terminal(desk, inbox):
    (desk / "book.toml").write_text("name = ")
    assert alone("run", "--book", desk).returncode == 2
    assert "is not valid TOML" in inbox.take()[0]
