"""Serves a book's reports, read-only, on a port of their own.

Whoever reaches Prefect's port can run code. This one can be opened to those who only read.
"""

import base64
import hmac
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import uvicorn
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from flows.errors import UsageError
from flows.orchestration.server import address_of

# The Parquet copies lie among the reports, and are the whole warehouse: they stay out.
_SERVED = {"", ".html", ".csv", ".json", ".xlsx"}
# A restated page has the address of the one that it replaces.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


def report_site(reports_folder: Path, login: str | None) -> ASGIApp:
    """With `login`, which is "user:password", it asks for that as Prefect's server does."""
    # It follows no path and no link out of the folder.
    files = StaticFiles(directory=reports_folder, html=True, check_dir=False)

    async def respond(scope: Scope) -> Response:
        if login is not None and not _is_signed_in(Request(scope), login):
            raise HTTPException(401, headers={"WWW-Authenticate": 'Basic realm="tailwatch"'})
        path = PurePosixPath(scope["path"])
        if any(part.startswith(".") for part in path.parts) or path.suffix not in _SERVED:
            raise HTTPException(404)
        try:
            return await files.get_response(files.get_path(scope), scope)
        except ValueError:  # No file has such a name.
            raise HTTPException(404) from None

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        try:
            response = await respond(scope)
        except HTTPException as refusal:
            response = PlainTextResponse(refusal.detail, refusal.status_code, refusal.headers)
        response.headers.update(_HEADERS)
        await response(scope, receive, send)

    return app


def _is_signed_in(request: Request, login: str) -> bool:
    offered = request.headers.get("Authorization", "").partition(" ")[2]
    return hmac.compare_digest(offered.encode(), base64.b64encode(login.encode()))


@contextmanager
def serving_site(site: ASGIApp, host: str, ports: list[int]) -> Iterator[str]:
    """On the first of `ports` that is free. Yields the address."""
    config = uvicorn.Config(site, log_level="critical", lifespan="off", ws="none")
    server = uvicorn.Server(config)
    with _listener(host, ports) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            # Links go to other people, to whom "every interface" means nothing.
            name = socket.gethostname() if host in ("0.0.0.0", "::") else host
            yield address_of(name, listener.getsockname()[1])
        finally:
            server.should_exit = server.force_exit = True
            thread.join(2)


def _listener(host: str, ports: list[int]) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            return socket.create_server((host, port), family=family)
        except (OSError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or error
    raise UsageError(
        f"The reports cannot be served on {host}, port {ports[0]}: {reason}. "
        "Choose another --reports-port."
    )
