"""The morning report: a day's figures as a page, a workbook, CSV and JSON."""

from flows.figures import DayFigures
from flows.report.archive import published_revision
from flows.report.publishing import Staged, stage
from flows.report.summary import (
    Summary,
    read_summary,
    summarise,
    summary_markdown,
    summary_rows,
    summary_table,
)

__all__ = [
    "DayFigures",
    "Staged",
    "Summary",
    "published_revision",
    "read_summary",
    "stage",
    "summarise",
    "summary_markdown",
    "summary_rows",
    "summary_table",
]
