"""The section on one position, or on the whole book."""

from flows.figures import MOST_IN_FULL, DayFigures, Row, Tables, grouped, row_at
from flows.report.challengers import FEWEST_DAYS_TESTED
from flows.report.morning import asset_charts
from flows.report.page import Block, Callout, Cell, Column, Paragraph, SideBySide, Table, formats
from flows.report.wording import count_cell, zone_cell
from riskmodels import basel

_CAUSES = {
    "loss": "",
    "failed_fit": "fit failed",
    "actual_loss": "actual P&L",
    "actual_missing": "actual P&L missing",
}
_SIGNIFICANCE = 0.05
_NO_TAIL = "There is no tail plot: this fit has no fitted tail, or could not be repeated exactly."
_TAILS_OF_A_WIDE_BOOK = f"A wide book has tail plots for its {MOST_IN_FULL} largest risks at most."


class AssetSections:
    """Groups the tables by asset once, for hundreds of sections."""

    def __init__(self, figures: DayFigures, tables: Tables) -> None:
        self._figures = figures
        self._rows = {
            name: grouped(tables[name])
            for name in ("forecasts", "contributions", "tests", "exceptions", "parameters")
        }

    def of(self, today: Row) -> list[Block]:
        """For a row of the summary."""
        figures, asset = self._figures, today["asset"]
        blocks: list[Block] = [Callout(today["note"])] if today["note"] else []
        if today["status"] == "missing":
            return blocks
        own = {name: rows.get(asset, []) for name, rows in self._rows.items()}
        history = figures.history_of[asset]
        holding = "Gross exposure of" if asset == figures.whole_book else today["side"].capitalize()
        blocks.append(Paragraph(_overview(holding, today, own, row_at(history, -1))))
        if asset in figures.backtest_of:
            blocks += [
                asset_charts.backtest_chart(figures.backtest_of[asset], figures.currency),
                SideBySide(
                    [
                        asset_charts.count_chart(history, today),
                        asset_charts.capital_chart(history, today),
                    ]
                ),
                _exceptions(own["exceptions"], today),
            ]
        blocks.append(_models(own["forecasts"], own["tests"], today))
        if own["parameters"]:
            tail = figures.tails.get(asset)
            why = _TAILS_OF_A_WIDE_BOOK if len(figures.assets[1:]) > MOST_IN_FULL else _NO_TAIL
            plot = asset_charts.tail_chart(tail) if tail else Paragraph(why, is_note=True)
            blocks.append(SideBySide([_parameters(own["parameters"], today), plot]))
        return blocks


def _overview(holding: str, today: Row, own: Tables, latest: Row) -> str:
    def money(amount: float | None) -> str:
        return f"{today['currency']}\N{NO-BREAK SPACE}{formats.money(amount)}"

    sentences = [f"{holding} {money(abs(today['exposure'] or 0.0))}."]
    sentences += [
        f"At {formats.level(row['level'])}, VaR is {money(row['var_money'])} and ES is "
        f"{money(row['es_money'])}."
        for row in own["forecasts"]
        if row["model"] == today["model"] and row["var_money"] is not None
    ]
    if today["charge_10d_money"] is not None:
        sentences.append(f"Capital is {money(today['charge_10d_money'])}.")
    for part in own["contributions"]:
        if part["level"] == basel.LEVEL and part["var_money"] is not None:
            sentences.append(
                f"It contributes {money(part['var_money'])} to the book's 99% VaR and "
                f"{money(part['es_money'])} to its ES."
            )
            alone = part["standalone_var_money"]
            if alone is not None and money(alone) != money(today["var_money"]):
                sentences.append(f"With its currency's move, its own 99% VaR is {money(alone)}.")
    if latest["actual_exceptions"] is not None:
        sentences.append(
            f"Exceptions: {latest['hypothetical_exceptions']:.0f} on hypothetical P&L and "
            f"{latest['actual_exceptions']:.0f} on actual P&L; the larger count applies."
        )
    return " ".join(sentences)


def _exceptions(exceptions: list[Row], today: Row) -> Block:
    days = formats.counted(today["observations"], "scored day")
    if not exceptions:
        return Paragraph(f"There is no exception in the last {days}.")
    rows = []
    for row in exceptions:
        date = Cell(formats.day(row["date"]), row["date"].toordinal(), note=_CAUSES[row["cause"]])
        loss = row["actual_loss_money" if row["cause"].startswith("actual") else "loss_money"]
        ratio = loss / row["var_money"] if loss and row["var_money"] else None
        rows.append(row | {"date": date, "loss": loss, "ratio": ratio})
    columns = [
        Column("date", "Day"),
        Column("loss", "Loss", formats.money),
        Column("var_money", "VaR", formats.money),
        Column("excess_money", "Excess", formats.money, "The loss less the VaR", True),
        Column("ratio", "Loss ÷ VaR", ".2f", is_minor=True),
        Column("days_left", "Trading days left", "d", "Until it stops counting", True),
        Column("leaves_about", "Leaves about", formats.day, "Holidays can move this day"),
    ]
    return Table(columns, rows, f"Exceptions in the last {days}, {today['currency']}")


def _models(forecasts: list[Row], tests: list[Row], today: Row) -> Table:
    tested = {row["model"]: row for row in tests}
    rows = []
    for row in forecasts:
        if row["level"] == basel.LEVEL:
            is_official = row["model"] == today["model"]
            notes = ["official"] * is_official + [row["status"]] * (row["status"] != "ok")
            test = tested.get(row["model"], {})
            rows.append(
                row
                | {key: _p_cell(value) for key, value in test.items() if key.endswith("_p")}
                | {
                    "name": Cell(row["model"], is_strong=is_official, note=", ".join(notes)),
                    "count": count_cell(row),
                    "zone": zone_cell(row),
                    "relative_loss": test.get("relative_loss"),
                }
            )
    columns = [
        Column("name", "Model"),
        Column("var_money", "VaR 99%", formats.money),
        Column("es_money", "ES 99%", formats.money, is_minor=True),
        Column("charge_10d_money", "Capital", formats.money, is_minor=True),
        Column("count", "Exceptions", "d"),
        Column("zone", "Zone"),
        Column("kupiec_p", "Kupiec", "", "Is the number of exceptions right?", True),
        Column("independence_p", "Independence", "", "Do exceptions come alone?", True),
        Column("conditional_coverage_p", "Joint test", "", "The two tests together"),
        Column("relative_loss", "Quantile loss", ".3f", "Below 1 beats the official model", True),
    ]
    if tests:
        note = "Tests show p-values; * marks one below 0.05, which is evidence against the model."
    else:
        note = f"The tests need {FEWEST_DAYS_TESTED} scored days."
    title = "The official model and its challengers" if len(rows) > 1 else "The model's tests"
    return Table(columns, rows, f"{title}, {today['currency']}", note)


def _p_cell(p_value: float | None) -> Cell | None:
    if p_value is None:
        return None
    is_low = p_value < _SIGNIFICANCE
    return Cell("* " * is_low + formats.p_value(p_value), p_value, is_strong=is_low)


def _parameters(parameters: list[Row], today: Row) -> Table:
    """An ensemble names each parameter after its member, which gets a column of its own."""
    rows: dict[str, Row] = {}
    members: dict[str, Column] = {}
    for row in parameters:
        member, _, name = row["parameter"].rpartition(".")
        label = member.replace("@", ", ") + " days" * ("@" in member) or "Value"
        members[member] = Column(f"of {member}", label, _parameter)
        rows.setdefault(name, {"parameter": name})[f"of {member}"] = row["value"]
    columns = [Column("parameter", "Parameter"), *members.values()]
    title = f"Fitted parameters of {today['model']}"
    return Table(columns, list(rows.values()), title, is_sortable=False)


def _parameter(value: float) -> str:
    return f"{value:.4g}".replace("-", formats.MINUS)
