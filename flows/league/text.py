"""The league in words and figures, for a terminal and for Markdown."""

from flows.league.columns import COLUMNS
from flows.league.types import League, Standings
from flows.plaintext import for_markdown

_KEYS = ("rank", "model", "exceptions", "expected", "green_share", "amrc", "verdict")
NUMERIC_LABELS = [COLUMNS[key].label for key in _KEYS if COLUMNS[key].format]
# A longer artifact would be slow to store and to show; the page has every table.
_MARKDOWN_ROWS = 600
_NOTES_SHOWN = 20


def written_rows(table: Standings) -> list[dict[str, str]]:
    """The table's rows as text, by the label of each column."""
    marked = [
        row | {"model": row["model"] + " (official)" * row["is_official"]} for row in table.rows
    ]
    return [{COLUMNS[key].label: COLUMNS[key].cell(row).text for key in _KEYS} for row in marked]


def markdown(league: League) -> str:
    """The league as Markdown. A long one is cut short, and says so."""
    lines = [f"# {league.heading}", "", *(f"- {for_markdown(note)}" for note in league.notes)]
    tables = league.distinct_tables
    for shown, table in enumerate(tables):
        if len(lines) > _MARKDOWN_ROWS:
            lines += ["", f"The HTML page has {len(tables) - shown:,} more tables."]
            break
        rows = written_rows(table)
        rule = ["---:" if label in NUMERIC_LABELS else "---" for label in rows[0]]
        lines += ["", f"## {for_markdown(table.title)}", ""]
        for cells in (rows[0], rule, *(row.values() for row in rows)):
            lines.append(f"| {' | '.join(map(for_markdown, cells))} |")
        lines += ["", *(f"- {for_markdown(note)}" for note in table.notes)]
    return "\n".join(lines)


def brief_notes(league: League) -> list[str]:
    """Each note once, however many tables it applies to."""
    titles: dict[str, list[str]] = {}
    for table in league.distinct_tables:
        for note in table.notes:
            titles.setdefault(note, []).append(table.title)
    notes = league.notes + [
        f"{first}{f' (and {len(more)} more like it)' if more else ''}. {note}"
        for note, (first, *more) in titles.items()
    ]
    if len(notes) > _NOTES_SHOWN:
        return [*notes[:_NOTES_SHOWN], f"The page has {len(notes) - _NOTES_SHOWN} more notes."]
    return notes
