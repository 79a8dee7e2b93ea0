"""The day in brief: for the terminal, for scripts and for Prefect's artifact."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from flows.controls.kinds import kind_of
from flows.errors import TailwatchError
from flows.figures import DayFigures, Row
from flows.plaintext import for_markdown
from flows.report import archive
from flows.report.exports import read_document
from flows.report.page import formats
from flows.report.tables import leading_tables
from flows.report.wording import count_text, signed_money, zone_cell

_MOST_ITEMS_IN_MARKDOWN = 50


@dataclass(frozen=True)
class Summary:
    """A day's tables `summary` and `attention`."""

    book_name: str
    as_of: dt.date
    rows: list[Row]
    attention: list[Row]


def summarise(day: DayFigures | Summary) -> Summary:
    """A summary is returned as it is."""
    if isinstance(day, Summary):
        return day
    tables = leading_tables(day)
    return Summary(day.book_name, day.as_of, tables["summary"], tables["attention"])


def read_summary(reports_folder: Path, as_of: dt.date) -> Summary:
    """The summary of a published day. The functions below take it in place of the figures."""
    path = reports_folder / archive.folder_name(as_of) / archive.JSON
    try:
        document = read_document(path)
        return Summary(document["book"], as_of, document["summary"], document["attention"])
    except (OSError, ValueError, KeyError):
        raise TailwatchError(
            f"{path} is missing or damaged. Remove it if it is there, and run again."
        ) from None


def summary_rows(day: DayFigures | Summary) -> list[Row]:
    """BOOK, then each position: the official model's figures as raw numbers."""
    return summarise(day).rows


def summary_table(day: DayFigures | Summary) -> list[dict[str, str]]:
    """The same as text, for a terminal. All columns but the first and last hold numbers."""
    return [
        {
            "Position": row["asset"],
            f"VaR 99% {row['currency']}": formats.money(row["var_money"]),
            "Change": signed_money(row["var_change_money"]),
            "ES 99%": formats.money(row["es_money"]),
            "Capital": formats.money(row["charge_10d_money"]),
            "Exceptions": count_text(row),
            "Zone": _zone_and_state(row),
        }
        for row in summary_rows(day)
    ]


def summary_markdown(day: DayFigures | Summary) -> str:
    """The table, and what needs attention."""
    summary = summarise(day)
    table = summary_table(summary)
    lines = [
        f"# {for_markdown(summary.book_name)}: {formats.long_day(summary.as_of)}",
        "",
        f"One-day VaR and ES and ten-day capital, by {for_markdown(summary.rows[0]['model'])}.",
        "",
        "| " + " | ".join(table[0]) + " |",
        "|:--|" + "--:|" * (len(table[0]) - 2) + ":--|",
        *("| " + " | ".join(map(for_markdown, row.values())) + " |" for row in table),
        "",
    ]
    urgent = [item for item in summary.attention if item["severity"] != "info"]
    lines += ["## Needs attention", ""] if urgent else ["Nothing needs attention."]
    for item in urgent[:_MOST_ITEMS_IN_MARKDOWN]:
        text = for_markdown(f"{item['asset']}: {item['message']}")
        lines.append(f"- **{kind_of(item['kind']).label}.** {text}")
    if len(urgent) > _MOST_ITEMS_IN_MARKDOWN:
        lines.append(f"- And {len(urgent) - _MOST_ITEMS_IN_MARKDOWN} more, in the report.")
    return "\n".join(lines) + "\n"


def _zone_and_state(row: Row) -> str:
    if row["status"] == "missing":
        return "no forecast"
    words = [zone_cell(row).text.lower()]
    if row["status"] == "failed":
        words.append("fit failed")
    if row["forecast_as_of"] < row["as_of"]:
        words.append(f"as of {row['forecast_as_of']}")
    elif row["is_exception"]:
        words.append("new exception")
    return ", ".join(words)
