"""The young prices and rates, and how much of the figures rests on their proxies."""

from flows import wording
from flows.figures import DayFigures, Tables
from flows.report.fields import Field
from flows.report.page import Block, Column, Heading, Table
from flows.report.sections.base import DayTable, Section

_FIELDS = (
    Field("as_of", "date", "The close"),
    Field("factor", "text", "A price or a rate that is younger than the book's history"),
    Field("proxy", "text", "What stands in for it before its first close"),
    Field("is_named", "flag", "book.toml names the proxy; otherwise it was chosen"),
    Field("beta", "number", "Its move for each unit of the proxy's"),
    Field("first_close", "date", "Where its own history begins"),
    Field("own_moves", "count", "How many of its own moves the estimate rests on"),
    Field("exposure_share", "fraction", "The share of the gross exposure that needs it"),
    Field("window_share", "fraction", "The share of the official model's window that is proxied"),
    Field("stress_share", "fraction", "The share of the stress period that is proxied"),
)


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    rows = [
        {
            "factor": row["factor"],
            "since": wording.day(row["first_close"]),
            "proxy": f"{row['proxy']} ({'named' if row['is_named'] else 'chosen'})",
            "beta": wording.number(row["beta"], 2),
            **{key: wording.percent(row[key], 1) for key in row if key.endswith("_share")},
        }
        for row in sorted(tables["proxies"], key=lambda row: -row["exposure_share"])
    ]
    columns = [
        Column("factor", "Price or rate"),
        Column("since", "Own history from"),
        Column("proxy", "Proxy"),
        Column("beta", "Beta", ""),
        Column("exposure_share", "Of the exposure", ""),
        Column("window_share", "Of the model's window", ""),
        Column("stress_share", "Of the stress period", ""),
    ]
    note = "Before its first close each moves with its proxy, plus a residual risk of its own."
    table = Table(columns, rows, "", note, is_sortable=False)
    return [Heading("What rests on proxies", anchor="proxies"), table]


SECTION = Section(
    tables=(DayTable("proxies", _FIELDS),),
    blocks=_blocks,
    after="stress",
    terms={"Proxy": "An older series that stands in for a young one before its first close."},
)
