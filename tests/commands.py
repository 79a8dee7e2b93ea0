"""Runs the real `tailwatch` command, against one real Prefect server for the whole session."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import filelock
import httpx
import psutil
import pytest

from flows.orchestration.server import lasting_server

BIN = Path(sys.executable).parent


def wait_for(condition, seconds=300, pause=0.2):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(pause)
    return value


class Command:
    """`command("run", "--book", folder)` gives the CompletedProcess; `.start(...)`, a Popen.

    In `env`, None unsets a variable.
    """

    def __init__(self, program, api_url=None):
        self._program, self._api_url = program, api_url

    def start(self, *arguments, env=None, **options):
        settings = {**os.environ, "PREFECT_API_URL": self._api_url, **(env or {})}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.Popen(
            [BIN / self._program, *map(str, arguments)],
            env={name: str(value) for name, value in settings.items() if value is not None},
            stdin=subprocess.DEVNULL,
            text=True,
            **options,
        )

    def __call__(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            try:
                out, err = process.communicate(timeout=600)
            finally:
                process.kill()
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)


@pytest.fixture(scope="session", autouse=True)
def own_settings(tmp_path_factory):
    """No test may reach the Prefect server or the alert addresses of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        for name in (
            "PREFECT_API_URL",
            "PREFECT_API_KEY",
            "PREFECT_PROFILE",
            "TAILWATCH_ALERTS",
            "TAILWATCH_REPORT_TO",
            "TAILWATCH_REPORTS_URL",
        ):
            patch.delenv(name, raising=False)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect-home")))
        yield


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory, own_settings):
    """The API's address. The first xdist worker to ask starts it, and waits for the others."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    address, turn = shared / "prefect-address", filelock.FileLock(shared / "prefect-turn")
    with ExitStack() as stack:
        with turn:
            if is_owner := not address.exists():
                server = stack.enter_context(lasting_server(tmp_path_factory.mktemp("prefect")))
                server.wait_until_ready()
                address.write_text(server.api_url)
            else:
                stack.enter_context(filelock.FileLock(shared / f"prefect-guest-{own.name}"))
            api_url = address.read_text()
        yield api_url
        if is_owner:
            with turn:
                address.unlink()
            for guest in shared.glob("prefect-guest-*"):
                stack.enter_context(filelock.FileLock(guest))


@pytest.fixture(scope="session")
def tailwatch(prefect_api):
    return Command("tailwatch", prefect_api)


@pytest.fixture
def started():
    """`started(popen)` sees to it that the process and its children end with the test."""
    processes = []
    yield lambda process: processes.append(process) or process
    for process in processes:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()
        process.communicate()


def are_gone(processes):
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_for(lambda: all(map(is_gone, processes)), 30)


def read_until(stream, words):
    """The first line that has them."""
    seen = []
    for line in stream:
        if words in line:
            return line
        seen.append(line)
    raise AssertionError(f"It ended without {words!r}:\n{''.join(seen)}")


class Api:
    """Prefect's REST API, as a user's script would call it."""

    def __init__(self, url):
        self._url = url

    def post(self, path, **body):
        reply = httpx.post(f"{self._url}/{path}", json=body, timeout=120, trust_env=False)
        return reply.raise_for_status().json()

    def of_run(self, kind, run_id):
        """Its "task_runs" or "artifacts"."""
        return self.post(f"{kind}/filter", flow_runs={"id": {"any_": [run_id]}})

    def schedule(self, deployment, time=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": time}}
        path = f"deployments/{deployment['id']}/create_flow_run"
        return self.post(path, parameters=parameters, **({"state": state} if time else {}))["id"]

    def ended(self, run_id):
        ends = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
        wanted = {"id": {"any_": [run_id]}, "state": ends}
        return wait_for(lambda: self.post("flow_runs/filter", flow_runs=wanted), pause=1)[0]
