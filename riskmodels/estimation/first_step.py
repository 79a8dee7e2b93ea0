"""The joint fit of a mean, a volatility and a law on each day's window, seen from Python."""

import functools
from dataclasses import dataclass

import numpy as np

from riskmodels.compiled.likelihood import Likelihood, make_setup
from riskmodels.compiled.optimiser import WORK_ROWS
from riskmodels.estimation import joint, screening
from riskmodels.estimation.mean import ZERO, Mean
from riskmodels.estimation.window_loop import (
    RESIDUALS_PATH,
    RETURNS_PATH,
    SIGMA_PATH,
    filter_window,
    run_windows,
)
from riskmodels.inputs.days import Days
from riskmodels.naming.grammar import Dynamics
from riskmodels.naming.plans import fewest_returns
from riskmodels.parts import LAWS, MEANS, VOLATILITIES
from riskmodels.tails.base import Law, Named
from riskmodels.tails.second_step import Sample
from riskmodels.volatility.base import RETURN, SHARED_ROWS, Volatility

_SCREEN_ONLY = np.zeros(8, np.int64), np.zeros((2, 0))
_NO_PATHS = np.zeros((0, 0, 0))


@dataclass(frozen=True)
class JointModel:
    mean: Mean
    volatility: Volatility
    law: Law
    has_location: bool
    setup: np.ndarray
    table: np.ndarray  # the lower bounds, the upper bounds, then the starts

    def split(self, theta: np.ndarray) -> list[np.ndarray]:
        """The parameters of the mean, the volatility and the law, and then any location."""
        sizes = len(self.mean.names), len(self.volatility.bounds), len(self.law.bounds)
        return np.split(theta, np.cumsum(sizes))

    def named(self, scale: np.ndarray, *theta: np.ndarray) -> Named:
        means = len(self.mean.names)
        dynamic = means + len(self.volatility.bounds)
        return (
            self.mean.named(scale, *theta[:means])
            | self.volatility.named(scale, *theta[means:dynamic])
            | self.law.named(*theta[dynamic : dynamic + len(self.law.bounds)])
            | ({"z_mean": theta[-1]} if self.has_location else {})
        )

    def lower_tail(
        self, p: np.ndarray, reports: np.ndarray, sign: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The quantiles of sign z and the means below them, days x probabilities."""
        law, end = self.law, reports.shape[1] - self.has_location
        shape = [reports[:, column, None] for column in range(end - len(law.bounds), end)]
        if sign < 0 and law.skew_index is not None:
            shape[law.skew_index] = -shape[law.skew_index]
        if not shape:
            p = np.repeat(p[None], len(reports), axis=0)
        quantile = law.quantile(p, *shape)
        lower_mean = law.lower_mean(p, quantile, *shape)
        if self.has_location:
            return quantile + sign * reports[:, -1:], lower_mean + sign * reports[:, -1:]
        return quantile, lower_mean


@functools.lru_cache(maxsize=1024)
def assemble(dynamics: Dynamics) -> JointModel | None:
    if dynamics.volatility is None or dynamics.law is None:
        return None
    mean: Mean = MEANS[dynamics.mean].load() if dynamics.mean else ZERO
    volatility: Volatility = VOLATILITIES[dynamics.volatility].load()
    law: Law = LAWS[dynamics.law].load()
    means, locations = len(mean.names), int(dynamics.has_location)

    bounds = [*mean.bounds, *volatility.bounds, *law.bounds, *[(-2.0, 2.0)] * locations]
    if volatility.with_decay and dynamics.decay is not None:
        for index, value in volatility.with_decay(dynamics.decay).items():
            bounds[means + index] = (value, value)
    box = np.array(bounds).T
    starts = [[*[0.0] * means, *own, *law.start, *[0.0] * locations] for own in volatility.starts]
    distinct = dict.fromkeys(map(tuple, np.clip(starts, *box)))

    settings = [means, mean.lags, mean.has_moving_average, mean.has_premium]
    settings += [volatility.recursion.address, volatility.sensitivity.address]
    settings += [volatility.variant, len(volatility.bounds)]
    settings += [law.density.address, locations, joint.run_filter.address, volatility.doubt]
    work_rows = SHARED_ROWS + volatility.own_rows + means + joint.OWN_ROWS
    setup = make_setup(joint.objective, len(bounds), work_rows, settings)
    return JointModel(mean, volatility, law, bool(locations), setup, np.array([*box, *distinct]))


class FirstStep:
    """Fits and filters at once. With `keep_paths` it can hand each window to a second step."""

    def __init__(self, dynamics: Dynamics, window: int, days: Days, keep_paths: bool) -> None:
        self.model, self.days = assemble(dynamics), days
        setup, table = (self.model.setup, self.model.table) if self.model else _SCREEN_ONLY
        self.reports = np.empty((len(days.ends), screening.THETA + table.shape[1]))
        self._paths = _NO_PATHS
        self._samples: dict[tuple[bool, float], Sample] = {}
        if keep_paths:
            is_new = np.ones(len(days.ends), bool)
            is_new[1:] = days.fit_ends[1:] != days.fit_ends[:-1]
            self._fit_days, self.fit_of_day = is_new.nonzero()[0], is_new.cumsum() - 1
            self.window_starts = np.maximum(days.fit_ends[self._fit_days] - window, 0)
            longest = max(min(window, days.fit_ends.max()), 1)
            self._paths = np.full((3 if self.model else 1, len(self._fit_days), longest), np.nan)
        fewest = fewest_returns(dynamics.volatility)
        run_windows(*days[:3], window, fewest, setup, table, self.reports, self._paths)

    @property
    def sigma(self) -> np.ndarray:
        return self.reports[:, screening.SIGMA]

    @property
    def sigma_paths(self) -> np.ndarray:
        return self._paths[SIGMA_PATH]

    def named(self) -> Named:
        if self.model is None:
            return {}
        columns = self.reports.T
        return self.model.named(columns[screening.SCALE], *columns[screening.THETA :])

    def window_of(self, day: int) -> np.ndarray:
        """The returns that the day's parameters were fitted on, and any since."""
        start = self.days.fit_ends[day] - int(self.reports[day, screening.COUNT])
        return self.days.returns[start : self.days.ends[day]]

    def rows_of(self, day: int) -> np.ndarray:
        """The work rows over that window and the day after it, in units of the window's scale."""
        assert self.model
        report, returns = self.reports[day], self.window_of(day)
        rows = np.zeros((self.model.setup[WORK_ROWS], len(returns) + 1))
        rows[RETURN, :-1] = returns * (1 / report[screening.SCALE])
        fitted = int(report[screening.COUNT])
        filter_window(self.model.setup, report[screening.THETA :], fitted, rows)
        return rows

    def sample(self, on_returns: bool, sign: float) -> Sample:
        if (on_returns, sign) not in self._samples:
            values = self._paths[RETURNS_PATH if on_returns else RESIDUALS_PATH]
            fits = self.reports[self._fit_days]
            self._samples[on_returns, sign] = Sample(
                values if sign > 0 else -values,
                counts=fits[:, screening.COUNT].astype(np.int64) * np.isfinite(values[:, 0]),
                scale=fits[:, screening.SCALE] if on_returns else np.ones(len(fits)),
                fit_of_day=self.fit_of_day,
                latest=sign * self.reports[:, screening.LAST_RESIDUAL],
                step=self,
            )
        return self._samples[on_returns, sign]

    def likelihood(self) -> Likelihood:
        """That of the first fit, on its scaled window."""
        assert self.model
        scaled = self._paths[RETURNS_PATH, :1] * (1 / self.reports[0, screening.SCALE])
        return Likelihood(self.model.setup, scaled, self.model.table[:2])
