"""Says how a day's figures differ from those that were published or signed."""

from collections.abc import Mapping, Sequence

from flows import wording
from flows.figures import Row, Tables

_COMPARED = {
    "model": "the model",
    "var_money": "VaR",
    "es_money": "ES",
    "exceptions": "the exception count",
    "zone": "the zone",
    "charge_10d_money": "capital",
    "charge_basel25_money": "the Basel 2.5 charge",
}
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
    """What a report's tables say of the whole book, and then of each position."""
    whole, *positions = tables["summary"]
    for capital in tables.get("book_capital", ()):
        whole = whole | {"charge_basel25_money": capital["charge_basel25_money"]}
    return [whole, *positions]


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
