"""The joint fit of a mean, a volatility and a law on each day's window, seen from Python."""

import functools
from dataclasses import replace

import numpy as np

from riskmodels import flags
from riskmodels.compiled.holding import Held, with_fixed
from riskmodels.compiled.likelihood import Likelihood
from riskmodels.compiled.optimiser import WORK_ROWS
from riskmodels.estimation import screening
from riskmodels.estimation.covariates import WindowCovariates
from riskmodels.estimation.joint_model import assemble, within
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
from riskmodels.tails.base import Named
from riskmodels.tails.second_step import Sample
from riskmodels.volatility.base import RETURN

_SCREEN_ONLY = np.zeros(8, np.int64), np.zeros((2, 0))
_NO_COVARIATES, _NO_PATHS = np.zeros((0, 0)), np.zeros((0, 0, 0))


@functools.lru_cache(maxsize=1024)
def _problem(dynamics: Dynamics) -> tuple[np.ndarray, np.ndarray]:
    """The setup and the table."""
    model = assemble(dynamics)
    return (model.make_setup(), model.table) if model else _SCREEN_ONLY


class FirstStep:
    """Fits and filters at once. With `keep_paths` it can hand each window to a second step.

    With fixed parameters or covariates, the days must all share one fit.
    """

    def __init__(self, dynamics: Dynamics, window: int, days: Days, keep_paths: bool) -> None:
        self.model, self.days = assemble(dynamics), days
        self._window, self._fewest = window, fewest_returns(dynamics.volatility)
        self._setup, self._table = _problem(dynamics)
        self._fixed, self._held = dict(dynamics.fixed), Held(self._table[:2], {}, 0)
        self.reports = np.empty((len(days.ends), screening.THETA + self._table.shape[1]))
        self._covariates, self._paths = _NO_COVARIATES, _NO_PATHS
        self._samples: dict[tuple[bool, float], Sample] = {}
        if keep_paths:
            is_new = np.ones(len(days.ends), bool)
            is_new[1:] = days.fit_ends[1:] != days.fit_ends[:-1]
            self._fit_days, self.fit_of_day = is_new.nonzero()[0], is_new.cumsum() - 1
            self.window_starts = np.maximum(days.fit_ends[self._fit_days] - window, 0)
            longest = max(min(window, days.fit_ends.max()), 1)
            self._paths = np.full((3 if self.model else 1, len(self._fit_days), longest), np.nan)
        if self.model and dynamics.is_tailored:
            self._run_tailored()
        else:
            self._run(self._setup, self._table)

    def _run(self, setup: np.ndarray, table: np.ndarray) -> None:
        problem = setup, table, self._covariates if table.size else _NO_COVARIATES
        paths = self._paths if table.shape[1] == self._table.shape[1] else _NO_PATHS
        run_windows(*self.days[:3], self._window, self._fewest, *problem, self.reports, paths)

    @np.errstate(all="ignore")
    def _run_tailored(self) -> None:
        """What is fixed, and each covariate, must first be put on the scale of the window."""
        assert self.model and (self.days.fit_ends == self.days.fit_ends[0]).all()
        self._run(*_SCREEN_ONLY)
        count, scale = int(self.reports[0, screening.COUNT]), self.reports[0, screening.SCALE]
        if count < self._fewest or not 0 < scale < np.inf:
            self._run(self._setup, self._table)
            return
        covariates = WindowCovariates.of(self.model, self.days, count)
        self.model, self._covariates = replace(self.model, units=covariates.units), covariates.rows
        name = functools.partial(self.model.named, scale)
        held = Held.of(self._table[:2], name, self._fixed)
        raised = covariates.flags | held.flags
        if not held.flags:
            raised |= covariates.leave_out_idle(self.model, held.box)
            self._held = held
        table = within(self._held.box, self._table[2:])
        self._run(self._setup, table)
        theta = self.reports[0, screening.THETA :]
        if self._held.ties and np.isfinite(theta).all():
            theta, _, trouble = held.climb(self.likelihood(), name, np.array([theta, table[2]]))
            raised |= trouble
            if not trouble & flags.FAILED:
                self._run(self._setup, np.array([theta] * 3))
        self.reports[:, screening.FLAGS] = self.reports[:, screening.FLAGS].astype(int) | raised

    @property
    def sigma(self) -> np.ndarray:
        """Tomorrow's volatility by day, in the returns' unit."""
        return self.reports[:, screening.SIGMA]

    @property
    def sigma_paths(self) -> np.ndarray:
        """The volatility in the returns' unit, fits x days of the window. It needs `keep_paths`."""
        return self._paths[SIGMA_PATH]

    def named(self) -> Named:
        """Each parameter's values by day, in the caller's units. Empty with no volatility."""
        if self.model is None:
            return {}
        columns = self.reports.T
        return self.name(columns[screening.SCALE], *columns[screening.THETA :])

    def name(self, scale: np.ndarray, *theta: np.ndarray) -> Named:
        """From a window's scale and columns of parameters to named ones."""
        assert self.model
        return with_fixed(self.model.named, self._fixed)(scale, *theta)

    def window_of(self, day: int) -> np.ndarray:
        """The returns that the day's parameters were fitted on, and any since."""
        start = self.days.fit_ends[day] - int(self.reports[day, screening.COUNT])
        return self.days.returns[start : self.days.ends[day]]

    def rows_of(self, day: int) -> np.ndarray:
        """The work rows over that window and the day after it, in units of the window's scale."""
        report, rows = self.reports[day], self._data(day)
        filter_window(self._setup, report[screening.THETA :], int(report[screening.COUNT]), rows)
        return rows

    def _data(self, day: int) -> np.ndarray:
        """Those rows before any recursion has run."""
        assert self.model
        returns, first = self.window_of(day), self.model.covariate_row
        rows = np.zeros((self._setup[WORK_ROWS], len(returns) + 1))
        rows[RETURN, :-1] = returns * (1 / self.reports[day, screening.SCALE])
        for row, values in enumerate(self._covariates, first):
            rows[row] = values[: len(returns) + 1]
        return rows

    def sample(self, on_returns: bool, sign: float) -> Sample:
        """The standardised residuals, or the returns, times `sign`. It needs `keep_paths`."""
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
        data = self._data(0)[:, : int(self.reports[0, screening.COUNT])]
        name = functools.partial(self.model.named, self.reports[0, screening.SCALE])
        kept = self.model.covariate_row + len(self._covariates) if len(self._covariates) else 1
        return Likelihood(
            self._setup, data[:kept].copy(), self._held.box, self._held.slopes_of(name)
        )
