"""After a daily run has published: its report goes to `report_to`, and its alerts to `alerts`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from flows.alerts import Mailing, Outbox
from flows.notices import Notice
from flows.pipeline.report_mail import send_owed
from flows.pipeline.tasks import Shortfall, Tasks


def send_reports(mailing: Mailing, tasks: Tasks) -> list[Notice]:
    """Returns a notice for each day whose report is still owed to someone."""
    if not mailing.addresses:
        send_owed(mailing)  # Nobody is owed anything any more.
        return []
    with suppress(Shortfall):
        tasks.call("send report", _send, partial(send_owed, mailing), tasks)
    return mailing.undelivered()


def send_alerts(outbox: Outbox, tasks: Tasks) -> None:
    """Those that are not delivered stay in the outbox."""
    if outbox.addresses and outbox.pending():
        with suppress(Shortfall):
            tasks.call("send alerts", _send, outbox.send, tasks)


def _send(send: Callable[[], list[str]], tasks: Tasks) -> None:
    lines = send()
    for line in lines:
        tasks.log(line)
    if failures := [line.removeprefix("warning: ") for line in lines if line.startswith("warning")]:
        raise Shortfall(" ".join(failures))
