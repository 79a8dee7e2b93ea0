"""Gets a study's series from a folder or from Yahoo, and says which it lacks."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from flows.errors import TailwatchError, UsageError
from flows.ingest import ReadError, parse_feed, read_series
from flows.ingest.rows import fetch_rows
from flows.ingest.sources import SourceError, with_retries
from flows.studies.results import Results
from flows.studies.types import Returns, Sample, Study

# A series that misses the paper's first or last day by less than this differs by holidays alone.
_SLACK = pd.Timedelta(days=10)


class _Lacking(Exception):
    """Why a series cannot be used."""


def load_returns(study: Study, folder: Path | None, results: Results) -> Returns:
    """Log returns by asset. A series that is absent or too short is a gap in `results`."""
    if folder and not folder.is_dir():
        raise UsageError(f"--data {folder} is not a folder. Name one that holds ASSET.csv files.")
    returns = {}
    for sample in study.samples:
        try:
            closes = _from_file(sample, folder) if folder else _from_yahoo(sample)
            closes = _usable(closes.loc[sample.first : sample.last], sample, study.fewest_returns)
        except (_Lacking, ReadError, SourceError) as reason:
            results.gaps.append(f"{sample.asset} is left out. {reason}")
            continue
        first, last = closes.index[[0, -1]]
        starts_late = sample.first and first > pd.Timestamp(sample.first) + _SLACK
        if starts_late or last < pd.Timestamp(sample.last) - _SLACK:
            results.notes.append(
                f"{sample.asset} runs from {first:%F} to {last:%F}, and the paper's series "
                f"{_span(sample)}, so its figures are for another sample."
            )
        returns[sample.asset] = np.log(closes).diff().iloc[1:]
    if not returns:
        files = ", ".join(f"{sample.asset}.csv" for sample in study.samples)
        lines = [f"{study.name} has no series to run on.", *results.gaps]
        error = UsageError if folder else TailwatchError
        raise error("\n".join([*lines, f"Pass --data with a folder that holds {files}."]))
    if not folder:
        results.notes.append(
            "Yahoo's closes are used as they come, unchecked, and are not the paper's own series."
        )
    return returns


def _from_file(sample: Sample, folder: Path) -> pd.Series:
    path = folder / f"{sample.asset}.csv"
    if not path.is_file():
        raise _Lacking(f"There is no {path}.")
    return read_series(path)


def _from_yahoo(sample: Sample) -> pd.Series:
    feed = parse_feed({"yahoo": sample.yahoo}, Path())
    rows, _ = with_retries(lambda: fetch_rows(feed, None, None, dt.datetime.now(dt.UTC)))
    return rows.set_index("date")["raw_close"]


def _usable(closes: pd.Series, sample: Sample, fewest: int) -> pd.Series:
    if len(closes) <= fewest:
        raise _Lacking(
            f"It has {len(closes):,} closes {_span(sample)}, and the study needs {fewest + 1:,}."
        )
    if not (closes > 0).all():
        raise _Lacking(f"Its close of {(closes > 0).idxmin():%F} is not positive. Correct it.")
    if closes.nunique() == 1:
        raise _Lacking("Its price never moves.")
    return closes


def _span(sample: Sample) -> str:
    return f"from {sample.first} to {sample.last}" if sample.first else f"up to {sample.last}"
