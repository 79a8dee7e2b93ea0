"""The first screen: the six answers that a reader wants in ten seconds, and what to look at."""

import dataclasses
from itertools import groupby
from operator import itemgetter

from flows.controls.kinds import kind_of
from flows.controls.restatement import changes
from flows.controls.standing import lag_note, lagging_series, last_scored
from flows.figures import DayFigures, Row, Tables
from flows.report import archive
from flows.report.edition import Edition, Replaced
from flows.report.page import (
    Block,
    Callout,
    Folded,
    Headline,
    Headlines,
    Link,
    Remark,
    Remarks,
    formats,
)
from flows.report.page.blocks import Tone
from flows.report.sections import sections_of
from flows.report.sections.fund import fund_headlines
from flows.report.wording import signed_money
from flows.wording import MOST_NAMED, some_names
from riskmodels import basel

_TONES: dict[str, Tone] = {"gap": "red", "warning": "yellow", "info": "none"}
_SET_ASIDE = r"\d\.v\d+/[^/]*$"
_MOST_REMARKS = 7
_MOST_ON_A_QUIET_DAY = 3
_MOST_OF_A_KIND = 3
_MOST_FOLDED = 300


def first_screen(figures: DayFigures, tables: Tables, edition: Edition) -> list[Block]:
    """Caveats, the headlines, and what needs attention."""
    book = tables["summary"][0]
    # A replaced version keeps its bytes, and knows that it is one by where it lies.
    current = Link(
        "Read the current one.", f"../{archive.folder_name(figures.as_of)}/{archive.PAGE}"
    )
    blocks: list[Block] = [Callout("A later version has replaced this one.", current, _SET_ASIDE)]
    blocks += [one for section in sections_of(tables) for one in section.leads(figures, tables)]
    if edition.replaced:
        blocks.append(_replacement(edition.version, edition.replaced, tables["summary"]))
    if book["forecast_as_of"] and (caveat := lag_note(figures, book["asset"])):
        blocks.append(Callout(caveat))
    var, es, capital = _amounts(book, tables["book_capital"])
    fund = fund_headlines(tables, figures.currency)
    headlines = [
        # A fund answers to its limit, and not to a bank's capital.
        *([*fund, var, es] if fund else [var, es, capital]),
        _last_day(figures, book),
        _zone(book),
        _data(figures, tables),
        *(one for section in sections_of(tables) for one in section.headlines(figures, tables)),
    ]
    return [*blocks, Headlines(headlines), *_attention(tables["attention"])]


def _amounts(book: Row, capital: list[Row]) -> list[Headline]:
    rule = "The ten-day charge under Basel's 1996 rule."
    if capital and (equal := capital[0]["equal_weight_charge_money"]) is not None:
        rule = f"Basel 1996, ten days. Equally weighted: {formats.money(equal)}."
    provisional = ", provisional" if book["is_provisional"] else ""
    return [
        _amount(
            book,
            ("var_money", "var_change_money"),
            "Value-at-Risk, 99%",
            "A larger loss is expected on one day in 100.",
        ),
        _amount(
            book,
            ("es_money", "es_change_money"),
            "Expected Shortfall, 99%",
            "The average loss on the days that do exceed VaR.",
        ),
        _amount(
            book,
            ("charge_10d_money", "charge_change_money"),
            f"Capital{provisional}",
            rule,
        ),
    ]


def _amount(book: Row, fields: tuple[str, str], label: str, meaning: str) -> Headline:
    amount, change = (book[field] for field in fields)
    if amount is None:
        return Headline(label, "Not available", tone="none", meaning=meaning, anchor=fields[0])
    if change is None:
        detail = "No figure for the day before"
    elif formats.money(change) == "0":
        detail = "Unchanged on the day"
    else:
        before = amount - change
        share = f" ({formats.percent(change / before, 1, signed=True)})" if before > 0 else ""
        detail = f"{'Up' if change > 0 else 'Down'} {formats.money(abs(change))}{share} on the day"
    value = formats.headline_money(amount)
    return Headline(label, value, book["currency"], None, detail, meaning, fields[0])


def _last_day(figures: DayFigures, book: Row) -> Headline:
    day = last_scored(figures, book["asset"])
    meaning = "An exception is a day's loss beyond that day's VaR."
    if not day:
        detail = "No VaR had been set for this day"
        return Headline("The day's result", "Not scored", "", "none", detail, meaning, "result")
    loss = day["loss_money"] or 0.0
    detail = f"{'Lost' if loss > 0 else 'Gained'} {book['currency']} {formats.money(abs(loss))}; "
    detail += "the fit had failed" if day["var"] is None else "VaR was "
    detail += "" if day["var"] is None else formats.money(day["var_money"])
    if day["actual_loss_money"] is not None:
        detail += f". Actual P&L {signed_money(-day['actual_loss_money'])}"
    elif day["is_actual_exception"]:
        detail += ". Actual P&L is missing"
    is_exception = day["is_exception"] or day["is_actual_exception"]
    tone: Tone
    if is_exception:
        value, tone = "Exception", "red"
    elif day["is_incomplete"] or lagging_series(figures):
        value, tone = "Incomplete", "none"
    else:
        value, tone = "No exception", "green"
    label = f"Result on {formats.day(day['date'])}"
    return Headline(label, value, "", tone, detail, meaning, "result")


def _zone(book: Row) -> Headline:
    meaning = "Up to 4 exceptions is green; 10 or more is red."
    if book["observations"] is None:
        return Headline("Basel zone", "No zone", "", "none", "No day is scored", meaning, "zone")
    count = formats.counted(book["exceptions"], "exception")
    if book["is_provisional"]:
        days = formats.counted(book["observations"], "day")
        detail = f"{count} in {days}; a zone needs {basel.BACKTEST_DAYS}"
    else:
        detail = f"{count} in {book['observations']} days; multiplier {book['multiplier']:.2f}"
    value = (book["zone"] or "too early to say").capitalize()
    return Headline("Basel zone", value, "", book["zone"] or "none", detail, meaning, "zone")


def _data(figures: DayFigures, tables: Tables) -> Headline:
    items = tables["attention"]
    gaps = [item for item in items if item["severity"] == "gap"]
    doubts = [
        i for i in items if i["severity"] == "warning" and kind_of(i["kind"]).about == "prices"
    ]
    sources = tables["sources"]
    fresh = sum(source["last_date"] == figures.as_of for source in sources)
    detail = f"{fresh} of {len(sources)} series have the day's price"
    if troubles := dict.fromkeys(kind_of(item["kind"]).label.lower() for item in gaps or doubts):
        detail += f"; {', '.join(troubles)}"
    tone: Tone
    if gaps:
        value, tone = "Has gaps", "red"
    elif doubts:
        value, tone = "Needs a look", "yellow"
    elif fresh < len(sources):
        value, tone = "Partly updated", "none"
        detail += "; the rest were closed or are late"
    else:
        value, tone = "Complete", "green"
    meaning = "Did prices arrive, pass their checks and fit?"
    return Headline("Today's data", value, "", tone, detail, meaning, "trust")


def _attention(items: list[Row]) -> list[Block]:
    """What is merely worth knowing shows on a quiet day, and is folded away on any other."""
    urgent = [item for item in items if item["severity"] != "info"]
    shown = urgent or items
    kinds = [list(alike) for _, alike in groupby(shown, itemgetter("severity", "kind"))]
    # Every kind keeps a line. The least urgent are the first to shrink to one.
    spare = (_MOST_REMARKS if urgent else _MOST_ON_A_QUIET_DAY) - len(kinds)
    remarks: list[Remark] = []
    folded: list[Row] = []
    for alike in kinds:
        first = _remark(alike[0])
        if len({item["message"] for item in alike}) == 1 and len(alike) <= MOST_NAMED:
            remarks.append(dataclasses.replace(first, subject=_names(alike)))
        elif len(alike) <= min(1 + spare, _MOST_OF_A_KIND):
            remarks += map(_remark, alike)
            spare -= len(alike) - 1
        else:
            names = _names(alike[1:])
            more = f" {len(alike) - 1:,} more below{names and ': '}{names}."
            remarks.append(dataclasses.replace(first, text=first.text + more))
            folded += alike[1:]
    folded += items[len(shown) :]
    if not urgent:
        text = "There is no new exception, change of zone, doubtful price or failed fit."
        remarks.insert(0, Remark("green", "All clear", "", text))
    title = "Needs attention" if urgent else "Nothing needs attention"
    blocks: list[Block] = [Remarks(remarks, title, anchor="attention")]
    if folded:
        summary = formats.counted(len(folded), "more note")
        if len(folded) > _MOST_FOLDED:
            summary += f": the first {_MOST_FOLDED}. The workbook has them all"
        blocks.append(Folded(summary, [Remarks([_remark(item) for item in folded[:_MOST_FOLDED]])]))
    return blocks


def _remark(item: Row) -> Remark:
    tone = "red" if item["kind"] == "breach" else _TONES[item["severity"]]
    return Remark(tone, kind_of(item["kind"]).label, _names([item]), item["message"])


def _names(items: list[Row]) -> str:
    return some_names(item["asset"] for item in items if kind_of(item["kind"]).about != "desks")


def _replacement(version: int, replaced: Replaced, summary: list[Row]) -> Callout:
    sentences = [f"This is version {version} of the day's report."]
    if replaced.summary:
        if moved := changes(replaced.summary[0], summary[0]):
            sentences.append(f"For the whole book it changes {'; '.join(moved)}.")
        else:
            sentences.append("The whole book's VaR, ES, capital and zone are the same as before.")
    link = Link(f"Version {replaced.version} is kept as it was published.", replaced.href)
    return Callout(" ".join(sentences), link)
