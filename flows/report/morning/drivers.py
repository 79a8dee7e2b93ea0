"""What the book's VaR is made of, and why it moved since the day before."""

from flows.figures import Row, Tables
from flows.report.page import (
    Block,
    Chart,
    Column,
    Heading,
    Paragraph,
    Series,
    SideBySide,
    Stack,
    Table,
    formats,
)
from flows.report.wording import signed_money
from riskmodels import basel

_MOST_CHARTED = 10


def drivers_section(tables: Tables, currency: str) -> list[Block]:
    """The change in VaR, diversification and contributions, as far as the day has them."""
    left = [_change(row, currency) for row in tables["var_changes"]]
    left += [
        _diversification(row, currency)
        for row in tables["diversification"]
        if row["level"] == basel.LEVEL and row["benefit_money"] is not None
    ]
    shares = [row for row in tables["contributions"] if row["level"] == basel.LEVEL]
    if not left and not shares:
        return []
    right = [_contributions(shares, currency)] if shares else []
    return [Heading("What drives VaR", anchor="drivers"), SideBySide([Stack(left), *right])]


def _sum_table(title: str, currency: str, lines: dict[str, str], note: str, anchor: str) -> Table:
    """The last line is the total."""
    *rows, total = ({"line": line, "amount": amount} for line, amount in lines.items())
    columns = [Column("line", "One-day VaR, 99%"), Column("amount", currency, "")]
    return Table(columns, rows, title, note, [total], is_sortable=False, anchor=anchor)


def _change(row: Row, currency: str) -> Block:
    if row["positions_money"] is None:
        return Paragraph(f"The change in VaR cannot be explained today. {row['reason'] or ''}")
    lines = {
        f"On {formats.day(row['previous_as_of'])}": formats.money(row["previous_var_money"]),
        "Change of positions": signed_money(row["positions_money"]),
        "Market moves and the refit": signed_money(row["market_money"]),
        f"On {formats.day(row['as_of'])}": formats.money(row["var_money"]),
    }
    return _sum_table("Why VaR moved", currency, lines, row["reason"] or "", "var-change")


def _diversification(row: Row, currency: str) -> Table:
    share = f" ({formats.percent(row['benefit_share'], 0)})" if row["benefit_share"] else ""
    lines = {
        "Sum of the positions, each alone": formats.money(row["standalone_var_money"]),
        f"Diversification benefit{share}": signed_money(-row["benefit_money"]),
        "Whole book": formats.money(row["var_money"]),
    }
    note = "Here a foreign position's own VaR includes its currency's move."
    return _sum_table("Diversification", currency, lines, note, "diversification")


def _contributions(rows: list[Row], currency: str) -> Block:
    known = [row for row in rows if row["var_money"] is not None]
    if not known:
        return Paragraph(f"There are no contributions today. {rows[0]['reason'] or ''}")
    largest = sorted(known, key=lambda row: -abs(row["var_money"]))[:_MOST_CHARTED]
    largest.sort(key=lambda row: -row["var_money"])
    amounts = [row["var_money"] for row in largest]
    which = "Contributions" if len(largest) == len(known) else "The largest contributions"
    return Chart(
        f"{which} to VaR, {currency}",
        [Series("Contribution", [row["asset"] for row in largest], amounts, "bars")],
        decimals=formats.money_decimals(max(map(abs, amounts))),
        note="All contributions add up to the book's VaR. A negative one is a hedge.",
        height=50 + 36 * len(largest),
    )
