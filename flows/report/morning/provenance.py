"""Where the figures came from: data quality, sources, and the footer that reproduces them."""

from collections.abc import Mapping
from typing import Any

from flows import __version__
from flows.controls.kinds import kind_of
from flows.figures import DayFigures, Row, Tables, grouped
from flows.report import archive
from flows.report.edition import Edition
from flows.report.page import (
    Block,
    Cell,
    Column,
    Facts,
    Folded,
    Heading,
    Link,
    Paragraph,
    Signatures,
    Table,
    formats,
)
from riskmodels import describe

_MOST_ROWS_UNFOLDED = 25
_MOST_PRICE_NOTES = 500
_MOST_SOURCES = 100
_WORST_FIRST = ("red", "yellow", "none", "green")
_STATES = {
    "held": Cell("Held", tone="red"),
    "rejected": Cell("Rejected", tone="none"),
    "corrected": Cell("Corrected", tone="none"),
    "flagged": Cell("Flagged", tone="yellow"),
}


def data_section(figures: DayFigures, tables: Tables, edition: Edition) -> list[Block]:
    """Each source's state, and the last year's doubtful prices."""
    blocks: list[Block] = [Heading("Data quality", anchor="data")]
    blocks += [Paragraph(_overview(figures, tables)), _folded_if_long(_sources(figures, tables))]
    if tables["price_notes"]:
        blocks.append(_folded_if_long(_price_notes(tables["price_notes"])))
    if edition.has_data_docs:
        blocks.append(Link("Every check and its result (Data Docs)", f"../{archive.DATA_DOCS}"))
    return blocks


def _overview(figures: DayFigures, tables: Tables) -> str:
    states = [row["state"] for row in tables["price_notes"]]
    counts = [f"{states.count(state):,} {state}" for state in _STATES if state in states]
    if not counts:
        return "No price of the last year was held, flagged or corrected."
    return (
        f"Prices of the last year: {', '.join(counts)}. Held and rejected prices are kept out of "
        "the figures; flagged and corrected ones are used."
    )


def _folded_if_long(table: Table) -> Block:
    if len(table.rows) <= _MOST_ROWS_UNFOLDED:
        return table
    return Folded(f"{table.title}: {len(table.rows):,} rows", [table])


def _price(close: float) -> str:
    return f"{close:,.7g}" if abs(close) < 1e6 else formats.number(close)


def _sources(figures: DayFigures, tables: Tables) -> Table:
    attention = grouped(tables["attention"])
    rows = [
        row | {"state": _source_state(figures, row, attention.get(row["asset"], []))}
        for row in tables["sources"]
    ]
    columns = [
        Column("asset", "Series"),
        Column("source", "Source", is_minor=True),
        Column("first_date", "First close", formats.day, is_minor=True),
        Column("last_date", "Last close", formats.day),
        Column("last_close", "Price", _price, is_minor=True),
        Column("state", "State"),
    ]
    has_filter = len(rows) > _MOST_ROWS_UNFOLDED
    note = ""
    if len(rows) > _MOST_SOURCES:
        rows.sort(key=lambda row: _WORST_FIRST.index(row["state"].tone))
        sound = sum(row["state"].tone == "green" for row in rows)
        note = (
            f"{sound:,} of {len(rows):,} sources are up to date. These are the first "
            f"{_MOST_SOURCES}, those in trouble on top. The workbook has them all."
        )
    return Table(
        columns, rows[:_MOST_SOURCES], "Sources", note, has_filter=has_filter, anchor="sources"
    )


def _source_state(figures: DayFigures, source: Row, items: list[Row]) -> Cell:
    for item in items:
        if (kind := kind_of(item["kind"])).about == "prices" and item["severity"] != "info":
            return Cell(kind.label, tone="red" if item["severity"] == "gap" else "yellow")
    if source["last_date"] is None:
        return Cell("No prices", tone="red")
    if source["last_date"] < figures.as_of:
        return Cell("No close today", tone="none")
    return Cell("Up to date", tone="green")


def _price_notes(notes: list[Row]) -> Table:
    newest = sorted(notes, key=lambda row: row["date"], reverse=True)[:_MOST_PRICE_NOTES]
    columns = [
        Column("asset", "Series"),
        Column("date", "Day", formats.day),
        Column("raw_close", "Received", _price, is_minor=True),
        Column("close", "Used", _price, is_minor=True),
        Column("state", "State"),
        Column("reason", "Reason"),
    ]
    return Table(
        columns,
        [row | {"state": _STATES.get(row["state"], row["state"])} for row in newest],
        "Held, flagged and corrected prices",
        note="These are the newest. The workbook has them all." * (len(newest) < len(notes)),
    )


def footer(figures: DayFigures, tables: Tables, edition: Edition) -> list[Block]:
    """What made the page, and lines to sign on paper."""
    last_dates = sorted({row["last_date"] for row in tables["sources"] if row["last_date"]})
    span = " to ".join(map(formats.day, dict.fromkeys(last_dates[:1] + last_dates[-1:])))
    settings = {key: value for key, value in figures.settings.items() if key != "asset"}
    facts = [
        ("Made by", f"tailwatch {__version__}"),
        ("This report", f"Version {edition.version}, digest {edition.digest}"),
        ("Official model", f"{figures.model}: {describe(figures.model_spec).description}"),
        ("Settings", _listed(settings)),
        ("Sources", f"{len(tables['sources'])} series; last closes {span or 'none'}"),
        ("Rounding", "A sum may be off in its last digit. The workbook's figures are unrounded."),
        ("To reproduce", f"tailwatch report --as-of {figures.as_of}"),
    ]
    return [Facts(facts), Signatures(("Reviewed by", "Signature", "Date"))]


def _listed(settings: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"({_listed(value)})"
        return ", ".join(map(written, value)) if isinstance(value, list) else str(value)

    return "; ".join(
        f"{key} = {written(value)}" for key, value in settings.items() if value not in ({}, [])
    )
