"""The list of all published reports."""

import dataclasses
import datetime as dt
from collections.abc import Mapping, Sequence

from flows.figures import Row, Tables
from flows.report import archive
from flows.report.archive import Label, Record
from flows.report.page import Block, Callout, Cell, Column, Heading, Link, Page, Table, formats
from flows.report.wording import count_cell, zone_cell

_HEADLINE = (
    *("currency", "var_money", "es_money", "charge_10d_money"),
    *("observations", "exceptions", "zone"),
)


def headline_of(tables: Tables) -> Row:
    """What the index shows of a day."""
    severities = [item["severity"] for item in tables["attention"]]
    counts = {"gaps": severities.count("gap"), "warnings": severities.count("warning")}
    return {name: tables["summary"][0][name] for name in _HEADLINE} | counts


def index_page(
    book_name: str,
    records: Mapping[dt.date, Record | None],
    replaced: Mapping[dt.date, Sequence[int]],
    labels: Mapping[dt.date, Label],
    packs: Sequence[str],
) -> Page:
    """Every day, newest first, then the days that were restated and the versions replaced."""
    columns = [
        Column("day", "Close of"),
        Column("currency", "Currency", is_minor=True),
        Column("var_money", "VaR 99%", formats.money),
        Column("es_money", "ES 99%", formats.money, is_minor=True),
        Column("charge_10d_money", "Capital", formats.money),
        Column("exceptions", "Exceptions", "d", is_minor=True),
        Column("zone", "Zone"),
        Column("attention", "Attention", is_minor=True),
        Column("version", "Version", "d", is_minor=True),
        Column("published_at", "Published (UTC)", is_minor=True),
    ]
    if any(label.signed_by or label.has_lapsed for label in labels.values()):
        columns.insert(-2, Column("signed", "Signed by"))
    rows = [_row(day, records[day], labels[day]) for day in sorted(records, reverse=True)]
    blocks: list[Block] = [Table(columns, rows, has_filter=len(rows) > 10, anchor="reports")]
    restated = [
        {"day": _link(day), "moved": labels[day].restated}
        for day in sorted(labels, reverse=True)
        if labels[day].restated
    ]
    if restated:
        text = f"A revision has outdated {formats.counted(len(restated), 'report')}."
        blocks.insert(0, Callout(text, Link("See the restated figures.", "#restated")))
        note = "To publish a restated report, run: tailwatch report --as-of DATE"
        columns = [Column("day", "Close of"), Column("moved", "As published, and as it stands now")]
        blocks += [Heading("Restated days", anchor="restated"), Table(columns, restated, note=note)]
    if packs:
        blocks.append(Heading("Backtesting packs", anchor="packs"))
        blocks += [Link(quarter, f"{quarter}/{archive.PACK}") for quarter in packs]
    earlier = [
        {"day": _link(day, version), "version": version}
        for day in sorted(replaced, reverse=True)
        for version in replaced[day]
    ]
    if earlier:
        note = "These were published and later replaced. They are kept as they were."
        columns = [Column("day", "Close of"), Column("version", "Version")]
        blocks += [Heading("Replaced versions"), Table(columns, earlier, note=note)]
    return Page(
        book_name,
        blocks,
        subtitle=formats.counted(len(rows), "report"),
        kicker="Daily market risk reports",
        links=[Link("Latest report", "latest.html")],
    )


def _link(day: dt.date, replaced_version: int | None = None) -> Cell:
    href = f"{archive.folder_name(day, replaced_version)}/{archive.PAGE}"
    return Cell(formats.day(day), day.toordinal(), href=href)


def _row(day: dt.date, record: Record | None, label: Label) -> Row:
    if record is None:
        return {"day": _link(day)}
    headline = record.headline
    counts = [(headline["gaps"], "gap"), (headline["warnings"], "warning")]
    attention = ", ".join(formats.counted(count, noun) for count, noun in counts if count)
    return headline | {
        "day": dataclasses.replace(_link(day), note="restated since" * bool(label.restated)),
        "signed": Cell("Sign again", tone="yellow")
        if label.has_lapsed
        else label.signed_by or None,
        "exceptions": count_cell(headline),
        "zone": zone_cell(headline),
        "attention": attention or "All clear",
        "version": record.version,
        "published_at": record.published_at[:16].replace("T", " "),
    }
