"""What defines a study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from flows.report.page import Block
from flows.studies.results import Results

Returns = Mapping[str, pd.Series]


@dataclass(frozen=True)
class Sample:
    """The closes that a paper used, ends included. With no `first`, the study takes the latest."""

    asset: str
    yahoo: str
    first: str | None
    last: str


@dataclass(frozen=True)
class Study:
    """A paper, its samples, and the function that reruns it."""

    name: str
    title: str
    authors: str
    method: str
    samples: tuple[Sample, ...]
    fewest_returns: int
    # Takes log returns by asset, adds its figures to the results, and gives the page's blocks.
    run: Callable[[Returns, Results], list[Block]]
