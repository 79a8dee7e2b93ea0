"""The rules now in force as lines of the capital table, each opening to buckets and positions."""

from flows.figures import Row, Tables
from flows.report.page import Block, Column, Folded, Paragraph, SideBySide, Table, formats
from riskmodels import basel
from riskmodels.capital.internal import REDUCED_SET_SHARE

TITLES = {
    "simplified": "Simplified standardised",
    "frtb": "FRTB standardised",
    "imcc": "FRTB internal models",
}
_CLASSES = {
    "all": "All together",
    "equity": "Equity",
    "fx": "FX",
    "rates": "Interest rates",
    "commodity": "Commodities",
    "default": "Default",
}
_BUCKET_NOTES = {
    "simplified": "After scaling. Only the larger side of the currencies is charged, with gold.",
    "frtb": "Each bucket alone. Correlations between them make the total smaller than their sum.",
    "imcc": "The IMCC is half of all together, plus half the sum of the classes.",
}
_MOST_POSITIONS = 10


def approach_rows(tables: Tables) -> list[Row]:
    """A line for each approach: its name, amount, risk-weighted assets and basis."""
    lines = []
    for row in tables["standardised_capital"]:
        parts = {name: row[f"simplified_{name}_money"] for name in list(_CLASSES)[1:-1]}
        lines.append(("simplified", row["simplified_money"], _parts(parts)))
        parts = {name: row[f"frtb_{name}_money"] for name in ("equity", "fx", "rates", "default")}
        scenario = row["frtb_correlations"]
        correlations = f" The {scenario} correlations apply." if scenario else ""
        lines.append(("frtb", row["frtb_money"], _parts(parts) + correlations))
    lines += [("imcc", row["imcc_charge_money"], _imcc(row)) for row in tables["book_capital"]]
    return [
        {
            "name": TITLES[approach],
            "amount": amount,
            "rwa": None if amount is None else basel.RWA_PER_CAPITAL * amount,
            "basis": basis,
        }
        for approach, amount, basis in lines
    ]


def _parts(parts: dict[str, float | None]) -> str:
    named = [
        f"{_CLASSES[name]} {'missing (see below)' if money is None else formats.money(money)}"
        for name, money in parts.items()
        if money != 0
    ]
    return f"{'; '.join(named)}." if named else "Nothing to charge."


def _imcc(row: Row) -> str:
    sentences = []
    if row["imcc_money"] is not None and row["imcc_start"]:
        sentences.append(
            f"IMCC of {formats.money(row['imcc_money'])} over {formats.day(row['imcc_start'])} to "
            f"{formats.day(row['imcc_end'])}; mean {formats.money(row['mean_imcc_money'])}; "
            f"multiplier {formats.number(row['frtb_multiplier'], 2)}."
        )
        if row["imcc_days"] < basel.AVERAGE_DAYS:
            sentences.append(f"The mean has {row['imcc_days']} of {basel.AVERAGE_DAYS} days.")
        if (share := row["reduced_set_share"]) < 1:
            verdict = "passes" if share >= REDUCED_SET_SHARE else "fails"
            sentences.append(
                f"The reduced set explains {formats.percent(share, 0)} of ES, which {verdict} "
                f"the test of {REDUCED_SET_SHARE:.0%}."
            )
    return " ".join([*sentences, row["imcc_reason"] or ""]).strip()


def breakdowns(tables: Tables, currency: str) -> list[Block]:
    """Why a total is missing or what it assumes, and then each approach's detail, folded."""
    rows = tables["standardised_capital"]
    texts = [row[field] for row in rows for field in ("reason", "caveats") if row[field]]
    blocks: list[Block] = [Paragraph(text) for text in texts]
    for approach, title in TITLES.items():
        buckets, positions = (
            [row for row in tables[name] if row["approach"] == approach]
            for name in ("capital_buckets", "capital_positions")
        )
        if buckets:
            both = [
                _buckets(approach, buckets, currency),
                _positions(approach, positions, currency),
            ]
            blocks.append(Folded(f"{title}: buckets and positions", [SideBySide(both)]))
    return blocks


def _labelled(row: Row) -> Row:
    return row | {"where": f"{_CLASSES[row['risk_class']]} {row['bucket'] or ''}".strip()}


def _buckets(approach: str, buckets: list[Row], currency: str) -> Table:
    columns = [
        Column("where", "Bucket"),
        Column("net_money", "Net", formats.money, is_minor=True),
        Column("charge_money", "Charge", formats.money),
    ]
    if approach == "imcc":
        columns = [Column("where", "Risk class"), Column("charge_money", "ES", formats.money)]
    rows = sorted(map(_labelled, buckets), key=lambda row: -row["charge_money"])
    return Table(columns, rows, f"Buckets, {currency}", _BUCKET_NOTES[approach])


def _positions(approach: str, positions: list[Row], currency: str) -> Table:
    columns = [
        Column("asset", "Position"),
        Column("where", "Bucket"),
        Column("amount_money", "Amount", formats.money, is_minor=True),
        Column("weight", "Weight", formats.percent, is_minor=True),
        Column("weighted_money", "Weighted", formats.money),
    ]
    note = "Amount times weight is what a line would cost alone. Opposite signs offset."
    if approach == "imcc":
        columns = [columns[0], Column("weighted_money", "Loss", formats.money)]
        note = "The mean loss in the stress period's worst ten-day changes. A gain is negative."
    elif len(positions) > _MOST_POSITIONS:
        note += f" The workbook has all {len(positions):,}."
    rows = sorted(map(_labelled, positions), key=lambda row: -abs(row["weighted_money"]))
    return Table(columns, rows[:_MOST_POSITIONS], f"Largest positions, {currency}", note)
