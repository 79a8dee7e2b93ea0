"""What the positions would lose in each scenario, for the whole book and by desk."""

from flows import wording
from flows.figures import DayFigures, Row, Tables
from flows.report.fields import Field
from flows.report.page import Block, Cell, Column, Folded, Heading, Paragraph, Table
from flows.report.sections.base import DayTable, Section

_SCENARIO = Field("scenario", "text", "The scenario's name")
_LOSS_FIELDS = (
    _SCENARIO,
    Field("desk", "text", "A desk, or BOOK for the whole book"),
    Field("loss_money", "money", "What its positions would lose; a gain is negative"),
    Field("kind", "text", "shock, implied, replay, reverse, or episode for a built-in replay"),
    Field("start_date", "date", "The close from which a replay runs"),
    Field("end_date", "date", "The close to which it runs"),
    Field("worst_asset", "text", "The position that loses most, if any loses"),
    Field("worst_asset_loss_money", "money", "That position's loss"),
    Field("proxied_share", "fraction", "The share of the exposure whose move rests on a proxy"),
    Field("reason", "text", "Why the loss is missing, or a caveat"),
)
_MOVE_FIELDS = (
    _SCENARIO,
    Field("factor", "text", "A price or a rate that moves in it"),
    Field("move", "fraction", "By how much, as it is quoted"),
    Field("is_given", "flag", "book.toml names this shock; otherwise it was worked out"),
    Field("proxy", "text", "What stands in for it, if the move rests on a proxy"),
)
_MOST_MOVES = 4
_SCENARIOS_ABREAST = 6


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    losses = tables["scenario_losses"]
    whole = sorted((row for row in losses if row["desk"] == figures.whole_book), key=_worst_first)
    own = [row for row in whole if row["kind"] != "episode"]
    episodes = [row for row in whole if row["kind"] == "episode"]
    moves: dict[str, list[Row]] = {}
    for row in tables["scenario_moves"]:
        moves.setdefault(row["scenario"], []).append(row)

    blocks: list[Block] = []
    if own:
        blocks.append(_table(own, moves, figures.currency, "The book's own"))
    if episodes:
        blocks.append(_table(episodes, moves, figures.currency, "Well-known episodes" * bool(own)))
    blocks += _by_desk([*own, *episodes], losses, figures)
    note = "What today's positions would lose if the move came at once. A gain is negative."
    blocks.append(Paragraph(note, is_note=True))
    if own:
        return [Heading("Scenarios", anchor="scenarios"), *blocks]
    worst = episodes[0]
    loses = f"loses {figures.currency} {wording.money(worst['loss_money'])}"
    verdict = f"the worst, {worst['scenario']}, {loses}" if worst["loss_money"] > 0 else "no loss"
    return [Folded(f"Well-known episodes replayed: {verdict}", blocks)]


def _worst_first(row: Row) -> tuple[bool, float]:
    return row["loss_money"] is not None, -(row["loss_money"] or 0)


def _loss_cell(row: Row) -> Cell:
    if row["loss_money"] is None:
        return Cell("Not measured", tone="yellow")
    note = f"{wording.percent(row['proxied_share'], 0)} by proxy" if row["proxied_share"] else ""
    return Cell(wording.money(row["loss_money"]), row["loss_money"], note=note)


def _table(rows: list[Row], moves: dict[str, list[Row]], currency: str, title: str) -> Table:
    columns = [
        Column("scenario", "Scenario"),
        Column("loss", f"Loss, {currency}", ""),
        Column("worst_asset", "Loses most", is_minor=True),
        Column("what", "What happens"),
    ]
    shown = [
        row | {"loss": _loss_cell(row), "what": _what(row, moves.get(row["scenario"], []))}
        for row in rows
    ]
    return Table(columns, shown, title)


def _what(row: Row, moves: list[Row]) -> str:
    given = _largest([one for one in moves if one["is_given"]])
    others = _largest([one for one in moves if not one["is_given"] and one["move"]])
    if row["start_date"]:
        said = f"{wording.day(row['start_date'])} to {wording.day(row['end_date'])}"
        said += f": {others}." if others and row["loss_money"] is not None else "."
    elif row["kind"] == "reverse":
        said = f"The likeliest way to lose it in ten days: {others}." if others else ""
    else:
        follow = "Implied" if row["kind"] == "implied" else "In line with it"
        said = f"{given}. {follow}: {others}." if others else f"{given}."
    return f"{said} {row['reason'] or ''}".strip()


def _largest(moves: list[Row]) -> str:
    moves = sorted(moves, key=lambda one: -abs(one["move"]))
    named = ", ".join(
        f"{one['factor']}\N{NO-BREAK SPACE}{wording.percent(one['move'], 1, signed=True)}"
        for one in moves[:_MOST_MOVES]
    )
    rest = len(moves) - _MOST_MOVES
    return f"{named} and {rest:,} more" if rest > 0 else named


def _by_desk(whole: list[Row], losses: list[Row], figures: DayFigures) -> list[Block]:
    """A few scenarios abreast in each table, so that it fits on paper however many desks."""
    desks: dict[str, Row] = {}
    for row in sorted(losses, key=lambda row: row["desk"].split("/")):
        desks.setdefault(row["desk"], {})[f"in {row['scenario']}"] = _loss_cell(row)
    total = desks.pop(figures.whole_book) | {"desk": wording.name_of(figures.whole_book)}
    if not desks:
        return []
    rows = [cells | {"desk": desk} for desk, cells in desks.items()]
    blocks: list[Block] = []
    for first in range(0, len(whole), _SCENARIOS_ABREAST):
        names = [row["scenario"] for row in whole[first : first + _SCENARIOS_ABREAST]]
        columns = [Column("desk", "Desk"), *(Column(f"in {name}", name, "") for name in names)]
        title = "" if first else f"Loss by desk, {figures.currency}"
        blocks.append(Table(columns, rows, title, totals=[total], is_sortable=False))
    return blocks


SECTION = Section(
    tables=(DayTable("scenario_losses", _LOSS_FIELDS), DayTable("scenario_moves", _MOVE_FIELDS)),
    blocks=_blocks,
    after="stress",
    terms={"Scenario": "A named market move, made up or replayed, put on today's positions."},
)
