import datetime as dt
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from flows.cli.options import BookOption, Format, FormatOption
from flows.cli.output import print_csv, print_json, print_table
from flows.errors import ExitStatus
from flows.notices import first_few
from flows.plaintext import for_terminal

if TYPE_CHECKING:
    from flows.book import Book
    from flows.health import Health

_VERDICTS = {ExitStatus.COMPLETE: "ok", ExitStatus.GAPS: "gaps", ExitStatus.FAILED: "failing"}
_MOST_PROBLEMS_SHOWN = 30
_MOST_NAMES_SHOWN = 8


def status(book: BookOption = Path(), output: FormatOption = Format.TABLE) -> None:
    """Show freshness, the last runs and open problems. It answers during a run too.

    Exit status, for a monitoring probe: 0 all is well; 1 the last daily run failed or is
    overdue, or there is no report; 2 a mistake in book.toml; 3 published, but with gaps, stale
    prices or an alert that is not delivered.
    """
    from flows.book import load_book
    from flows.health import check_health

    settings = load_book(book)
    health = check_health(settings, dt.datetime.now(dt.UTC))
    verdict = {"book": settings.name, "status": _VERDICTS[health.exit_status]}
    problems = [
        {"severity": p.severity, "kind": p.kind, "asset": p.asset or None, "message": p.message}
        for p in health.problems
    ]
    if output is Format.JSON:
        next_run = health.next_run and health.next_run.isoformat()
        print_json(verdict | vars(health) | {"next_run": next_run, "problems": problems})
    elif output is Format.CSV:
        no_problem = dict.fromkeys(("severity", "kind", "asset", "message"))
        head = verdict | {"report_day": health.report_day}
        print_csv([head | problem for problem in problems or [no_problem]])
    else:
        _print_for_a_person(settings, health)
    raise typer.Exit(health.exit_status)


def _print_for_a_person(book: "Book", health: "Health") -> None:
    from flows.controls.kinds import as_line

    lines = [f"{book.name}: {_VERDICTS[health.exit_status]}"]
    lines.append(f"Latest report:  {health.report_day or 'none'}")
    by_day = defaultdict(list)
    for asset, day in health.last_closes.items():
        by_day[day or "none"].append(asset)
    for number, day in enumerate(sorted(by_day, reverse=True)):
        names = first_few(by_day[day], _MOST_NAMES_SHOWN)
        lines.append(f"{'' if number else 'Last closes:':16}{day}  {names}")
    if health.next_run:
        lines.append(f"Next run due:   {health.next_run:%a %Y-%m-%d %H:%M} {book.timezone}")
    if health.running:
        lines.append(f"Running now:    {health.running}")
    print(for_terminal("\n".join(lines)), end="\n\n")
    if health.runs:
        print_table([_run_row(run) for run in health.runs], right=["Run", "Seconds", "Forecasts"])
        print()
    for problem in health.problems[:_MOST_PROBLEMS_SHOWN]:
        print(for_terminal(f"{problem.severity}: {as_line(problem)}"))
    if len(health.problems) > _MOST_PROBLEMS_SHOWN:
        print(f"... and {len(health.problems) - _MOST_PROBLEMS_SHOWN} more: use --format json.")
    if not health.problems:
        print("No open problems.")


def _run_row(run: dict[str, Any]) -> dict[str, Any]:
    seconds = None
    if run["finished_at"]:
        start, end = (dt.datetime.fromisoformat(run[k]) for k in ("started_at", "finished_at"))
        seconds = f"{(end - start).total_seconds():.1f}"
    return {
        "Run": run["run_id"],
        "Kind": run["kind"],
        "As of": run["as_of"],
        "Started (UTC)": run["started_at"][:16],
        "Seconds": seconds,
        "Forecasts": f"{run['fits']:,}",
        "Outcome": run["outcome"],
    }
