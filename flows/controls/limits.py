"""What a person must know about limits: breaches, early warnings, and what was not measured."""

import datetime as dt
import json
from collections.abc import Iterator, Sequence
from itertools import groupby

from flows import wording
from flows.book import BOOK
from flows.figures import DayFigures, Row, rows_of
from flows.notices import Notice

_MEASURES = {
    "var": "VaR",
    "es": "ES",
    "stressed_var": "stressed VaR",
    "gross_exposure": "gross exposure",
    "currency_exposure": "currency exposure",
    "scenario_loss": "scenario loss",
    "fund_var": "20-day VaR as a fund",
}
_CAUSES = {
    "trades": " Trades caused it.",
    "markets": " Markets caused it.",
    "limit": " A new or lower limit caused it: the positions already held were over it.",
}


def key_of(row: Row) -> tuple[str, str, str]:
    """Tells a limit from all others, on any day."""
    return row["desk"], row["measure"], row["subject"] or ""


def measure_of(row: Row) -> str:
    """Such as "VaR", or "currency exposure (EUR)"."""
    name = _MEASURES[row["measure"]]
    if row["subject"]:
        return f"{name} ({row['subject']})"
    return f"{name} (largest: {row['worst']})" if row.get("worst") else name


def title_of(row: Row) -> str:
    """Such as "Equities, VaR"."""
    return f"{wording.name_of(row['desk'])}, {measure_of(row)}"


def share_used(utilisation: float) -> str:
    """With one decimal, or as many as it takes to tell it from 100%."""
    places = next((n for n in range(1, 5) if round(100 * utilisation, n) != 100), 1)
    return wording.percent(utilisation, places)


def told_through(figures: DayFigures) -> dt.date:
    """The close of the report before. What is dated after it is news."""
    before = figures.reported_before.get(figures.whole_book)
    return before["as_of"] if before else figures.as_of - dt.timedelta(days=1)


def limit_findings(figures: DayFigures) -> Iterator[Notice]:
    """None is a gap: a breach is news, and the figures are whole."""
    if "limits" not in figures.book_views:
        return
    rows, told = rows_of(figures.book_views["limits"]), told_through(figures)
    for row in rows:
        key, day = json.dumps(key_of(row)), row["as_of"]
        if row["is_breach"]:
            is_new = row["breach_since"] > told
            message = f"{_against(row, figures.currency)} {_since(row)}{_cause(row)}"
            # Only a new one has a day of its own, so that it is listed first.
            date = None if is_new else row["breach_since"]
            yield Notice("breach", "warning", BOOK, message, date, f"{key} {row['breach_since']}")
        elif row["is_breach"] is None:
            message = f"{title_of(row)}: it is not known whether the limit is met. {row['reason']}"
            yield Notice("limit_unmeasured", "warning", BOOK, message, day, key)
        elif row["is_warning"]:
            yield Notice("limit_near", "warning", BOOK, _against(row, figures.currency), day, key)
    running = {(key_of(row), row["breach_since"]) for row in rows if row["is_breach"]}
    for row in rows_of(figures.book_views["limit_days"]):
        began = row["breach_since"]
        if began == row["as_of"] and began > told and (key_of(row), began) not in running:
            message = (
                f"{_against(row, figures.currency)} That was on {began}, which had no report of "
                f"its own.{_cause(row)}"
            )
            yield Notice("breach_passed", "warning", BOOK, message, began, json.dumps(key_of(row)))


def _against(row: Row, currency: str) -> str:
    share = "" if row["utilisation"] is None else f" ({share_used(row['utilisation'])})"
    return (
        f"{title_of(row)}: {currency} {wording.money(row['used'])} against a limit of "
        f"{wording.money(row['amount'])}{share}."
    )


def _since(row: Row) -> str:
    if row["breach_since"] == row["as_of"]:
        return "The breach is new."
    return f"This is day {row['days_in_breach']} of a breach that began on {row['breach_since']}."


def _cause(row: Row) -> str:
    return _CAUSES.get(row["cause"], "")


def restatements(rows: Sequence[Row], currency: str) -> Iterator[Notice]:
    """One for each limit whose past verdicts changed. Columns that begin with now_ are today's."""
    for key, alike in groupby(rows, key_of):
        first, *others = alike
        was = _verdict(first["is_breach"], first["used"], first["amount"], currency)
        now = _verdict(first["now_is_breach"], first["now_used"], first["now_amount"], currency)
        message = f"{title_of(first)}: on {first['as_of']} it was {was}, and is now {now}."
        if others:
            message += f" The verdict on {wording.counted(len(others), 'later day')} changed too."
        message += " The view limit_history keeps both."
        change = json.dumps([key, first["now_is_breach"], len(others)])
        yield Notice("breach_restated", "warning", BOOK, message, first["as_of"], change)


def _verdict(is_breach: bool | None, used: float, amount: float | None, currency: str) -> str:
    if is_breach is None:
        return "not measured" if amount else "not in force"
    figures = f"{currency} {wording.money(used)} against {wording.money(amount)}"
    return f"{'in breach' if is_breach else 'met'} ({figures})"
