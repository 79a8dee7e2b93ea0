"""Prefect's server as a child process. It stops when its standard input closes.

That happens however the parent dies, so no server is ever left behind. The port is opened and
printed before the slow imports: requests that come early wait in its queue.
"""

from __future__ import annotations

import asyncio
import os
import signal
import socket
import sys
import threading
import time
from http import HTTPStatus
from typing import TYPE_CHECKING

from flows.orchestration.prefect_private import server_app

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECONDS_TO_STOP = 10
_SECONDS_TO_RETRY = 20


def _stop_with_parent(is_temporary: bool) -> None:
    os.read(sys.stdin.fileno(), 1)
    if not is_temporary:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(_SECONDS_TO_STOP)
    os._exit(0)


def retrying(app: ASGIApp, seconds: float = _SECONDS_TO_RETRY) -> ASGIApp:
    """Repeats a request that Prefect refuses with 503, as its Python client would.

    SQLite does not wait for a transaction that reads and then writes, such as the one that makes
    a run: any other write in between fails it. Not every client knows to ask again.
    """
    import tenacity

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            await app(scope, receive, send)
            return
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())
        deadline = time.monotonic() + seconds
        until_answered = tenacity.AsyncRetrying(
            retry=tenacity.retry_if_result(bool),
            wait=tenacity.wait_random_exponential(0.05, max=1),
        )
        await until_answered(_is_refused, app, scope, request, receive, send, deadline)

    return answer


async def _is_refused(
    app: ASGIApp,
    scope: Scope,
    request: list[Message],
    receive: Receive,
    send: Send,
    deadline: float,
) -> bool:
    """One try. After the deadline, a refusal goes to the client like any other answer."""
    unread, is_refused = iter(request), False

    async def replay() -> Message:
        return next(unread, None) or await receive()

    async def send_unless_refused(message: Message) -> None:
        nonlocal is_refused
        if message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
            is_refused = time.monotonic() < deadline
        if not is_refused:
            await send(message)

    try:
        await app(dict(scope), replay, send_unless_refused)  # Routing writes in the scope.
    except Exception:
        if not is_refused:
            raise
    return is_refused


async def _serve(listener: socket.socket, is_temporary: bool) -> None:
    import uvicorn

    app = server_app(is_temporary)
    if not is_temporary:
        app = retrying(app)
    config = uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2)
    await uvicorn.Server(config).serve([listener])


def main(host: str, port: str, lifetime: str) -> None:
    """Prints the port, or why it cannot be had, and serves."""
    is_temporary = lifetime == "temporary"
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, int(port)), family=family)
    except OSError as error:
        print(error.strerror, flush=True)
        return
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_stop_with_parent, args=[is_temporary], daemon=True).start()
    asyncio.run(_serve(listener, is_temporary))


if __name__ == "__main__":
    main(*sys.argv[1:])
