"""What each kind of notice does: its label, its place in a list, and whether it alerts."""

import datetime as dt
from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from flows.book import BOOK
from flows.notices import Notice, Severity


class Kind(NamedTuple):
    """One line of the table below."""

    label: str
    # A notice about "desks" names its desk, or the whole book, in its message.
    about: Literal["prices", "fits", "figures", "desks", "upkeep"]
    # Names it in an alert's title.
    topic: str = "gap in the report"
    # A gap always alerts. Besides, an "event" alerts for each day that it concerns, and is told
    # even if its run dies; a "state" of the data alerts for each day, until it clears; a "spell"
    # alerts once, and again only after it has cleared.
    alerts: Literal["gap", "event", "state", "spell"] = "gap"


# Most urgent first.
KINDS: dict[str, Kind] = {
    "breach": Kind("Limit breached", "desks", "limit breached", "spell"),
    "limit_unmeasured": Kind("Limit not measured", "desks", "limit not measured", "spell"),
    "breach_passed": Kind("Limit was breached", "desks", "limit breached", "event"),
    "breach_restated": Kind("Breach restated", "desks", "breach restated", "event"),
    "no_forecast": Kind("No forecast", "figures"),
    "stale_exposure": Kind("Result incomplete", "figures", "stale data", "spell"),
    "book_incomplete": Kind("Book incomplete", "figures"),
    "source_failed": Kind("Source failed", "prices", "source failed"),
    "stale": Kind("Stale prices", "prices", "stale data", "state"),
    "late": Kind("Price late", "prices", "late data"),
    "held": Kind("Price held", "prices", "held data", "state"),
    "failed_fit": Kind("Failed fit", "fits", "failed fit"),
    "exception": Kind("Exception", "figures", "new exception", "event"),
    "zone_change": Kind("Zone changed", "figures", "zone change", "event"),
    "desk_unforecast": Kind("Desk has no VaR", "desks", "failed fit"),
    "desk_exception": Kind("Desk exception", "desks", "new exception", "event"),
    "limit_near": Kind("Close to a limit", "desks"),
    "desk_backtest": Kind("Desk fails backtest", "desks", "desk backtest failed", "spell"),
    "zone_near": Kind("Zone may change", "figures"),
    "red_zone": Kind("Red zone", "figures"),
    "desk_limit": Kind("Over desk limit", "figures", "desk backtest failed", "spell"),
    "overshootings": Kind("Overshootings", "figures", "too many overshootings", "spell"),
    "no_charge": Kind("Charge missing", "figures"),
    "var_jump": Kind("VaR jumped", "figures"),
    "upgraded": Kind("Corrected by the upgrade", "figures", "restated backtest"),
    "restated": Kind("Restated", "figures", "restated backtest"),
    "short_history": Kind("Short history", "figures"),
    "proxied": Kind("Rests on proxies", "figures"),
    "position_read": Kind("How it is valued", "figures"),
    "sources_disagree": Kind("Sources disagree", "prices"),
    "fallback_used": Kind("Fallback used", "prices"),
    "unused_feed": Kind("Unused prices", "prices"),
    "degraded_fit": Kind("Degraded fit", "fits"),
    "flagged": Kind("Price flagged", "prices"),
    "corrected": Kind("Price corrected", "prices"),
    "positions_changed": Kind("Positions changed", "figures"),
    # These arise after the day's report, or between runs, so they are not on its page.
    "no_report": Kind("No report", "upkeep"),
    "warehouse": Kind("Warehouse unusable", "upkeep"),
    "run_failed": Kind("Run failed", "upkeep"),
    "run_killed": Kind("Run killed", "upkeep"),
    "overdue": Kind("Run overdue", "upkeep"),
    "report_missing": Kind("Report missing", "upkeep"),
    "alert_undelivered": Kind("Alert not delivered", "upkeep"),
    "report_undelivered": Kind("Report not delivered", "upkeep", "report not delivered", "state"),
    "file_held": Kind("File held open", "upkeep", "file held open"),
    "reports_unmarked": Kind("Outdated reports not marked", "upkeep"),
    "signature_lapsed": Kind("Signed day restated", "upkeep", "signed day restated", "event"),
    "parquet_outdated": Kind("Parquet copies outdated", "upkeep"),
    "warehouse_held": Kind("Warehouse held open", "upkeep"),
    "backfill_unfinished": Kind("Backfill unfinished", "upkeep"),
}
_PLACES = {kind: place for place, kind in enumerate(KINDS)}


def kind_of(name: str) -> Kind:
    """A kind that is not in the table, as from another version, alerts only as a gap."""
    return KINDS.get(name) or Kind(name.replace("_", " ").capitalize(), "figures")


def as_line(notice: Notice) -> str:
    """Its message after its asset's name, unless the message names a desk or there is no asset."""
    if not notice.asset or kind_of(notice.kind).about == "desks":
        return notice.message
    return f"{notice.asset}: {notice.message}"


def needs_a_person(notice: Notice) -> bool:
    """Whether it is worth an alert."""
    return notice.severity == "gap" or notice.is_urgent or kind_of(notice.kind).alerts != "gap"


def most_urgent_first(notices: Iterable[Notice]) -> list[Notice]:
    """By severity and kind. Within a kind the whole book leads, and newer days come first."""
    return sorted(
        notices,
        key=lambda notice: (
            get_args(Severity).index(notice.severity),
            _PLACES.get(notice.kind, len(KINDS)),
            notice.kind,
            notice.asset != BOOK,
            notice.asset,
            -(notice.date or dt.date.max).toordinal(),
            notice.message,
        ),
    )
