"""The evaluation flow: stored forecasts, league tables, their files and an artifact."""

import datetime as dt
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.book import load_book
from flows.league import League, markdown, rank_models, read_scored, write_league
from flows.orchestration.naming import evaluation_name
from flows.orchestration.states import supervised
from flows.orchestration.strays import end_tasks_of
from flows.orchestration.tasks import PrefectTasks
from flows.plaintext import for_path
from riskmodels import basel


@flow(
    name="tailwatch-evaluate",
    flow_run_name=evaluation_name,
    persist_result=False,
    on_crashed=[end_tasks_of],
    on_cancellation=[end_tasks_of],
)
@supervised
def evaluate(
    book: str,
    start: dt.date | None = None,
    end: dt.date | None = None,
    by_year: bool = False,
    level: float = basel.LEVEL,
    assets: list[str] | None = None,
    models: list[str] | None = None,
    out: str | None = None,
) -> tuple[League, Path]:
    """Score the stored forecasts and rank the models, for each asset and overall.

    Args:
        book: The absolute path of the folder that holds book.toml.
        start: The first day whose loss counts. Leave it empty for the earliest.
        end: The last day whose loss counts. Leave it empty for the latest.
        by_year: Rank each calendar year apart.
        level: The level of VaR and ES to judge.
        assets: Only these assets. BOOK is the whole book.
        models: Only these models, by the labels that they are stored under.
        out: The absolute path of a folder for the files, in place of reports/evaluation.
    """
    settings = load_book(book)
    tasks, official = PrefectTasks(settings), settings.official.label
    scored = tasks.call("read", read_scored, settings, level, assets or (), models or ())
    league = tasks.call("rank", rank_models, scored, official, level, start, end, by_year)
    folder = Path(out) if out else settings.reports_folder / "evaluation"
    page = tasks.call("publish", write_league, league, settings.name, folder)
    create_markdown_artifact(
        markdown(league), key=f"league-{for_path(settings.name)}", description=league.heading
    )
    return league, page
