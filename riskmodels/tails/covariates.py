"""TiVEx's covariates, on the days of the exceedances and for tomorrow."""

from typing import NamedTuple

import numpy as np

from riskmodels.tails.second_step import Sample


class Covariate(NamedTuple):
    """One column of a TiVEx regression: its values at the exceedances, and for each tomorrow."""

    name: str
    past: np.ndarray  # fits x exceedances
    next: np.ndarray  # days


def _calendar(
    name: str, date: np.ndarray, day_before: np.ndarray, trend_origin: float
) -> dict[str, np.ndarray]:
    if name == "H":
        return {"H": (date - day_before) / np.timedelta64(1, "D") - 1}
    year, month = np.divmod(date.astype("datetime64[M]").astype(np.int64), 12)
    if name == "T":
        return {"T": year + (1970.0 - trend_origin)}
    return {f"Q{quarter}": 1.0 * (month // 3 + 1 == quarter) for quarter in (2, 3, 4)}


def build_covariates(
    name: str, sample: Sample, places: np.ndarray, trend_origin: float
) -> list[Covariate]:
    """The columns that a name stands for, at `places` in each window: none if data is lacking."""
    step = sample.step
    days = step.days
    if not len(days.returns):
        return []
    if name == "V":
        sigma = np.take_along_axis(step.sigma_paths, places, axis=1)
        return [Covariate(name, 2 * np.log(sigma), 2 * np.log(step.sigma))]

    rows = np.minimum(step.window_starts[:, None] + places, len(days.returns) - 1)
    if name not in ("T", "Q", "H"):
        given = days.covariates.get(name, np.full(len(days.returns), np.nan))
        return [Covariate(name, given[rows - 1], given[days.ends - 1])]
    if days.dates is None:
        return []

    dates, today = days.dates[rows], days.dates[days.ends - 1]
    # The close before the window's first return is not in the window: take the weekday before.
    day_before = days.dates[rows - 1]
    day_before[places == 0] = np.busday_offset(dates[places == 0], -1, roll="forward")
    tomorrow = days.next_dates
    if tomorrow is None:
        tomorrow = np.busday_offset(today, 1, roll="backward")
    past = _calendar(name, dates, day_before, trend_origin)
    ahead = _calendar(name, tomorrow, today, trend_origin)
    return [Covariate(column, past[column], ahead[column]) for column in past]
