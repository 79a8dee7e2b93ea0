"""`tailwatch serve` with a login, a killed run, and a book that moves."""

import re
import signal
from pathlib import Path

import httpx
import pytest

from tests.commands import Api, Command, read_until, wait_for

pytestmark = pytest.mark.slow

LOGIN = "risk:let-me-in"


@pytest.fixture
def serve(started, desk):
    """Starts it, and returns the process and the addresses of the UI and the reports."""
    with (desk / "book.toml").open("a") as book:
        book.write('[schedule]\ncron = "15 6 29 2 *"\n')

    def start(folder, *options, **env):
        options = ("--book", folder, "--port", 0, *options)
        process = started(Command("tailwatch").start("serve", *options, env=env))
        return process, *(read_until(process.stdout, w).split()[-1] for w in ("UI:", "Reports:"))

    return start


def books_deployed(api):
    return {Path(one["parameters"].get("book", "")) for one in api.post("deployments/filter")}


def test_a_login_guards_both_ports_a_killed_run_is_ended_and_a_move_leaves_no_schedule(
    serve, desk, started
):
    env = {"PREFECT_SERVER_API_AUTH_STRING": LOGIN}
    process, ui, reports = serve(desk, **env)
    for address in (f"{ui}/api/hello", reports):
        assert httpx.get(address, trust_env=False).status_code == 401
        assert httpx.get(address.replace("//", f"//{LOGIN}@"), trust_env=False).is_success
    assert "let-me-in" not in (desk / ".tailwatch/serve.json").read_text()

    api = Api(ui.replace("//", f"//{LOGIN}@") + "/api")
    waiting = ("run", "--book", desk, "--as-of", "2008-09-18", "--wait", 10)
    doomed = started(Command("tailwatch").start(*waiting, env=env))
    (task,) = wait_for(lambda: api.post("task_runs/filter"))
    doomed.kill()
    ended = api.ended(task["flow_run_id"])
    assert (ended["state_name"], ended["name"]) == ("Crashed", "Desk 2008-09-18")
    wait_for(lambda: api.post("task_runs/filter")[0]["state_name"] == "Crashed", 60)

    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    moved = desk.rename(desk.with_name("moved"))
    _, ui, _ = serve(moved)
    assert books_deployed(Api(f"{ui}/api")) == {moved}


def test_on_a_shared_server_a_book_that_leaves_takes_its_schedule_along(
    serve, desk, prefect_api, inbox
):
    # With a server of another's and no login, nothing listens on the host that is named.
    process, _, reports = serve(desk, "--host", "0.0.0.0", PREFECT_API_URL=prefect_api)
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", reports)
    assert desk in books_deployed(Api(prefect_api))

    desk.rename(desk.with_name("moved"))
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "warning: 0.0.0.0 is open to other machines, and no authentication is set" in said
    assert desk not in books_deployed(Api(prefect_api))
    assert [f"no longer in {desk}" in message for message in inbox.take()] == [True]
    assert not desk.exists()
