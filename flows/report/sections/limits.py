"""Limits: how much of each is used, on the day and over the last quarter."""

import datetime as dt
from collections import defaultdict

from flows.controls import limits
from flows.figures import DayFigures, Row, Tables, rows_of
from flows.report.fields import Field
from flows.report.page import (
    Block,
    Callout,
    Cell,
    Chart,
    Column,
    Heading,
    Headline,
    Link,
    Rule,
    Series,
    Table,
    formats,
)
from flows.report.page.blocks import Tone
from flows.report.page.charts import COLOURS
from flows.report.sections.base import DayTable, Section
from flows.report.sections.desks import QUARTER
from flows.wording import name_of

_FIELDS = (
    Field("as_of", "date", "The close"),
    Field("desk", "text", "A desk, or BOOK for the whole book"),
    Field("measure", "text", "As in book.toml; fund_var for a fund's rule"),
    Field("subject", "text", "The currency, scenario or level that the limit names"),
    Field("amount", "money", "The limit in force on that day"),
    Field("used", "money", "The measure's value; empty if it cannot be measured"),
    Field("utilisation", "fraction", "Used over amount"),
    Field("is_breach", "flag", "More is used than allowed; empty if it cannot be measured"),
    Field("is_warning", "flag", "It is met, and utilisation has reached the early warning"),
    Field("breach_since", "date", "The first day of the breach"),
    Field("days_in_breach", "count", "The book's days in breach since then"),
    Field("cause", "text", "What began the breach: trades, markets, or a new or lowered limit"),
    Field("worst", "text", "The currency or scenario that uses most, if the limit names none"),
    Field("reason", "text", "Why it cannot be measured"),
)
_CAUSES = {"trades": "Trades", "markets": "Markets", "limit": "New or lower limit"}
_MOST_NAMED = 2
_A_WEEK = dt.timedelta(days=7)
# The measures that are kept for every day, and their fields.
_KEPT_DAILY = {"var": "var_money", "es": "es_money", "gross_exposure": "exposure"}


def _worst_first(tables: Tables) -> list[Row]:
    return sorted(
        tables["limits"],
        key=lambda row: (
            not row["is_breach"],
            row["is_breach"] is not None,
            -(row["utilisation"] or 0.0),
        ),
    )


def _used(row: Row) -> str:
    return formats.MISSING if row["utilisation"] is None else limits.share_used(row["utilisation"])


def _named(rows: list[Row]) -> str:
    shown = [
        limits.title_of(row) + ("" if row["is_breach"] is None else f", at {_used(row)}")
        for row in rows[:_MOST_NAMED]
    ]
    return "; ".join(shown + [f"{len(rows) - _MOST_NAMED} more"] * (len(rows) > _MOST_NAMED))


def _leads(figures: DayFigures, tables: Tables) -> list[Block]:
    told = limits.told_through(figures)
    new = [row for row in _worst_first(tables) if row["is_breach"] and row["breach_since"] > told]
    text = f"New {'breach' if len(new) == 1 else 'breaches'} of a limit: {_named(new)}."
    return [Callout(text, Link("See the limits.", "#limits"), is_alarm=True)] if new else []


def _headlines(figures: DayFigures, tables: Tables) -> list[Headline]:
    rows = _worst_first(tables)
    # A fund's own rule has the first headline already.
    if all(row["measure"] == "fund_var" for row in rows):
        return []
    over, unknown = ([row for row in rows if row["is_breach"] is it] for it in (True, None))
    near = [row for row in rows if row["is_warning"]]
    tone: Tone
    if over:
        value, tone, detail = f"{len(over)} in breach", "red", _named(over)
        detail += f"; {len(unknown)} not measured" * bool(unknown)
    elif unknown:
        value, tone, detail = f"{len(unknown)} not measured", "red", _named(unknown)
    elif near:
        value, tone, detail = f"{len(near)} near breach", "yellow", _named(near)
    else:
        value, tone, detail = "All met", "green", f"Most used: {_named(rows[:1])}"
    meaning = f"{formats.counted(len(rows), 'limit')} in force."
    return [Headline("Limits", value, "", tone, detail, meaning, "limits-met")]


def _standing(row: Row) -> Cell:
    if row["is_breach"] is None:
        return Cell("Not measured", tone="red")
    if row["is_breach"]:
        return Cell("Breach", tone="red", note=f"day {row['days_in_breach']}")
    if row["is_warning"]:
        return Cell("Near breach", tone="yellow")
    return Cell("Met", tone="green")


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    if not (rows := _worst_first(tables)):
        return []
    columns = [
        Column("desk", "Desk"),
        Column("measure", "Measure"),
        Column("used", f"Used, {figures.currency}", formats.money, is_minor=True),
        Column("amount", "Limit", formats.money, is_minor=True),
        Column("utilisation", "Utilisation", limits.share_used),
        Column("standing", "Standing"),
        Column("cause", "Caused by", is_minor=True),
    ]
    shown = [
        row
        | {"desk": name_of(row["desk"]), "standing": _standing(row)}
        | {"measure": (name := limits.measure_of(row))[0].upper() + name[1:]}
        | {"cause": _CAUSES.get(row["cause"]) or row["reason"]}
        for row in rows
    ]
    if not any(row["cause"] for row in shown):
        columns.pop()
    note = "VaR and ES are for one day, at 99% unless a level is named."
    table = Table(columns, shown, "", note, has_filter=len(rows) > 20)
    return [Heading("Limits", anchor="limits"), table, *_chart(figures, tables, rows)]


def _chart(figures: DayFigures, tables: Tables, rows: list[Row]) -> list[Block]:
    days: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for day in tables["limit_days"]:
        days[limits.key_of(day)].append(day)
    measured = [row for row in rows if row["utilisation"] is not None]
    series = []
    for row, colour in zip(measured, COLOURS, strict=False):
        own, title = days[limits.key_of(row)], limits.title_of(row | {"worst": None})
        dates, shares = ([day[field] for day in own] for field in ("as_of", "utilisation"))
        series.append(Series(title, dates, shares, "line" if len(own) > 1 else "points", colour))
        if earlier := _before_its_record(figures, tables, own[0]):
            points = [*earlier, dates[0]], [*earlier.values(), shares[0]]
            label = f"{title}, before the limit"
            series.append(Series(label, *points, "dotted", colour, is_in_legend=False))
    if all(one.kind == "points" for one in series):
        return []
    note = "Each day is set against the limit in force on it."
    if not all(one.is_in_legend for one in series):
        note += " A dotted line shows the days before a limit was set, against its first amount."
    title = "Utilisation over time" + (", of the most used" if measured[len(COLOURS) :] else "")
    rules = [Rule(1.0, "Limit")]
    return [Chart(title, series, decimals=0, is_percent=True, rules=rules, note=note)]


def _before_its_record(figures: DayFigures, tables: Tables, first: Row) -> dict[dt.date, float]:
    """A young limit has no past, but its desk has one."""
    field, start = _KEPT_DAILY.get(first["measure"]), figures.as_of - QUARTER
    if not field or first["subject"] or first["as_of"] < start + _A_WEEK:
        return {}
    past = [row for row in tables["desk_days"] if row["desk"] == first["desk"]]
    if first["desk"] == figures.whole_book:
        past = rows_of(figures.history[figures.history["asset"] == figures.whole_book])
    return {
        row["as_of"]: row[field] / first["amount"]
        for row in past
        if start <= row["as_of"] < first["as_of"] and row[field] is not None
    }


SECTION = Section(
    (DayTable("limits", _FIELDS), DayTable("limit_days", _FIELDS[:-2], "limits", QUARTER.days)),
    _blocks,
    after="first_screen",
    headlines=_headlines,
    leads=_leads,
    terms={
        "Utilisation": "The share of a limit that is used. Above 100% the limit is in breach.",
        "Caused by": "Trades, if the day before's positions would have met the limit that day. "
        "Otherwise the limit itself, if it was new or had been lowered past them, or else markets.",
    },
)
