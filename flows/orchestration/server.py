"""Starts Prefect's server: a temporary one for a single command, or a lasting one with the UI.

Nothing here imports Prefect, so the server starts while the caller does.
"""

import ipaddress
import os
import subprocess
import sys
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from flows.errors import TailwatchError, UsageError

LOOPBACK = "127.0.0.1"

# An install with no compiled bytecode, on a busy machine, takes minutes.
_SECONDS_TO_START = 600

# It forgets everything, so it needs no service, and two of them share no file.
_TEMPORARY = {
    "PREFECT_PROFILES_PATH": os.devnull,
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///:memory:",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


@dataclass(frozen=True)
class Server:
    """Prefect's server, as a child of this process."""

    process: subprocess.Popen[str]
    address: str

    @property
    def api_url(self) -> str:
        """What PREFECT_API_URL would be."""
        return f"{self.address}/api"

    def answers(self, seconds: float) -> bool:
        """Whether it does so in time."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            direct.open(f"{self.api_url}/health", timeout=seconds).close()
        except OSError:
            return False
        return True

    def wait_until_ready(self) -> None:
        """Raises TailwatchError if it never is."""
        if not self.answers(_SECONDS_TO_START):
            raise TailwatchError(
                "Prefect's server did not start. For `tailwatch serve`, the book's "
                ".tailwatch/prefect.log says why; otherwise run again with TAILWATCH_DEBUG=1."
            )


@contextmanager
def temporary_server() -> Iterator[Server]:
    """On a free port of loopback, with its database in memory."""
    kept = {n: v for n, v in os.environ.items() if n == "PREFECT_HOME" or n[:8] != "PREFECT_"}
    log = None if os.environ.get("TAILWATCH_DEBUG") else subprocess.DEVNULL
    with _server(LOOPBACK, 0, "temporary", kept | _TEMPORARY, log) as server:
        yield server


@contextmanager
def lasting_server(
    folder: Path, host: str = LOOPBACK, port: int = 0, login: str | None = None
) -> Iterator[Server]:
    """Keeps its database and log in `folder`. Prefect's settings in the environment come first."""
    defaults = {
        "PREFECT_UI_STATIC_DIRECTORY": str(folder / "prefect-ui"),
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        # By Prefect's default, any web page open in a browser here could start flow runs.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
        # Recorded one by one, tasks cost the server three times as much, on the cores of the fits.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
    }
    if login is not None:
        defaults["PREFECT_SERVER_API_AUTH_STRING"] = login
    if "PREFECT_API_DATABASE_CONNECTION_URL" not in os.environ:
        database = f"sqlite+aiosqlite:///{folder / 'prefect.db'}"
        defaults["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = database
    with (
        (folder / "prefect.log").open("ab") as log,
        _server(host, port, "lasting", {**defaults, **os.environ}, log.fileno()) as server,
    ):
        yield server


@contextmanager
def _server(
    host: str, port: int, lifetime: str, settings: Mapping[str, str], log: int | None
) -> Iterator[Server]:
    script = Path(__file__).with_name("server_process.py")
    with subprocess.Popen(
        [sys.executable, "-P", script, host, str(port), lifetime],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        encoding="utf-8",
        env=settings,
        # Prefect reads settings from files in the current folder, which are not meant for it.
        cwd=script.parent,
        # Out of Ctrl-C's reach, so that it is still there to record how a run ended.
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout is not None
            answer = process.stdout.readline().strip()
            if not answer.isdigit():
                raise UsageError(
                    f"Prefect's server cannot listen on {host}, port {port}: {answer}. Choose "
                    "another --port, or set PREFECT_API_URL to use a server that is running."
                )
            reachable = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
            yield Server(process, address_of(reachable, int(answer)))
        finally:
            if lifetime == "temporary":
                process.kill()


def address_of(host: str, port: int) -> str:
    """As a browser takes it."""
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach it."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def bypass_proxy_for_loopback(*own_hosts: str) -> None:
    """Prefect's client would send even these requests to a company's HTTP_PROXY."""
    if urllib.request.getproxies_environment():
        others = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        if others != "*":
            hosts = ",".join(filter(None, [others, LOOPBACK, "localhost", *own_hosts]))
            os.environ.update(no_proxy=hosts, NO_PROXY=hosts)
