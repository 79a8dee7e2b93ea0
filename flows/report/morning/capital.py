"""The book's capital under each rule, FRTB's backtest, and its worst days in history."""

from flows.figures import Row, Tables
from flows.report.morning.approaches import approach_rows, breakdowns
from flows.report.page import (
    Block,
    Cell,
    Column,
    Heading,
    Paragraph,
    SideBySide,
    Table,
    formats,
)
from flows.report.wording import count_cell
from riskmodels import basel

_SCOPE = (
    "The approaches are alternatives, and do not add up. The book has no options, so there is no "
    "vega, curvature or residual add-on. The models' charges leave out specific and default risk "
    "and non-modellable factors. None of this is a claim of compliance."
)
_VERDICTS = {
    True: Cell("Within", tone="green"),
    False: Cell("Over", tone="red"),
    None: Cell("Too early", tone="none"),
}


def capital_section(tables: Tables, currency: str) -> list[Block]:
    """The charges and the desk's backtest. Nothing if the day has neither."""
    blocks: list[Block] = []
    for row in tables["book_capital"]:
        blocks += [_charges(row, approach_rows(tables), currency), *breakdowns(tables, currency)]
        blocks.append(_scaling(row, currency))
    if tables["desk_backtest"]:
        blocks.append(_desk(tables["desk_backtest"], currency))
    return [Heading("Capital", anchor="capital"), *blocks] if blocks else []


def _charges(row: Row, approaches: list[Row], currency: str) -> Table:
    def line(name: str, basis: str | None, amount: str, rwa: str = "") -> Row:
        return {"name": name, "basis": basis, "amount": row[amount], "rwa": row[rwa] if rwa else ""}

    def multiplier(field: str) -> str:
        return formats.number(row[field], 2)

    equal = row["equal_weight_reason"]
    if row["equal_weight_charge_money"] is not None:
        equal = (
            f"VaR of {formats.money(row['equal_weight_var_money'])} from the last 250 days, as the "
            f"observation-period rule asks; multiplier {multiplier('equal_weight_multiplier')}. "
            f"{equal or ''}"
        )
    official = f"The official model; multiplier {multiplier('multiplier')}."
    frtb = f"An illustration, not a charge. FRTB's multiplier is {multiplier('frtb_multiplier')}."
    rows = [
        *approaches,
        line("1996 charge", official, "charge_1996_money", "rwa_1996_money"),
        line("The same, equally weighted", equal, "equal_weight_charge_money"),
        line("Stressed VaR charge", _stress_basis(row), "stressed_charge_money"),
        line(
            "Basel 2.5 charge",
            "The 1996 charge plus the stressed VaR charge.",
            "charge_basel25_money",
            "rwa_basel25_money",
        ),
        line("Stressed ten-day ES, 97.5%", frtb, "stressed_es_10d_money"),
    ]
    columns = [
        Column("name", "Measure"),
        Column("amount", "Amount", formats.money),
        Column("rwa", "RWA", formats.money, "Risk-weighted assets: 12.5 × the charge", True),
        Column("basis", "Basis"),
    ]
    title = f"The whole book under each approach{', provisional' * bool(row['is_provisional'])}"
    return Table(columns, rows, f"{title}, {currency}", _SCOPE, is_sortable=False, anchor="charges")


def _scaling(row: Row, currency: str) -> Paragraph:
    scaled, simulated = row["scaled_var_10d_money"], row["simulated_var_10d_money"]
    if simulated is None:
        return Paragraph(f"There is no simulated ten-day VaR. {row['simulated_reason'] or ''}")
    ratio = f", or {formats.number(simulated / scaled, 2)} times that" if scaled else ""
    return Paragraph(
        f"Is √10 a fair scaling? It makes the ten-day 99% VaR {currency} {formats.money(scaled)}. "
        f"Simulated over ten days, the official model gives {formats.money(simulated)}{ratio}."
    )


def _stress_basis(row: Row) -> str:
    sentences = [row["stress_reason"] or ""]
    if row["stressed_var_money"] is not None and row["stress_start"]:
        period = f"{formats.day(row['stress_start'])} to {formats.day(row['stress_end'])}"
        origin = "as set in book.toml"
        if not row["is_stress_given"]:
            origin = f"the book's worst year since {formats.day(row['history_start'])}"
        var = formats.money(row["stressed_var_money"])
        sentences.insert(0, f"One-day VaR of {var} over {period}, {origin}.")
        if row["stressed_days"] < basel.AVERAGE_DAYS:
            sentences.append(f"Its mean has {row['stressed_days']} of {basel.AVERAGE_DAYS} days.")
    return " ".join(sentences)


def _desk(rows: list[Row], currency: str) -> Table:
    columns = [
        Column("level", "Level"),
        Column("var_money", f"VaR, {currency}", formats.money, is_minor=True),
        Column("count", "Exceptions", "d"),
        Column("exception_limit", "Limit", "d"),
        Column("verdict", "Verdict"),
        Column("official_exceptions", "Official model's count", "d", is_minor=True),
    ]
    shown = [
        row
        | {"level": formats.level(row["level"]), "count": count_cell(row)}
        | {"verdict": _VERDICTS[row["is_within_limit"]]}
        for row in reversed(rows)
    ]
    note = "On the equally weighted VaR. A desk over either limit loses the use of its own model."
    return Table(columns, shown, "FRTB's desk backtest", note, is_sortable=False, anchor="desk")


def stress_section(tables: Tables, currency: str) -> list[Block]:
    """The worst episodes for each horizon. Nothing if the day has none."""
    horizons = sorted({row["horizon_days"] for row in tables["stress_losses"]})
    if not horizons:
        return []
    since = [row["history_start"] for row in tables["book_capital"] if row["history_start"]]
    searched = f" since {formats.day(since[0])}" if since else ""
    return [
        Heading("Stress", anchor="stress"),
        Paragraph(f"What today's positions would have lost in the worst markets{searched}."),
        SideBySide([_worst(tables["stress_losses"], horizon, currency) for horizon in horizons]),
    ]


def _worst(losses: list[Row], horizon: int, currency: str) -> Table:
    columns = [
        Column("end", "Day" if horizon == 1 else "Ending"),
        Column("loss_money", "Loss", formats.money),
        Column("share_of_gross", "Of gross", formats.percent, "As a share of exposure", True),
        Column("worst_asset", "Worst position"),
    ]
    rows = [
        row | {"end": Cell(formats.day(row["end_date"]), row["end_date"].toordinal())}
        for row in losses
        if row["horizon_days"] == horizon
    ]
    title = "The worst days" if horizon == 1 else f"The worst stretches of {horizon} days"
    return Table(columns, rows, f"{title}, {currency}", anchor=f"stress-{horizon}")
