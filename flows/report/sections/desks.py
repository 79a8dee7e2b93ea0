"""The tree of desks: each one's own risk and record, and its part of the whole book's."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from flows.book.desks import BOOK, desks_above
from flows.figures import DayFigures, Row, Tables
from flows.report.fields import Field
from flows.report.page import Block, Cell, Column, Folded, Heading, Table, formats
from flows.report.sections.base import DayTable, Section
from flows.wording import name_of
from riskmodels import basel

QUARTER = dt.timedelta(days=92)

_AS_OF = Field("as_of", "date", "The close")
_DESK = Field("desk", "text", "A desk, or BOOK for the whole book")
_LEVEL = Field("level", "fraction", "The confidence level")
_OWN_RISK = (
    Field("exposure", "money", "The desk's gross exposure"),
    Field("var_money", "money", "Its VaR as a book of its own"),
    Field("es_money", "money", "Its ES as a book of its own"),
)
_PARTS = (
    Field("contribution_money", "money", "Its part of the whole book's VaR"),
    Field("es_contribution_money", "money", "Its part of the book's ES, by the worst days"),
)
_COUNTS = (
    Field("observations", "count", "Scored days among the last 250"),
    Field("exceptions", "count", "The larger of the next two"),
    Field("hypothetical_exceptions", "count", "Exceptions of the hypothetical P&L"),
    Field("actual_exceptions", "count", "Those of the actual P&L, if the ledger has the desk"),
)
_RISK = (
    *(_AS_OF, _DESK, _LEVEL),
    Field("parent", "text", "The desk that it is part of"),
    *_OWN_RISK,
    *_PARTS,
    Field("direct_contribution_money", "money", "Its part of VaR without the desks under it"),
    Field("direct_es_contribution_money", "money", "The same for ES"),
    Field("stressed_var_money", "money", "Its stressed VaR, at 99%"),
    *_COUNTS,
    Field("zone", "text", "green, yellow or red, at 99%; empty under 250 days, unless red"),
    Field("status", "text", "ok, degraded or failed; missing if it is too young for a forecast"),
    Field("reason", "text", "Why a figure is missing, or a caveat"),
)
_DAYS = (
    *(_AS_OF, _DESK, *_OWN_RISK),
    Field("previous_var_money", "money", "The 99% VaR that was set for this day"),
    Field("loss_money", "money", "The day's hypothetical loss; a gain is negative"),
    Field("is_exception", "flag", "The loss exceeded that VaR, or the fit had failed"),
    Field("actual_loss_money", "money", "The ledger's loss"),
    Field("is_actual_exception", "flag", "The same for actual P&L, or it is missing"),
    Field("is_incomplete", "flag", "A price that the loss needs has not come"),
)
_TESTS = (
    *(_AS_OF, _DESK, _LEVEL),
    Field("var_money", "money", "The equally weighted VaR of the last twelve months"),
    *_COUNTS,
    Field("exception_limit", "count", "The most that FRTB allows"),
    Field("is_within_limit", "flag", "Empty under 250 days, unless it has failed already"),
)
_HELD = (_AS_OF, _DESK, Field("asset", "text", "A position directly on it"), _LEVEL, *_PARTS)
# A position has only its parts, and nothing is missing from its line.
_BLANK = dict.fromkeys(("exposure", "var_money", "trend", "es_money", "result", "record"), Cell(""))
# A tree with more desks than this shows only the top ones at first.
_MOST_UNFOLDED = 15
# A book with more positions shares so many lines among its desks, for the page to stay small.
_MOST_POSITIONS = 500


def _at_99(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["level"] == basel.LEVEL]


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    if not tables["desk_risk"]:
        return []
    rows = list(_Tree(figures, tables).rows())
    columns = [
        Column("name", "Desk"),
        Column("exposure", "Gross exposure", formats.money, is_minor=True),
        Column("var_money", "VaR alone", formats.money, "As a book of its own"),
        Column("trend", "Last quarter", help="Its VaR alone", is_minor=True),
        Column("es_money", "ES alone", formats.money, is_minor=True),
        Column("contribution_money", "Part of VaR", formats.money, "Of the whole book's"),
        Column("es_contribution_money", "Part of ES", formats.money, is_minor=True),
        Column("result", "Day's P&L", "", "Hypothetical", is_minor=True),
        Column("record", "Zone", help="With the exceptions of the last 250 days"),
    ]
    note = (
        f"One day, 99%, in {figures.currency}, on the whole book's days. Each line's part is the "
        "sum of those under it, and a negative one is a hedge. ES is split by what each lost on "
        "the book's worst days."
    )
    tree = Table(columns, rows, "", note, is_sortable=False, is_tree=True, anchor="desk-tree")
    shown = [row["desk"] for row in rows if "asset" not in row]
    return [Heading("Desks", anchor="desks"), tree, *_frtb(tables["desk_frtb_backtest"], shown)]


class _Tree:
    """The desks that hold or lately held anything, each followed by what is on and under it."""

    def __init__(self, figures: DayFigures, tables: Tables) -> None:
        self._risk = {row["desk"]: row for row in _at_99(tables["desk_risk"])}
        self._held: dict[str, list[Row]] = defaultdict(list)
        for row in _at_99(tables["desk_contributions"]):
            self._held[row["desk"]].append(row)
        is_wide = sum(map(len, self._held.values())) > _MOST_POSITIONS
        self._most_on_a_desk = max(_MOST_POSITIONS // (len(self._held) if is_wide else 1), 1)
        self._days: dict[str, list[Row]] = defaultdict(list)
        for row in tables["desk_days"]:
            self._days[row["desk"]].append(row)
        self._book_days = tables["book_backtest"]
        self._book_var: list[float] = [*figures.history_of.get(BOOK, {}).get("var_money", ())]

    def rows(self) -> Iterator[Row]:
        active = [desk for desk, days in self._days.items() if any(d["exposure"] for d in days)]
        paths = {node for desk in {*active, *self._held} - {BOOK} for node in desks_above(desk)}
        desks = [BOOK, *sorted(paths, key=lambda path: path.split("/"))]
        parents = {path.rpartition("/")[0] for path in paths}
        for desk in desks:
            depth = 0 if desk == BOOK else 1 + desk.count("/")
            is_open = desk == BOOK or (desk in parents and len(desks) <= _MOST_UNFOLDED)
            yield self._desk(desk) | {"desk": desk, "depth": depth, "is_open": is_open}
            yield from self._positions(desk, depth + 1, desk == BOOK or desk in parents)

    def _positions(self, desk: str, depth: int, has_desks: bool) -> Iterator[Row]:
        """Beside desks they are gathered in one line, so that they do not bury those."""
        held = sorted(self._held[desk], key=lambda row: -(row["contribution_money"] or 0.0))
        if held and has_desks:
            name = "On no desk" if desk == BOOK else "Held directly"
            yield _BLANK | _sums(held) | {"name": name, "depth": depth, "asset": None}
        lines = [row | {"name": row["asset"]} for row in held]
        if len(lines) > self._most_on_a_desk + 1:
            lines.sort(key=lambda row: -abs(row["contribution_money"] or 0.0))
            lines, rest = lines[: self._most_on_a_desk], lines[self._most_on_a_desk :]
            lines.append(_sums(rest) | {"name": f"{len(rest):,} smaller ones", "asset": None})
        for line in lines:
            yield _BLANK | line | {"depth": depth + has_desks}

    def _desk(self, desk: str) -> Row:
        name = Cell(name_of(desk).rpartition("/")[2], is_strong=True)
        if (risk := self._risk.get(desk)) is None or risk["status"] == "missing":
            return (risk or {}) | {"name": name, "record": Cell("No forecast", tone="none")}
        days = self._book_days if desk == BOOK else self._days[desk]
        last = next((d for d in days[-1:] if (d.get("as_of") or d["date"]) == risk["as_of"]), None)
        past = [day["var_money"] for day in self._days[desk]]
        if desk == BOOK:
            past = self._book_var[-max(map(len, self._days.values()), default=0) :]
        known = [var for var in past if not formats.is_missing(var)]
        trend = Cell("VaR over the last quarter", trend=known) if len(known) > 1 else None
        count = f"{risk['exceptions']} in {risk['observations']}"
        record = Cell(
            (risk["zone"] or "too early").capitalize(), tone=risk["zone"] or "none", note=count
        )
        return risk | {"name": name, "trend": trend, "result": _result(last), "record": record}


def _sums(rows: list[Row]) -> Row:
    columns = {field.name: [row[field.name] for row in rows] for field in _PARTS}
    return {name: sum(parts) for name, parts in columns.items() if parts and None not in parts}


def _result(day: Row | None) -> Cell | None:
    if day is None or day["loss_money"] is None:
        return None
    text = formats.money(-day["loss_money"], signed=True)
    if day["is_exception"] or day["is_actual_exception"]:
        return Cell(text, tone="red", note="exception")
    return Cell(text, note="incomplete" if day.get("is_incomplete") else "")


def _frtb(tests: list[Row], desks: list[str]) -> list[Block]:
    rows: dict[str, Row] = {desk: {"desk": name_of(desk)} for desk in desks}
    for test in tests:
        if test["desk"] in rows:
            rows[test["desk"]] |= {str(test["level"]): _verdict(test)}
    columns = [Column("desk", "Desk")]
    columns += [
        Column(str(level), f"At {formats.level(level)}, where {most} exceptions are allowed")
        for level, most in basel.DESK_LIMITS.items()
    ]
    note = "Against the equally weighted VaR of twelve months, whatever the official model is."
    table = Table(columns, [*rows.values()], "", note, is_sortable=False)
    return [Folded("FRTB's backtest of each desk", [table])] if tests else []


def _verdict(test: Row) -> Cell:
    count = f"{test['exceptions']} in {test['observations']}"
    if test["is_within_limit"] is None:
        return Cell("Too early", tone="none", note=count)
    if test["is_within_limit"]:
        return Cell("Passed", tone="green", note=count)
    return Cell("Failed", tone="red", note=count)


SECTION = Section(
    (
        DayTable("desk_risk", _RISK, "store.desks_shown"),
        DayTable("desk_contributions", _HELD, "store.desk_contributions_shown"),
        DayTable("desk_frtb_backtest", _TESTS, "store.desk_tests_shown"),
        DayTable("desk_days", _DAYS, "store.desk_days_shown", QUARTER.days),
    ),
    _blocks,
    after="first_screen",
    terms={"Desk": "A group of positions, measured as if it were a book of its own."},
)
