"""`tailwatch serve`: a server, the book's deployments, a runner for them, and the reports."""

import asyncio
import datetime as dt
import itertools
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

import filelock
import httpx

from flows import schedule
from flows.alerts import Alert, Outbox, addresses_of
from flows.book import Book
from flows.errors import TailwatchError
from flows.orchestration import command_line, deployments
from flows.orchestration.report_site import report_site, serving_site
from flows.orchestration.server import (
    LOOPBACK,
    Server,
    bypass_proxy_for_loopback,
    is_loopback,
    lasting_server,
)
from flows.orchestration.strays import Sweeper
from flows.pipeline.failures import describe, mailing_of, outbox_of
from flows.pipeline.report_mail import send_owed
from flows.plaintext import for_terminal
from flows.served import Served, announcing
from flows.state_files import state_folder
from flows.warehouse.trouble import cannot_write

if TYPE_CHECKING:
    from prefect.runner import Runner

# Not the very next port, which a second book's UI is likely to want.
_REPORTS_PORT_OFFSET = 100
_SECONDS_BETWEEN_SWEEPS = 5
_SECONDS_BETWEEN_DELIVERIES = 600
# For so long book.toml may be missing while it is saved or replaced.
_SECONDS_WITHOUT_A_BOOK = 10


def serve_book(book: Book, host: str, port: int, reports_port: int | None = None) -> None:
    """Returns when it is told to stop."""
    from prefect.settings import get_current_settings

    bypass_proxy_for_loopback(host)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), _sole_server_of(book), ExitStack() as stack:
        login, server = command_line.server_login(), None
        if command_line.configured_api_url():
            command_line.check_server()
            ui_url = get_current_settings().ui_url
        else:
            _tell("Starting Prefect's server.")
            folder = state_folder(book.folder)
            server = stack.enter_context(lasting_server(folder, host, port, login))
            stack.enter_context(command_line.pointing_at(server.api_url))
            ui_url = server.address
        is_exposed = not (login or is_loopback(host))
        if is_exposed:
            _tell(_warning_of_no_login(host, has_server=server is not None))
        ports = (
            [port and port + _REPORTS_PORT_OFFSET, 0] if reports_port is None else [reports_port]
        )
        site = report_site(book.reports_folder, login)
        reports = stack.enter_context(serving_site(site, LOOPBACK if is_exposed else host, ports))
        api_url = command_line.without_login(str(command_line.configured_api_url()))
        stack.enter_context(
            announcing(book.folder, Served(api_url, reports, host if server else ""))
        )
        asyncio.run(_serve(book, server, f"Prefect UI: {ui_url}\nReports: {reports}/"))
    _tell("Stopped.")


def _warning_of_no_login(host: str, has_server: bool) -> str:
    danger = " Whoever can reach it can run any code as this user." if has_server else ""
    return (
        f"warning: {host} is open to other machines, and no authentication is set.{danger} Set "
        "PREFECT_SERVER_API_AUTH_STRING to user:password. Until then the reports stay on loopback."
    )


@contextmanager
def _sole_server_of(book: Book) -> Iterator[None]:
    lock = filelock.FileLock(state_folder(book.folder) / "serve.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise TailwatchError(f"{book.folder} is being served already. Stop that first.") from None
    except OSError as error:
        raise cannot_write(book.folder, error.strerror or str(error)) from None
    try:
        yield
    finally:
        lock.release()


async def _serve(book: Book, server: Server | None, addresses: str) -> None:
    from prefect.runner import Runner

    # Schedules stay on after a stop, so a night that is missed is run at the next start.
    runner = Runner(name=deployments.deployment_name(book.folder), limit=1, pause_on_shutdown=False)
    if server:
        server.wait_until_ready()
    for folder in deployments.withdraw_former(book, is_own_server=server is not None):
        _tell(f"The book was served from {folder} before. That schedule is removed.")
    await deployments.deploy(book, runner)
    _announce(book, runner.name)
    print(addresses, flush=True)

    stop = asyncio.Event()
    loop = asyncio.get_running_loop()
    running = asyncio.create_task(runner.start())
    chores = asyncio.create_task(_do_chores(book))
    signal.signal(signal.SIGINT, lambda *_: loop.call_soon_threadsafe(stop.set))
    try:
        await _watch(book, server, runner, running, stop)
    finally:
        chores.cancel()
        while not (runner.started or runner.stopping or running.done()):
            await asyncio.sleep(0.1)
        if runner.started:
            await runner.astop()
        await asyncio.gather(running, return_exceptions=True)


def _announce(book: Book, name: str) -> None:
    _tell(f"Serving {book.name} as {name}, on {book.cron!r} {book.timezone}.")
    if due := schedule.next_due(book, dt.datetime.now(dt.UTC)):
        day = schedule.day_of(book, due)
        _tell(f"Next run: {due:%a %Y-%m-%d %H:%M}, for the closes up to {day:%a %Y-%m-%d}.")
    if not outbox_of(book.folder).addresses:
        _tell("Nobody will be alerted: set TAILWATCH_ALERTS, or `alerts` in book.toml.")


async def _watch(
    book: Book,
    server: Server | None,
    runner: "Runner",
    running: "asyncio.Task[None]",
    stop: asyncio.Event,
) -> None:
    """Until a stop is asked for. If a part dies it raises, so that a supervisor starts anew."""
    seconds_without_book = 0
    while not (stop.is_set() or runner.stopping):
        is_gone = deployments.has_left(book.folder)
        seconds_without_book = seconds_without_book + 1 if is_gone else 0
        if seconds_without_book > _SECONDS_WITHOUT_A_BOOK:
            # A server whose database left with the book is put right at its next start.
            if server is None:
                with suppress(httpx.HTTPError):
                    await asyncio.to_thread(deployments.withdraw, book.folder.__eq__)
            raise await _stopped(book, f"The book is no longer in {book.folder}")
        if server and server.process.poll() is not None:
            raise await _stopped(book, "Prefect's server stopped")
        if running.done():
            raise await _stopped(book, "The connection to the server stopped")
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), 1)


async def _stopped(book: Book, cause: str) -> TailwatchError:
    message = f"{cause}, and nothing is scheduled until `tailwatch serve` is started again."
    outbox = outbox_of(book.folder)
    if deployments.has_left(book.folder):
        outbox = Outbox(book.folder, book.name, addresses_of(book.alerts))
    alert = Alert(f"serve {dt.date.today()}", "schedule stopped", message, True)
    await asyncio.to_thread(outbox.send, [alert])
    return TailwatchError(message)


async def _do_chores(book: Book) -> None:
    """Ends runs that died, and tries undelivered messages again. None of it stops the schedule."""
    sweeper = Sweeper(book.folder)
    for seconds in itertools.count(_SECONDS_BETWEEN_SWEEPS, _SECONDS_BETWEEN_SWEEPS):
        await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)
        try:
            await asyncio.to_thread(sweeper.sweep)
            if seconds % _SECONDS_BETWEEN_DELIVERIES == 0:
                await asyncio.to_thread(_deliver, book)
        except Exception as error:
            _tell(f"warning: {describe(error)}")


def _deliver(book: Book) -> None:
    for line in [*send_owed(mailing_of(book.folder)), *outbox_of(book.folder).send()]:
        _tell(line)


def _tell(message: str) -> None:
    print(for_terminal(message), file=sys.stderr)
