"""What a run shows in Prefect's UI: its name, summary, data checks and failed fits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import httpx
import pandas as pd
from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext

from flows import report
from flows.controls.kinds import kind_of
from flows.errors import ExitStatus
from flows.pipeline.report_mail import page_of
from flows.pipeline.run import Run
from flows.plaintext import for_markdown, for_path
from flows.served import link_to

_MOST_ROWS = 200


@contextmanager
def if_the_server_answers() -> Iterator[None]:
    """A lost server costs a run its display, and nothing else."""
    try:
        yield
    except httpx.HTTPError as error:
        get_run_logger().warning("Prefect's server did not take an update: %r", error)


def show_day(run: Run) -> None:
    """Names the run for the day that it reported, and puts that day in the UI."""
    assert run.as_of is not None
    summary = report.read_summary(run.book.reports_folder, run.as_of)
    fits = [
        {"Asset": notice.asset, "Day": notice.date, "What happened": notice.message}
        for notice in run.notices
        if kind_of(notice.kind).about == "fits"
    ]
    address = link_to(run.book.folder, page_of(run.as_of))
    link = f"Report: [{for_markdown(address)}]({address})"
    with if_the_server_answers():
        _rename(run, f"{run.book.name} {run.as_of}")
        _show(
            run,
            "summary",
            f"Risk summary for {run.as_of}",
            f"{report.summary_markdown(summary)}\n{link}\n",
        )
        _show(run, "data-checks", "Data checks", _checks(run))
        _show(run, "failed-fits", "Failed fits", _table(fits, "No fit failed on the day."))


def show_backfill(run: Run) -> None:
    """Puts what the range now holds, and the checks, in the UI."""
    coverage = run.coverage
    failed = [row for row in coverage if row["failed"]]
    with if_the_server_answers():
        _rename(run)
        _show(run, "backfill-summary", "Stored forecasts", _table(coverage, "There are none."))
        _show(run, "backfill-data-checks", "Data checks", _checks(run))
        _show(run, "backfill-failed-fits", "Failed fits", _table(failed, "No fit failed."))


def _rename(run: Run, name: str | None = None) -> None:
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    gaps = " (with gaps)" if run.exit_status is ExitStatus.GAPS else ""
    context.client.set_flow_run_name(context.flow_run.id, f"{name or context.flow_run.name}{gaps}")


def _show(run: Run, kind: str, description: str, markdown: str) -> None:
    key = f"{kind}-{for_path(run.book.name)}"
    create_markdown_artifact(markdown, key=key, description=description)


def _checks(run: Run) -> str:
    """What is open about the prices, then the expectations that this run evaluated."""
    findings = [
        {
            "Asset": notice.asset,
            "Finding": kind_of(notice.kind).label.lower(),
            "Detail": notice.message,
        }
        for notice in run.notices
        if kind_of(notice.kind).about == "prices"
    ]
    results = []
    if checks := [frame for frame in run.checks if len(frame)]:
        for (suite, name), rows in pd.concat(checks).groupby(["suite", "expectation"], sort=False):
            unmet = rows[~rows["success"].astype(bool)]
            results.append(
                {
                    "Suite": suite,
                    "Expectation": name,
                    "Result": "not met" if len(unmet) else "met",
                    "Rows": int(unmet["unexpected_count"].sum()) or "",
                    "Assets": ", ".join(unmet["asset"].dropna().unique()[:10]),
                }
            )
    unchanged = "Nothing was new, so no suite was run."
    return f"{_table(findings, 'No price needs attention.')}\n{_table(results, unchanged)}"


def _table(rows: Sequence[Mapping[str, object]], if_empty: str) -> str:
    if not rows:
        return f"{if_empty}\n"
    lines = [list(rows[0]), ["---"] * len(rows[0])]
    lines += [[for_markdown(str(cell)) for cell in row.values()] for row in rows[:_MOST_ROWS]]
    more = f"\nAnd {len(rows) - _MOST_ROWS:,} more.\n" if len(rows) > _MOST_ROWS else ""
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + more
