"""A published day as the message that `report_to` is sent."""

import datetime as dt
from functools import partial
from pathlib import Path

from flows import report
from flows.alerts import Mailing
from flows.alerts.addresses import Message
from flows.alerts.reports import Version
from flows.plaintext import for_path
from flows.report import archive
from flows.served import link_to


def page_of(day: dt.date) -> str:
    """Its path in `reports/`."""
    return f"{archive.folder_name(day)}/{archive.PAGE}"


def send_owed(mailing: Mailing) -> list[str]:
    """Sends each address the versions that it lacks. Returns lines for the log."""
    return mailing.send(partial(_published, mailing.folder))


def _published(folder: Path, day: dt.date) -> Version | None:
    if record := archive.read_record(folder / "reports" / archive.folder_name(day)):
        return Version(record.digest, partial(_message, folder, day, record.version))
    return None


def _message(folder: Path, day: dt.date, version: int) -> Message:
    summary = report.read_summary(folder / "reports", day)
    name, *figures = report.summary_table(summary)[0].items()
    urgent = [item for item in summary.attention if item["severity"] != "info"]
    title = f"tailwatch, {summary.book_name}: report for {day}"
    lines = [f"{name[1]} at the close of {day}", *(f"{k}: {v}" for k, v in figures if v), ""]
    if version > 1:
        title = f"tailwatch, {summary.book_name}: restated report for {day} (version {version})"
        lines.insert(0, f"This is a restatement. It replaces version {version - 1}.\n")
    if any(item["severity"] == "gap" for item in urgent):
        title += ", with gaps"
    lines.append("Needs attention:" if urgent else "Nothing needs attention.")
    lines += [f"- {item['asset']}: {item['message']}" for item in urgent]
    stem = f"{for_path(summary.book_name).rpartition('-')[0] or 'report'}-{day}"
    stem += f"-v{version}" if version > 1 else ""
    day_folder = folder / "reports" / archive.folder_name(day)
    files = (day_folder / name for name in (archive.PAGE, archive.WORKBOOK))
    return Message(
        title,
        lines,
        f"Report: {link_to(folder, page_of(day))}",
        {stem + path.suffix: path for path in files},
    )
