"""The section with which every study begins: what its series look like."""

import numpy as np

from flows.report.page import Block, Chart, Folded, Heading, Series, SideBySide
from flows.studies.results import Key, Results
from flows.studies.tables import pivot
from flows.studies.types import Returns
from riskmodels import diagnostics


def describe_series(returns: Returns, results: Results, are_simple: bool = False) -> list[Block]:
    """Adds each series' statistics to `results`, and returns the section's blocks."""
    charts: list[Block] = []
    figures = {}
    for asset, series in returns.items():
        figures = diagnostics.describe(series) | {
            "ljung_box_p": diagnostics.ljung_box(series).p_value,
            "ljung_box_squares_p": diagnostics.ljung_box(series, squared=True).p_value,
        }
        results.add(Key(asset), figures)
        growth = np.exp((np.log1p(series) if are_simple else series).cumsum())
        level = Chart(f"{asset}, from 100", [Series("Level", series.index, 100 * growth)])
        moves = Chart(
            f"{asset}, returns", [Series("Return", series.index, series)], is_percent=True
        )
        charts.append(SideBySide([level, moves]))
    return [
        Heading("The series", anchor="series"),
        pivot(results, "Daily returns", "measure", "asset", list(figures), model=""),
        Folded("Levels and returns", charts),
    ]
