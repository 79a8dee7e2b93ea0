"""The league as an HTML page."""

from itertools import groupby

from flows import __version__
from flows.book import BOOK
from flows.league import charts
from flows.league.columns import COLUMNS, columns, glossary
from flows.league.types import League, Row, Standings
from flows.report.page import (
    Block,
    Bullets,
    Cell,
    Column,
    Folded,
    Heading,
    Page,
    Paragraph,
    SideBySide,
    Table,
)

_MAIN = ("rank", "model", "verdict", "exceptions", "expected", "amrc", "extra_capital")
_ZONES = ("green_share", "yellow_share", "red_share")
_TESTS = (
    *("kupiec_exact_p", "independence_exact_p", "conditional_coverage_exact_p"),
    *("dynamic_quantile_p", "duration_p", "z2", "z2_p", "mcneil_frey_p"),
    *("zone", "latest_zone", "failed", "degraded"),
)
_ACCURACY = (
    *("quantile_loss", "mcs_p", "diebold_mariano", "fissler_ziegel_loss"),
    *("blf", "aqlf", "mrb", "moc", "mrsb"),
)
# Beyond this many, assets get tables only and leave the contents bar, so that the page stays light.
_ASSETS_IN_FULL = 12

_RANKING = (
    "Models that pass come first, cheapest on top; then those with too few exceptions; then the "
    "rest by accuracy, with too many exceptions last. Even a true model fails a test now and then."
)


def league_page(league: League, book_name: str) -> Page:
    """The overall tables first, then the book's, then each asset's."""

    def place(table: Standings) -> tuple[bool, bool, str]:
        return table.asset is not None, table.asset != BOOK, table.asset or ""

    blocks: list[Block] = [Paragraph(_RANKING, is_note=True)]
    if league.notes:
        blocks.append(Bullets(league.notes))
    by_scope = groupby(sorted(league.distinct_tables, key=place), lambda table: table.asset)
    for index, (asset, group) in enumerate(by_scope):
        tables, in_full = list(group), index < _ASSETS_IN_FULL
        blocks.append(Heading(asset or "Overall", anchor=f"league-{index}" if in_full else ""))
        if len(tables) == 1:
            blocks += _standings(tables[0], with_charts=in_full)
        else:
            blocks.append(_by_year(tables))
            blocks += [Folded(table.period, _standings(table, False)) for table in tables]
    first, last = (
        pick(table.rows[0][end] for table in league.tables)
        for pick, end in ((min, "first"), (max, "last"))
    )
    return Page(
        league.heading,
        [*blocks, Heading("Terms", anchor="terms"), glossary(_MAIN + _ZONES + _TESTS + _ACCURACY)],
        subtitle=f"Losses dated {first} to {last}. The official model is {league.official}.",
        kicker=book_name,
        footer=[
            Paragraph(f"tailwatch {__version__}. league.csv and league.json hold every figure.")
        ],
    )


def _standings(table: Standings, with_charts: bool) -> list[Block]:
    rows = [_shown(row) for row in table.rows]

    def table_of(*keys: str, title: str = "") -> Table:
        filled = [key for key in keys if any(key in row for row in rows)]
        return Table(columns(*filled), rows, title=title, has_filter=len(rows) > 15)

    blocks: list[Block] = [table_of(*_MAIN, *_ZONES, title=table.title)]
    if table.notes:
        blocks.append(Bullets(table.notes))
    if with_charts:
        blocks += _charts(table)
    if table.asset is not None:
        blocks.append(Folded("Tests", [table_of("model", *_TESTS)]))
    return [*blocks, Folded("Accuracy and bias", [table_of("model", *_ACCURACY)])]


def _shown(row: Row) -> Row:
    shown = row | {
        "model": Cell(row["model"], row["model"], note="official" if row["is_official"] else ""),
        "verdict": Cell(row["verdict"], row["rank"], is_strong=row["passes"]),
    }
    for key in row.keys() & {"zone", "latest_zone"}:
        shown[key] = Cell(row[key], tone=row[key])
    return shown


def _charts(table: Standings) -> list[Block]:
    best = table.rows[0]
    summaries: list[Block] = []
    if "amrc" in best and len(table.rows) > 1:
        summaries.append(charts.capital_against_exceptions(table.rows))
    if "green_share" in best:
        summaries.append(charts.time_in_green(table.rows))
    blocks: list[Block] = [SideBySide(summaries)] if summaries else []
    if daily := table.daily:
        models = list(dict.fromkeys([best["benchmark"], best["model"]]))
        blocks.append(charts.loss_against_var("Losses against VaR", daily.loss, daily.var[models]))
        contrasted = list(dict.fromkeys([*models, table.rows[-1]["model"]]))
        blocks.append(charts.excess_exceptions(daily, contrasted, best["level"]))
    return blocks


def _by_year(tables: list[Standings]) -> Table:
    models: dict[str, Row] = {}
    for table in tables:
        for row in table.rows:
            line = models.setdefault(row["model"], {"model": _shown(row)["model"], "passed": 0})
            line["passed"] += row["passes"]
            count = row["exceptions"]
            line[table.period] = Cell(f"{count:,}", count, tone=row.get("zone"))
    return Table(
        [
            COLUMNS["model"],
            Column("passed", "Years passed", "d"),
            *(Column(table.period, table.period, "d") for table in tables),
        ],
        sorted(models.values(), key=lambda line: -line["passed"]),
        title="Exceptions by year",
        note="A year with too few exceptions is no pass."
        + (" The mark is the zone of the year's count." if tables[0].asset else ""),
    )
