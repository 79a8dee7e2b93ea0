import datetime as dt
from collections import defaultdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.options import Format, FormatOption, date_option
from flows.cli.output import print_csv, print_json, print_table
from flows.errors import UsageError
from flows.plaintext import for_terminal

if TYPE_CHECKING:
    from flows.ingest.reader import Reading, ReadSettings
    from flows.ingest.reader.series import Skipped

_SHOWN_AT_EACH_END = 5


class Kind(StrEnum):
    """What a file holds."""

    PRICES = "prices"
    PNL = "pnl"
    POSITIONS = "positions"
    CORRECTIONS = "corrections"


def _setting(metavar: str, description: str) -> Any:
    return typer.Option(None, metavar=metavar, help=description, show_default=False)


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx or Parquet.")],
    column: str | None = _setting("NAME", "The column of a wide file, or a long file's series."),
    series: str | None = _setting("NAME", "The series, when --column names the field."),
    date_column: str | None = _setting("NAME", "The column of dates, if there are several."),
    date_order: str | None = _setting("dmy|mdy|ymd", "How to read 03/04/2021."),
    decimal: str | None = _setting(".|,", "The decimal mark, for numbers like 1,234."),
    encoding: str | None = _setting("NAME", "The text encoding, such as cp1251."),
    sheet: str | None = _setting("NAME", "The sheet of a workbook."),
    output: FormatOption = Format.TABLE,
    kind: Annotated[Kind, typer.Option("--as", help="What the file holds.")] = Kind.PRICES,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="PART=HEADING", help="Such as units=Quantity. Repeat it for each."),
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="1000 for amounts in thousands.")
    ] = None,
    cumulative: Annotated[
        bool | None, typer.Option(help="Whether the P&L is a running total.")
    ] = None,
    snapshot: Annotated[
        bool | None, typer.Option(help="Whether each date lists all that is held.")
    ] = None,
    date: Annotated[
        dt.date | None, date_option("--date", "The day of holdings that do not give theirs.")
    ] = None,
) -> None:
    """Show how a file is read: what was detected, its ends, what was left out and why.

    Each option has a setting of the same name, with underscores, in book.toml: in [[asset]]
    for prices, and in the tables actual_pnl and positions.
    """
    from flows.ingest.reader import ReadError, ReadSettings

    read = ReadSettings(column, series, date_column, date_order, decimal, encoding, sheet)
    own: dict[str, Any] = {"columns": _pairs(columns), "scale": scale, "cumulative": cumulative}
    own |= {"snapshot": snapshot, "date": date}
    given = {key: value for key, value in (vars(read) | own).items() if value is not None}
    try:
        if kind is not Kind.PRICES:
            _check_ledger(kind, file, given, output)
        elif misplaced := sorted(given.keys() & own.keys()):
            raise UsageError(f"--{misplaced[0]} goes with --as pnl or --as positions.")
        else:
            _check_prices(file, read, output)
    except ReadError as error:
        if error.setting is None:
            raise
        flag = error.setting.replace("_", "-")
        form = {
            "columns": " PART=HEADING",
            "cumulative": f" or --no-{flag}",
            "snapshot": f" or --no-{flag}",
        }
        raise UsageError(f"{error} (In this command: --{flag}{form.get(flag, '')}.)") from None


def _pairs(columns: list[str] | None) -> dict[str, str] | None:
    for pair in columns or ():
        if "=" not in pair:
            raise UsageError(
                f"--columns takes a part and a heading, as in units=Quantity, not {pair!r}."
            )
    return dict(pair.split("=", 1) for pair in columns) if columns else None


def _check_ledger(kind: Kind, file: Path, settings: dict[str, Any], output: Format) -> None:
    from flows.cli.check_ledgers import understand

    rows, more, findings = understand(kind, file, settings)
    columns = [
        {"column": name, "used_as": part, "why_not": None} for name, part in findings.used.items()
    ]
    columns += [
        {"column": name, "used_as": None, "why_not": why}
        for name, why in findings.ignored.items()
        if name not in findings.used
    ]
    if output is Format.JSON:
        found = {"detected": findings.detected, "columns": columns}
        left_out = {"skipped": _as_rows(findings.skipped), "warnings": findings.warnings}
        print_json({kind.value: rows} | more | found | left_out)
        return
    if output is Format.CSV:
        print_csv(rows)
    else:
        dates = sorted(row["date"] for row in rows)
        span = f"{len(rows):,}, {dates[0]} to {dates[-1]}" if rows else "none"
        _print_detected({"rows": span} | findings.detected)
        print_table([{key.replace("_", " "): cell for key, cell in row.items()} for row in columns])
        print()
        _print_ends(rows, f"First and last rows of {kind.value}")
        _print_skipped(findings.skipped)
    _print_warnings(findings.warnings)


def _check_prices(file: Path, settings: "ReadSettings", output: Format) -> None:
    from flows.ingest.reader import read_content
    from flows.ingest.reader.decoding import load
    from flows.ingest.reader.series import naming
    from flows.ingest.sources.deliveries import as_delivery
    from flows.ingest.sources.merging import merge

    with naming(file):
        content = load(file)
        reading = read_content(content, settings)
        cuts = merge([as_delivery(file.name, content, reading)]).cuts
    prices = [
        {"date": str(date), "close": close}
        for date, close in zip(reading.dates, reading.values.tolist(), strict=True)
    ]
    warnings = [cut.message for cut in cuts if cut.is_evident] + _warnings(reading)
    if output is Format.JSON:
        print_json(
            {
                "prices": prices,
                "detected": reading.detected,
                "skipped": _as_rows(reading.skipped),
                "warnings": warnings,
            }
        )
        return
    if output is Format.CSV:
        print_csv(prices)
    else:
        span = f"{len(prices):,}, {prices[0]['date']} to {prices[-1]['date']}"
        _print_detected({"prices": span} | reading.detected)
        rows = [{"line": line} | row for line, row in zip(reading.lines, prices, strict=True)]
        _print_ends(rows, "First and last prices")
        _print_skipped(reading.skipped)
    _print_warnings(warnings)


def _as_rows(skipped: list["Skipped"]) -> list[dict[str, Any]]:
    return [{"line": row.line, "reason": row.reason, "text": row.text} for row in skipped]


def _print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {for_terminal(warning)}", err=True)


def _warnings(reading: "Reading") -> list[str]:
    import numpy as np

    from flows.ingest.reader.dates import spacing
    from flows.quality.slips import slip_factors

    dates, values = reading.dates, reading.values
    is_conflict = np.isin(dates, dates[1:][dates[1:] == dates[:-1]])
    is_future = dates > np.datetime64(dt.date.today())
    is_sound = ~is_conflict & ~is_future & (values > 0)
    is_slip = np.zeros(len(dates), dtype=bool)
    is_slip[is_sound] = slip_factors(dates[is_sound], values[is_sound]) != 1
    held = {
        "not positive": values <= 0,
        "in conflict with another of its date": is_conflict,
        "dated in the future": is_future,
        "a slip of units": is_slip,
    }
    unread = [f"line {s.line} is left out: {s.reason}." for s in reading.skipped if s.is_suspect]
    period = spacing(dates)
    sparse = [f"the closes are {period}, and a run needs daily ones."] if period else []
    return (
        sparse
        + unread[:20]
        + [
            f"a run would hold the price of {dates[rows][0]} on line {reading.lines[rows][0]}"
            f"{f' and {rows.sum() - 1:,} more' if rows.sum() > 1 else ''}: {why}."
            for why, rows in held.items()
            if rows.any()
        ]
    )


def _print_detected(found: dict[str, str]) -> None:
    print_table([{"detected": key.replace("_", " "), "as": value} for key, value in found.items()])
    print()


def _print_ends(rows: list[dict[str, Any]], title: str) -> None:
    if len(rows) > 2 * _SHOWN_AT_EACH_END:
        gap = dict.fromkeys(rows[0], "...")
        rows = [*rows[:_SHOWN_AT_EACH_END], gap, *rows[-_SHOWN_AT_EACH_END:]]
    print_table(rows, title, right=["line", "close", "pnl", "position", "units", "value"])


def _print_skipped(lines: list["Skipped"]) -> None:
    by_reason = defaultdict(list)
    for row in lines:
        by_reason["repeats another line" if "repeats" in row.reason else row.reason].append(row)
    print()
    if not by_reason:
        print("No line was skipped.")
        return
    skipped = [
        {
            "why": reason,
            "count": len(alike),
            "lines": ", ".join(str(row.line) for row in alike[:5]) + ", ..." * (len(alike) > 5),
            "first of them": alike[0].text,
        }
        for reason, alike in by_reason.items()
    ]
    print_table(skipped, "Skipped", right=["count"])
