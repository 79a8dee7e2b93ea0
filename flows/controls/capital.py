"""What a person should know about the capital rules now in force, and about a fund's test."""

from collections.abc import Iterator

from flows import wording
from flows.figures import DayFigures, rows_of
from flows.notices import Notice
from riskmodels.capital import FUND_RULES
from riskmodels.capital.internal import REDUCED_SET_SHARE


def capital_findings(figures: DayFigures) -> Iterator[Notice]:
    """A book that has no setting for the charges is told nothing about them."""
    book, views = figures.whole_book, figures.book_views
    for row in rows_of(views["standardised_capital"]) if "standardised_capital" in views else ():
        if row["is_expected"]:
            if row["reason"]:
                yield Notice("no_charge", "warning", book, row["reason"])
            yield from _reduced_set(figures)
    for row in rows_of(views["fund_var"]) if "fund_var" in views else ():
        most = FUND_RULES[row["rule"]].overshootings
        if most and (row["overshootings"] or 0) > most:
            message = (
                f"The one-day VaR was overshot {row['overshootings']} times in "
                f"{row['observations']} days. More than {most} must be reported to senior "
                "management, and where it applies to the supervisor."
            )
            yield Notice("overshootings", "warning", book, message)


def _reduced_set(figures: DayFigures) -> Iterator[Notice]:
    for row in rows_of(figures.book_views["book_capital"]):
        share = row["reduced_set_share"]
        if row["imcc_money"] and share is not None and share < REDUCED_SET_SHARE:
            message = (
                f"The IMCC's reduced set explains {wording.percent(share, 0)} of ES, and FRTB "
                f"asks for {REDUCED_SET_SHARE:.0%}. {row['imcc_reason'] or ''}"
            )
            yield Notice("short_history", "warning", figures.whole_book, message.strip())
