"""Who signed the day, what is still to be explained, and whether the page still holds.

These stand in slots, which are filled again as records are added.
"""

import datetime as dt
from collections.abc import Sequence

from flows.figures import Marks, Row
from flows.report import archive
from flows.report.page import (
    Block,
    Callout,
    Cell,
    Column,
    Link,
    Paragraph,
    Remark,
    Remarks,
    Slot,
    Table,
    formats,
)
from flows.wording import name_of, some_names

_MOST_LAPSES_LISTED = 30
_LAPSED = Cell("Restated", tone="yellow")


def slots_of(day: dt.date, marks: Marks) -> list[Slot]:
    """Those that `marks` can fill. The names of those for the first screen begin with `top`."""
    slots = [
        Slot("top-standing", _standing(day, marks)),
        Slot("signatures", [_signatures(day, marks.signatures)]),
    ]
    if marks.incidents is not None:
        slots += [
            Slot("top-to-do", _to_do(marks.incidents, marks.lapsed) if marks.has_records else []),
            Slot("incidents", [*_incidents(marks.incidents), *_lapsed(marks.lapsed)]),
        ]
    return slots


def _standing(day: dt.date, marks: Marks) -> list[Block]:
    remarks = []
    if marks.restated:
        remarks.append(Remark("red", "Restated", "", f"This page is outdated. {marks.restated}"))
    if current := [row for row in marks.signatures if row["is_current"]]:
        remarks += [Remark("green", "Signed", "", _signed(row)) for row in current]
    elif marks.signatures:
        last = marks.signatures[-1]
        text = f"{last['signed_by']} signed version {last['version']}, which no longer holds."
        moved = "" if marks.restated else f" {last['what_moved']}"
        remarks.append(Remark("yellow", "Not signed", "", text + moved))
    blocks: list[Block] = [Remarks(remarks)] if remarks else []
    if marks.restated:
        link = Link("All restated days", f"../{archive.INDEX}#restated")
        text = f"To publish the restated report, run: tailwatch report --as-of {day}."
        blocks.append(Callout(text, link))
    return blocks


def _signed(row: Row) -> str:
    note = f" Note: {row['note']}" if row["note"] else ""
    return f"By {row['signed_by']}, version {row['version']}, at {row['signed_at']} UTC.{note}"


def _to_do(incidents: Sequence[Row], lapsed: Sequence[Row]) -> list[Block]:
    sentences = []
    if waiting := [row for row in incidents if row["age_days"] is not None]:
        kinds = [row["kind"] for row in waiting]
        counts = " and ".join(_counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
        oldest = max(row["age_days"] for row in waiting)
        age = f", the oldest for {formats.counted(oldest, 'day')}" if oldest else ""
        sentences.append(f"Unexplained: {counts}{age}.")
    if lapsed:
        days = some_names(formats.day(row["as_of"]) for row in lapsed)
        sentences.append(f"Restated since they were signed: {days}.")
    return [Callout(" ".join(sentences), Link("Sign-off", "#sign-off"))] if sentences else []


def _counted(count: int, kind: str) -> str:
    return f"{count:,} breaches" if kind == "breach" and count > 1 else formats.counted(count, kind)


def _signatures(day: dt.date, signatures: Sequence[Row]) -> Block:
    if not signatures:
        return Paragraph(f"Nobody has signed. To sign: tailwatch sign --as-of {day} --by NAME")
    return signatures_table(signatures, "Signatures")


def signatures_table(signatures: Sequence[Row], title: str, has_days: bool = False) -> Table:
    """Rows of the view `sign_offs`."""
    columns = [
        *[Column("as_of", "Close of", formats.day)] * has_days,
        Column("signed_by", "Signed by"),
        Column("signed_at", "At (UTC)", is_minor=True),
        Column("version", "Version", "d", is_minor=True),
        Column("state", "State"),
        Column("remark", "Note"),
    ]
    rows = [
        row
        | {"state": Cell("Current", tone="green") if row["is_current"] else _LAPSED}
        | {"remark": Cell(row["note"] or "", note=row["what_moved"] or "")}
        for row in signatures
    ]
    note = "A name is a statement by whoever ran the command. It is not a login."
    return Table(columns, rows, title, note, is_sortable=False)


def _incidents(incidents: Sequence[Row]) -> list[Block]:
    if not incidents:
        return [Paragraph("There is no exception or breach to explain.")]
    note = "To record a cause: tailwatch explain --date DATE --by NAME --note TEXT"
    title = "Exceptions and breaches: those of the last year, and all that are unexplained"
    return [incidents_table(incidents, title, note)]


def incidents_table(incidents: Sequence[Row], title: str, note: str = "") -> Table:
    """Rows of the view `incidents`."""
    columns = [
        Column("date", "Day", formats.day, "For a breach, its first"),
        Column("what", "What"),
        Column("amount_money", "Amount", formats.money, "The loss, or what used the limit", True),
        Column("allowed_money", "VaR or limit", formats.money, is_minor=True),
        Column("cause", "Explanation"),
    ]
    rows = [row | {"what": _what(row), "cause": _explanation(row)} for row in incidents]
    return Table(columns, rows, title, note)


def _what(row: Row) -> Cell:
    if row["kind"] == "breach":
        limit = f"{name_of(row['desk'])}, {row['measure'].replace('_', ' ')}"
        until = f" to {formats.day(row['last_date'])}" * (row["last_date"] > row["date"])
        return Cell(f"Breach{until}", note=limit)
    return Cell("Exception", note=name_of(row["desk"]))


def _explanation(row: Row) -> Cell:
    if row["explained_by"]:
        return Cell(row["note"], note=f"{row['explained_by']}, {row['explained_at']} UTC")
    age = row["age_days"]
    return Cell(
        "Unexplained", tone="yellow", note=f"for {formats.counted(age, 'day')}" if age else ""
    )


def _lapsed(lapsed: Sequence[Row]) -> list[Block]:
    if not lapsed:
        return []
    title = "Earlier days that were restated after they were signed"
    if len(lapsed) > _MOST_LAPSES_LISTED:
        title += f": the latest {_MOST_LAPSES_LISTED} of {len(lapsed):,}"
    return [signatures_table(lapsed[:_MOST_LAPSES_LISTED], title, has_days=True)]
