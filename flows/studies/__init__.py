"""Reruns the papers behind the catalogue, with our figures beside theirs."""

from flows.errors import UsageError, nearest_choice
from flows.studies import johnson_su, leptokurtic, power_ewma, tivex
from flows.studies.running import PAGE_FILE, RESULTS_FILE, rerun
from flows.studies.types import Study

STUDIES = {paper.STUDY.name: paper.STUDY for paper in (johnson_su, tivex, leptokurtic, power_ewma)}

__all__ = ["PAGE_FILE", "RESULTS_FILE", "STUDIES", "find_study", "rerun"]


def find_study(name: str) -> Study:
    """The study of that name, or a UsageError with the nearest one."""
    if name not in STUDIES:
        raise UsageError(f"There is no study {name!r}. {nearest_choice(name, STUDIES)}")
    return STUDIES[name]
