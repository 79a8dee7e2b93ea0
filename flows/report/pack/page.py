"""A pack's page."""

import numpy as np

from flows import __version__
from flows.figures import Row
from flows.report import archive
from flows.report.morning.asset_charts import backtest_chart
from flows.report.morning.sign_off import incidents_table, signatures_table
from flows.report.pack.content import Pack
from flows.report.page import (
    Block,
    Callout,
    Cell,
    Column,
    Facts,
    Heading,
    Headline,
    Headlines,
    Link,
    Page,
    Paragraph,
    Signatures,
    Table,
    formats,
)
from flows.report.sections.causes import causes_blocks
from flows.report.wording import count_cell, zone_cell
from flows.wording import name_of
from riskmodels import basel

PAGE, WORKBOOK, JSON = archive.PACK, "pack.xlsx", "pack.json"
# A quarter whose last days are a weekend and a holiday or two is over all the same.
_DAYS_OF_GRACE = 4


def pack_page(pack: Pack) -> Page:
    """Its answers first, then the evidence for each."""
    days, incidents = pack.tables["days"], pack.tables["incidents"]
    breaches = [row for row in incidents if row["kind"] == "breach"]
    exceptions = [row for row in incidents if row["kind"] != "breach"]
    blocks: list[Block] = [*_coverage(pack), Headlines(_headlines(pack, breaches))]
    if days:
        blocks.append(backtest_chart(_columns(days), pack.currency))
    causes = pack.tables["exception_causes"]
    blocks += [
        Heading("Exceptions", anchor="exceptions"),
        _listed(exceptions, pack, "The whole book had no exception."),
        *causes_blocks(days, causes, pack.currency, unfolded=len(days)),
        Heading("Zones", anchor="zones"),
        *_zones(pack),
        *_desks(pack.tables["desks"]),
        Heading("Breaches", anchor="breaches"),
        _listed(breaches, pack, "No breach of a limit is stored."),
        Heading("Signatures", anchor="signatures"),
        *_signatures(pack),
    ]
    facts = [
        ("Made by", f"tailwatch {__version__}"),
        ("Official model", pack.model),
        ("Figures", "As they stand now, with every restatement."),
        ("To reproduce", f"tailwatch pack --quarter {pack.quarter}"),
    ]
    return Page(
        pack.book_name,
        blocks,
        subtitle=f"{formats.day(pack.quarter.first)} to {formats.day(pack.through)}",
        kicker=f"Backtesting pack, {pack.quarter}",
        links=[
            Link("Excel", WORKBOOK),
            Link("JSON", JSON),
            *[Link("All reports", f"../{archive.INDEX}")] * bool(pack.reported),
        ],
        footer=[Facts(facts), Signatures(("Reviewed by", "Signature", "Date"))],
    )


def _coverage(pack: Pack) -> list[Block]:
    dates = [row["date"] for row in pack.tables["days"]]
    if not dates:
        return [Callout("No day of the whole book is scored in this quarter.")]
    edges = np.array([pack.quarter.first, *dates, pack.quarter.last], "datetime64[D]")
    if np.diff(edges).max() <= np.timedelta64(_DAYS_OF_GRACE + 1, "D"):
        return []
    span = f"{formats.day(dates[0])} and {formats.day(dates[-1])}"
    return [Callout(f"This may be only part of the quarter: {len(dates)} days between {span}.")]


def _headlines(pack: Pack, breaches: list[Row]) -> list[Headline]:
    headlines = []
    if book := pack.whole_book:
        expected = book["days"] * (1 - basel.LEVEL)
        detail = f"In {formats.counted(book['days'], 'day')}; {expected:.1f} are expected"
        zone = zone_cell(book)
        count = f"{book['exceptions']} in {book['observations']} days"
        began = f"; began {book['zone_before']}" if book["zone_before"] else ""
        capital = formats.money(book["charge_10d_money"])
        headlines += [
            Headline("Exceptions", str(book["new_exceptions"]), detail=detail),
            Headline("Zone at the end", zone.text, tone=zone.tone, detail=count + began),
            Headline(
                f"Capital at the end, {pack.currency}",
                capital,
                detail=f"Multiplier {book['multiplier']:.2f}",
            ),
        ]
    waiting, unsigned, reports = len(pack.unexplained), len(pack.unsigned), len(pack.reported)
    return [
        *headlines,
        Headline("Breaches of limits", str(len(breaches))),
        Headline("Unexplained", str(waiting), tone="yellow" if waiting else "green"),
        Headline(
            "Reports signed",
            f"{reports - unsigned} of {reports}",
            tone="yellow" if unsigned else "green" if reports else "none",
        ),
    ]


def _columns(days: list[Row]) -> dict[str, np.ndarray]:
    kinds = {"date": "datetime64[D]", "is_exception": "bool", "is_actual_exception": "bool"}
    names = (*kinds, "var_money", "loss_money", "actual_loss_money")
    return {name: np.array([row[name] for row in days], kinds.get(name, "f8")) for name in names}


def _listed(incidents: list[Row], pack: Pack, if_none: str) -> Block:
    return incidents_table(incidents, f"In {pack.currency}") if incidents else Paragraph(if_none)


def _zones(pack: Pack) -> list[Block]:
    columns = [
        Column("name", "Position"),
        Column("new_exceptions", "In the quarter", "d", "Exceptions"),
        Column("count", "In 250 days", "d", "Exceptions, at the quarter's end", True),
        Column("before", "Began", is_minor=True),
        Column("zone", "Ended"),
        Column("multiplier", "Multiplier", ".2f", is_minor=True),
        Column("charge_10d_money", f"Capital, {pack.currency}", formats.money),
    ]
    rows = [
        row
        | {"name": name_of(row["asset"]), "count": count_cell(row), "zone": zone_cell(row)}
        | {"before": row["zone_before"] and zone_cell(row | {"zone": row["zone_before"]})}
        for row in pack.tables["zones"]
    ]
    began = pack.whole_book and pack.whole_book["zone_before"]
    changes = []
    for day in pack.tables["days"]:
        if began and day["zone"] not in (None, began):
            changes.append(f"{day['zone']} on {formats.day(day['date'])}")
        began = day["zone"] or began
    turned = [Paragraph(f"The whole book turned {', then '.join(changes)}.")] if changes else []
    return [*turned, Table(columns, rows, has_filter=len(rows) > 10)]


def _desks(desks: list[Row]) -> list[Block]:
    columns = [
        Column("desk", "Desk"),
        Column("new_exceptions", "In the quarter", "d", "Exceptions"),
        Column("dates", "On", is_minor=True),
        Column("count", "In 250 days", "d", "Exceptions, at the quarter's end"),
        Column("zone", "Ended"),
    ]
    rows = [row | {"count": count_cell(row), "zone": zone_cell(row)} for row in desks]
    return [Table(columns, rows)] if rows else []


def _signatures(pack: Pack) -> list[Block]:
    blocks: list[Block] = []
    if pack.unsigned:
        days = ", ".join(map(formats.day, pack.unsigned))
        blocks.append(Paragraph(f"Reports without a current signature: {days}."))
    if unreported := [row for row in pack.tables["days"] if row["date"] not in pack.reported]:
        count = formats.counted(len(unreported), "scored day")
        blocks.append(Paragraph(f"No report was published for {count}."))
    if rows := pack.tables["sign_offs"]:
        linked = [row | {"as_of": _link(pack, row)} for row in rows]
        blocks.append(signatures_table(linked, "", has_days=True))
    return blocks


def _link(pack: Pack, signature: Row) -> Cell:
    day = signature["as_of"]
    href = f"../{archive.folder_name(day)}/{archive.PAGE}" * (day in pack.reported)
    return Cell(formats.day(day), day.toordinal(), href=href)
