"""Says how a day's figures differ from those that were published or signed."""

from collections.abc import Mapping, Sequence

from flows import wording
from flows.figures import Row, Tables
from riskmodels import basel

_COMPARED = {
    "model": "the model",
    "var_money": "VaR",
    "es_money": "ES",
    "exceptions": "the exception count",
    "zone": "the zone",
    "charge_10d_money": "capital",
    "charge_basel25_money": "the Basel 2.5 charge",
    "breaches": "the limits in breach",
    "used_money": "its use",
}
_OF_A_DESK = ("var_money", "es_money", "exceptions", "zone")
_NO_FIGURES = dict.fromkeys(("var_money", "es_money", "charge_10d_money"))


def changes(was: Row, now: Row) -> list[str]:
    """Such as "VaR from USD 90 to USD 95", for the figures that both have, once rounded."""
    pairs = {
        label: (_written(was, field), _written(now, field))
        for field, label in _COMPARED.items()
        if field in was and field in now
    }
    return [f"{label} from {old} to {new}" for label, (old, new) in pairs.items() if old != new]


def _written(row: Row, field: str) -> str:
    if row[field] is None:
        return "none"
    if field.endswith("_money"):
        return f"{row['currency']} {wording.money(row[field])}"
    return str(row[field])


def rows_compared(tables: Tables) -> list[Row]:
    """What a report's tables say of the whole book, and then of each position, desk and limit."""
    whole, *positions = tables["summary"]
    for capital in tables.get("book_capital", ()):
        whole = whole | {"charge_basel25_money": capital["charge_basel25_money"]}
    controls = {name: _of_last_day(tables.get(name, [])) for name in ("desk_risk", "limits")}
    if controls["limits"]:
        whole = whole | {"breaches": breaches_among(controls["limits"])}
    return [whole, *positions, *as_compared(whole["currency"], **controls)]


def _of_last_day(rows: list[Row]) -> list[Row]:
    last = max((row["as_of"] for row in rows if "as_of" in row), default=None)
    return [row for row in rows if row.get("as_of") == last]


def breaches_among(limits: Sequence[Row]) -> str | None:
    """The names of those in breach, among a day's rows of `limits`."""
    return " and ".join(sorted(_limit_name(row) for row in limits if row["is_breach"])) or None


def as_compared(currency: str, desk_risk: Sequence[Row], limits: Sequence[Row]) -> list[Row]:
    """A day's rows of those two views, named as a position is, and with the figures that count."""
    desks = [
        {"asset": f"the desk {row['desk']}"} | {name: row[name] for name in _OF_A_DESK}
        for row in desk_risk
        if row["level"] == basel.LEVEL and row["parent"]
    ]
    used = [{"asset": f"the limit {_limit_name(r)}", "used_money": r["used"]} for r in limits]
    return [row | {"currency": currency} for row in (*desks, *used)]


def _limit_name(limit: Row) -> str:
    what = f"{limit['measure']} {limit['subject'] or ''}".strip()
    return f"{wording.name_of(limit['desk'])} ({what})"


def what_moved(was: Sequence[Row], now: Mapping[str, Row], currency: str) -> str:
    """Whole sentences, or nothing. `now` is by asset, and its money is in `currency`."""
    whole, *positions = was
    in_currency = {"currency": currency}
    sentences = []
    if moved := changes(whole, now.get(whole["asset"], _NO_FIGURES) | in_currency):
        sentences.append(f"For the whole book: {'; '.join(moved)}.")
    others = [
        row["asset"]
        for row in positions
        if row["asset"] in now and changes(row, now[row["asset"]] | in_currency)
    ]
    if others:
        sentences.append(f"The figures of {wording.some_names(others)} moved.")
    return " ".join(sentences)
