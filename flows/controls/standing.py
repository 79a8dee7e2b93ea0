"""Where each position and the book stand on the day: the summary table."""

from flows import wording
from flows.figures import DayFigures, Row, row_at, rows_of
from flows.notices import Notice, NoticeKind
from riskmodels import basel

_HOLDS_NOTHING = "The book holds nothing: every position is zero."

_CHANGES = {
    "var_change_money": "var_money",
    "es_change_money": "es_money",
    "charge_change_money": "charge_10d_money",
}
_EXPLAINS_NO_FORECAST: tuple[NoticeKind, ...] = (
    "short_history",
    "book_incomplete",
    "source_failed",
    "failed_fit",
    "stale",
    "held",
    "unused_feed",
)


def standings(figures: DayFigures) -> list[Row]:
    """The whole book's row, then each position's."""
    book, *positions = (_standing(figures, name) for name in figures.assets)
    is_unexplained = book["status"] == "missing" and not explanation_of(figures, book["asset"])
    if is_unexplained and all(row.get("exposure") == 0 for row in positions):
        book |= {"note": _HOLDS_NOTHING, "holds_nothing": True}
    shares = rows_of(figures.book_views["contributions"])
    parts = {row["asset"]: row for row in shares if row["level"] == basel.LEVEL}
    parts[figures.whole_book] = book
    return [
        row
        | {"var_contribution_money": parts.get(row["asset"], {}).get("var_money")}
        | {"es_contribution_money": parts.get(row["asset"], {}).get("es_money")}
        for row in (book, *positions)
    ]


def latest_and_before(figures: DayFigures, asset: str) -> tuple[Row, Row]:
    """The asset's latest forecast, and that of the close before. Either may be empty."""
    history = figures.history_of.get(asset)
    latest, before = row_at(history, -1), row_at(history, -2)
    return latest, before if before and before["as_of"] == latest["previous_date"] else {}


def last_scored(figures: DayFigures, asset: str) -> Row:
    """The result of the day on which the asset's latest forecast was made, if it was scored."""
    scored = row_at(figures.backtest_of.get(asset), -1)
    return scored if scored and scored["date"] == figures.last_forecast_day(asset) else {}


def _standing(figures: DayFigures, asset: str) -> Row:
    latest, before = latest_and_before(figures, asset)
    scored = last_scored(figures, asset)
    changes = {
        change: latest[figure] - before[figure]
        for change, figure in _CHANGES.items()
        if latest.get(figure) is not None and before.get(figure) is not None
    }
    return {
        **latest,
        **changes,
        "as_of": figures.as_of,
        "asset": asset,
        "model": figures.model,
        "forecast_as_of": latest.get("as_of"),
        "status": latest.get("status", "missing"),
        "currency": figures.currency,
        "level": basel.LEVEL,
        "loss_money": scored.get("loss_money"),
        "is_exception": scored.get("is_actual_exception") or scored.get("is_exception"),
        "note": _note(figures, latest) if latest else _why_missing(figures, asset),
    }


def explanation_of(figures: DayFigures, asset: str) -> Notice | None:
    """The notice that best says why the asset has no forecast."""
    own = [notice for notice in figures.noticed if notice.asset == asset]
    return next((n for kind in _EXPLAINS_NO_FORECAST for n in own if n.kind == kind), None)


def _why_missing(figures: DayFigures, asset: str) -> str:
    notice = explanation_of(figures, asset)
    return notice.message if notice else "No forecast is stored for this day or an earlier one."


def _note(figures: DayFigures, latest: Row) -> str | None:
    sentences = [lag_note(figures, latest["asset"])]
    if latest["status"] != "ok":
        outcome = "failed" if latest["status"] == "failed" else "is degraded"
        reason = (latest["reason"] or "no reason is stored").rstrip(".")
        sentences.append(f"The fit {outcome}. {reason[:1].upper()}{reason[1:]}.")
    return " ".join(sentences).strip() or None


def lagging_series(figures: DayFigures) -> list[str]:
    """Those that lack the day's close because of trouble, and not because of a holiday."""
    last_closes = figures.last_close_of.items()
    return [name for name, last in last_closes if last < figures.as_of and name in figures.gapped]


def lag_note(figures: DayFigures, asset: str) -> str:
    """Says how an asset's latest forecast falls short of the report's day, if it does."""
    made = figures.last_forecast_day(asset)
    if made < figures.as_of:
        if asset in figures.gapped:
            cause = "Not up to date"
        elif figures.last_close_of.get(asset, made) > made:
            cause = "No forecast is stored for the latest close"
        else:
            cause = f"No close on {wording.day(figures.as_of)}"
        return f"{cause}: these figures are from {wording.day(made)}."
    if stale := [n for n in figures.noticed if n.kind == "stale_exposure" and n.asset == asset]:
        return stale[0].message
    if asset == figures.whole_book and (lagging := lagging_series(figures)):
        return (
            f"The whole book is valued at older prices for {wording.some_names(lagging)}, so its "
            "result and its risk miss their latest moves."
        )
    return ""
