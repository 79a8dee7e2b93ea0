"""Starts a flow from the command line. Prefect reads its settings on import, so it comes late."""

import importlib
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, NoReturn

from flows.errors import TailwatchError
from flows.orchestration.endings import endings
from flows.orchestration.prefect_private import drop_events
from flows.orchestration.server import Server, bypass_proxy_for_loopback, temporary_server
from flows.served import Served, find_serve

CONSOLE_LEVEL = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"

_INTERRUPTED = 128 + signal.SIGINT
_SECONDS_TO_UNWIND = 4.0
_SECONDS_TO_ANSWER = 10.0

_server_lost = threading.Event()


def run_flow(name: str, **parameters: Any) -> Any:
    """Runs the flow `name` of the module `flows.<name>`, and returns its result.

    It uses the server that Prefect's settings name, or that of the book's `tailwatch serve`, or
    else a temporary one.
    """
    served = find_serve(Path(parameters["book"]))
    _set_defaults(served)
    with _stopping_on_ctrl_c(), ExitStack() as stack:
        # Started at once, on the chance that no profile names a server either.
        has_one = os.environ.get("PREFECT_API_URL") or served
        spare = None if has_one else stack.enter_context(temporary_server())
        flow = getattr(importlib.import_module(f"flows.{name}"), name)
        if configured_api_url():
            stack.close()
            check_server()
        elif not (served and _has_joined(served, stack)):
            stack.enter_context(_using(spare or stack.enter_context(temporary_server())))
        return _result_of(flow, parameters)


def server_login() -> str | None:
    """The "user:password" that Prefect's settings make its server ask for."""
    from prefect.settings import get_current_settings

    secret = get_current_settings().server.api.auth_string
    return None if secret is None else secret.get_secret_value()


def pointing_at(api_url: str) -> AbstractContextManager[Any]:
    """Has Prefect's client use a server of ours, with the login that we gave it."""
    from prefect.settings import temporary_settings

    if login := server_login():
        return temporary_settings({"api.url": api_url, "api.auth_string": login})
    return temporary_settings({"api.url": api_url})


def _has_joined(served: Served, stack: ExitStack) -> bool:
    stack.enter_context(pointing_at(served.api_url))
    try:
        check_server()
    except TailwatchError:
        stack.close()
        print(
            f"warning: `tailwatch serve` at {served.api_url} does not answer, or wants "
            "PREFECT_API_AUTH_STRING. This run will not show in its UI.",
            file=sys.stderr,
        )
        return False
    return True


def leave_if_server_lost(exit_status: int) -> None:
    """On its way out, Prefect would offer each unsent event to the lost server for seconds."""
    if _server_lost.is_set():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exit_status)


def _set_defaults(served: Served | None) -> None:
    bypass_proxy_for_loopback(served.own_host if served else "")
    # A quarter of a minute for each request to a lost server, in place of a whole one.
    os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "3")
    if not os.environ.get("TAILWATCH_DEBUG"):
        # The terminal gets our own few lines. Prefect's log still goes to its server.
        os.environ.setdefault(CONSOLE_LEVEL, "CRITICAL")
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL", "CRITICAL")


def configured_api_url() -> str | None:
    """From the environment, or from Prefect's profile."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


def without_login(url: str) -> str:
    """Fit to be shown or stored."""
    return re.sub(r"//[^/]*@", "//", url)


def check_server() -> None:
    """Raises TailwatchError unless the server that Prefect's settings name answers."""
    from prefect import get_client
    from prefect.settings import temporary_settings

    try:
        with (
            temporary_settings({"client.max_retries": 0}),
            get_client({"timeout": _SECONDS_TO_ANSWER}, sync_client=True) as client,
        ):
            client.hello().raise_for_status()
    except Exception as error:
        address = without_login(str(configured_api_url()))
        response = getattr(error, "response", None)
        reason = f"HTTP status {response.status_code}" if response else type(error).__name__
        raise TailwatchError(
            f"Prefect's server at {address} cannot be reached ({reason}), so nothing was run. "
            "Start it, correct PREFECT_API_URL, or unset that to run without a server."
        ) from None


@contextmanager
def _using(server: Server) -> Iterator[None]:
    from prefect.settings import temporary_settings

    server.wait_until_ready()
    # Nobody can ever read logs or events in a server that forgets them.
    drop_events()
    with temporary_settings({"api.url": server.api_url, "logging.to_api.enabled": False}):
        yield


def _result_of(flow: Any, parameters: dict[str, Any]) -> Any:
    import httpx

    seen: list[Any] = []
    endings.set(seen)
    try:
        return flow(**parameters)
    except httpx.HTTPError as error:
        lost = f"Prefect's server was lost ({type(error).__name__})"
    _server_lost.set()
    if not seen:
        raise TailwatchError(f"{lost} before the run began. Check it, and run again.")
    if isinstance(seen[0], TailwatchError):
        raise seen[0]
    print(f"warning: {lost}. The run is done, but its UI will not say so.", file=sys.stderr)
    return seen[0]


@contextmanager
def _stopping_on_ctrl_c() -> Iterator[None]:
    """Gives the run a moment to roll back and log, but waits for no fit and no download.

    Leaving at any moment is safe, as being killed is.
    """
    deadline = threading.Timer(_SECONDS_TO_UNWIND, _leave)
    deadline.daemon = True

    def interrupt(*_: object) -> None:
        if deadline.is_alive():
            _leave()
        deadline.start()
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if is_main else None
    try:
        yield
    finally:
        if deadline.is_alive():
            _leave()
        if before is not None:
            signal.signal(signal.SIGINT, before)


def _leave() -> NoReturn:
    show_cursor = "\x1b[?25h" if sys.stderr.isatty() else ""
    message = "Interrupted. What was committed is kept, and the same command carries on from there."
    os.write(2, f"{show_cursor}{message}\n".encode())
    os._exit(_INTERRUPTED)
