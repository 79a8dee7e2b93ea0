"""What a person must know about the desks: missing figures, exceptions and failed backtests."""

from collections.abc import Iterator

from flows import wording
from flows.book import BOOK
from flows.controls.limits import told_through
from flows.figures import DayFigures, Row, rows_of
from flows.notices import Notice
from riskmodels import basel


def desk_findings(figures: DayFigures) -> Iterator[Notice]:
    """A desk is no asset, so each notice is the whole book's, and names the desk."""
    if "desk_risk" not in figures.book_views:
        return
    views, told = figures.book_views, told_through(figures)
    desks = {row["desk"]: row for row in rows_of(views["desk_risk"]) if row["level"] == basel.LEVEL}
    desks.pop(BOOK, None)
    for name, row in desks.items():
        if row["status"] == "missing":
            message = f"The desk {name} has too little history for a forecast of its own."
            yield Notice("desk_unforecast", "warning", BOOK, message, row["as_of"], name)
        if row["status"] == "failed":
            message = f"The desk {name} has no forecast, which is an exception. {row['reason']}"
            yield Notice("desk_unforecast", "gap", BOOK, message, row["as_of"], name)
        if row["zone"] == "red":
            message = f"The desk {name} is in the red zone, with {row['exceptions']} exceptions."
            yield Notice("desk_backtest", "warning", BOOK, message, row["as_of"], name)
    days = views["desk_days"]
    for row in rows_of(days[days["as_of"].astype("datetime64[s]") > str(told)]):
        if row["is_exception"] or row["is_actual_exception"]:
            why = _exception(row, figures.currency)
            message = f"The desk {row['desk']} had an exception on {row['as_of']}: {why}."
            yield Notice("desk_exception", "warning", BOOK, message, row["as_of"], row["desk"])
    for row in rows_of(views["desk_frtb_backtest"]):
        if row["is_within_limit"] is False and desks.get(row["desk"], {}).get("exposure"):
            message = (
                f"The desk {row['desk']} has {row['exceptions']} exceptions to the equally "
                f"weighted VaR at {wording.level(row['level'])}, and FRTB allows "
                f"{row['exception_limit']}."
            )
            change = f"{row['desk']} {row['level']}"
            yield Notice("desk_backtest", "warning", BOOK, message, row["as_of"], change)


def _exception(row: Row, currency: str) -> str:
    if row["previous_var_money"] is None:
        return "a failed fit left the day without a VaR"
    if not row["is_exception"] and row["actual_loss_money"] is None:
        return "the day's actual P&L is missing from its file"
    kind, loss = ("a", "loss_money") if row["is_exception"] else ("an actual", "actual_loss_money")
    return (
        f"{kind} loss of {currency} {wording.money(row[loss])} against a VaR of "
        f"{wording.money(row['previous_var_money'])}"
    )
