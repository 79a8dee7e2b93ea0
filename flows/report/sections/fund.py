"""A fund's limit on its VaR, with which its report leads."""

import json

from flows.figures import DayFigures, Row, Tables
from flows.report.fields import Field
from flows.report.page import Block, Facts, Heading, Headline, Paragraph, formats
from flows.report.page.blocks import Tone
from flows.report.sections.base import DayTable, Section
from riskmodels.capital import FUND_RULES

_FIELDS = (
    Field("rule", "text", "ucits, 18f-4 or 18f-4-closed-end"),
    Field("approach", "text", "absolute, or relative to a reference portfolio"),
    Field("reference", "text", "That portfolio's weights, as JSON"),
    Field("nav_money", "money", "The fund's net assets"),
    Field("nav_date", "date", "Their date, if they come from a file"),
    Field("var_money", "money", "The 99% VaR over 20 days"),
    Field("share_of_nav", "fraction", "That VaR over the net assets"),
    Field("reference_var_money", "money", "The reference portfolio's, at the same net assets"),
    Field("limit_money", "money", "The most that the rule allows"),
    Field("utilisation", "fraction", "VaR over the limit"),
    Field("is_breach", "flag", "VaR is above the limit; empty if it cannot be measured"),
    Field("history_days", "count", "The daily returns that the model saw"),
    Field("observations", "count", "Scored days among the last 250"),
    Field("overshootings", "count", "Exceptions to the one-day 99% VaR among them"),
    Field("reason", "text", "Why the limit cannot be measured"),
)


def fund_headlines(tables: Tables, currency: str) -> list[Headline]:
    """One for a fund, and none for any other book."""
    is_near = any(row["is_warning"] for row in tables["limits"] if row["measure"] == "fund_var")
    return [_headline(row, is_near, currency) for row in tables["fund_var"]]


def _headline(row: Row, is_near: bool, currency: str) -> Headline:
    label, meaning = f"{FUND_RULES[row['rule']].title} limit", f"{_limit(row)}."
    if row["is_breach"] is None:
        return Headline(label, "Not measured", "", "red", row["reason"], meaning, "fund-limit")
    used = formats.percent(row["utilisation"], 1)
    detail = (
        f"VaR of {currency} {formats.money(row['var_money'])} is "
        f"{formats.percent(row['share_of_nav'], 1)} of net assets"
    )
    if row["is_breach"]:
        return Headline(label, f"Breach, {used}", "", "red", detail, meaning, "fund-limit")
    tone: Tone = "yellow" if is_near else "green"
    return Headline(label, f"{used} used", "", tone, detail, meaning, "fund-limit")


def _limit(row: Row) -> str:
    rule = FUND_RULES[row["rule"]]
    most = f"{rule.absolute:.0%} of net assets"
    if row["reference"]:
        most = f"{rule.relative:g} times the reference portfolio's"
    return f"99% VaR over 20 days may be {most}"


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    (row,) = tables["fund_var"]
    rule = FUND_RULES[row["rule"]]

    def money(field: str) -> str:
        return f"{figures.currency} {formats.money(row[field])}"

    dated = f", of {formats.day(row['nav_date'])}" if row["nav_date"] else ""
    facts = [
        ("Rule", f"{rule.title}, {row['approach']}. {_limit(row)}."),
        ("Net assets", money("nav_money") + dated),
        ("VaR over 20 days", f"{money('var_money')}: the official one-day 99% VaR × √20."),
    ]
    if row["reference"]:
        weights = json.loads(row["reference"]).items()
        held = ", ".join(f"{formats.level(weight)} {name}" for name, weight in weights)
        facts.append(("Reference portfolio", f"{held}. Its VaR is {money('reference_var_money')}."))
    reported = f" More than {rule.overshootings} must be reported." if rule.overshootings else ""
    count = f"{row['overshootings'] or 0} in the last {row['observations'] or 0}"
    facts += [
        ("Limit", money("limit_money")),
        ("History", f"{row['history_days']:,} days; the rule asks for {rule.history_days}."),
        ("Overshootings", f"{count} days.{reported}"),
    ]
    blocks: list[Block] = [Heading("The fund's limit", anchor="fund"), Facts(facts)]
    if row["is_breach"] and rule.days_to_cure:
        text = f"A breach of more than {rule.days_to_cure} business days goes to the board and SEC."
        blocks.append(Paragraph(text))
    return blocks


SECTION = Section(
    tables=(DayTable("fund_var", _FIELDS),),
    blocks=_blocks,
    after="first_screen",
    terms={"Overshooting": "The funds' word for an exception: a day's loss beyond its 99% VaR."},
)
