"""Runs models on a batch of days, fitting each first step once however many models share it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from riskmodels.estimation import screening
from riskmodels.estimation.first_step import FirstStep
from riskmodels.flags import FAILED, FLAT
from riskmodels.inputs.days import Days
from riskmodels.naming.grammar import Dynamics
from riskmodels.naming.plans import Single
from riskmodels.status import explain
from riskmodels.tails.second_step import TailFit

_NO_FLAGS = np.zeros(0, np.int64)


class Outcome(NamedTuple):
    """One single model on a batch of days."""

    single: Single
    step: FirstStep
    tail: TailFit | None
    risk: np.ndarray  # VaR and ES x days x levels
    moments: np.ndarray  # mean and sigma x days
    flags: list[int]
    needed: int

    def words(self, day: int) -> tuple[str, str]:
        """The status and the reason."""
        return explain(self.flags[day], self.step.reports[day, screening.COUNT], self.needed)

    def params(self, prefix: str = "") -> list[dict[str, float]]:
        """Both steps' parameters by day, less any that is NaN. A failed or flat day has none."""
        with np.errstate(all="ignore"):
            named = self.step.named()
        if self.tail:
            fit_of_day = self.step.fit_of_day
            named |= {name: values[fit_of_day] for name, values in self.tail.params.items()}
        names = [prefix + name for name in named]
        table = np.array(list(named.values()), float).T
        found = [
            {} if raised & (FAILED | FLAT) else dict(zip(names, row, strict=True))
            for raised, row in zip(self.flags, table.tolist(), strict=True)
        ]
        for day in np.isnan(table).any(axis=1).nonzero()[0]:
            found[day] = {name: value for name, value in found[day].items() if value == value}
        return found


class Batch:
    """`p` ends with the probability at which forecasts are judged; `sign` is 1 for long."""

    def __init__(
        self, days: Days, p: np.ndarray, sign: float, needing_paths: Iterable[Single]
    ) -> None:
        self.days, self._p, self._sign = days, p, sign
        self._keeps_paths = {self._key(single) for single in needing_paths}
        self._steps: dict[tuple[Dynamics, int], FirstStep] = {}

    def _key(self, single: Single) -> tuple[Dynamics, int]:
        # Windows longer than the history all come to the same thing.
        return single.structure.dynamics, min(single.window, len(self.days.returns))

    @np.errstate(all="ignore")
    def run(self, single: Single, needed: int, step: FirstStep | None = None) -> Outcome:
        """A day whose window has fewer than `needed` returns fails. `step` is one already made."""
        key, structure = self._key(single), single.structure
        step = step or self._steps.get(key)
        if step is None:
            step = self._steps[key] = FirstStep(*key, self.days, key in self._keeps_paths)

        tail, tail_flags, reports = None, _NO_FLAGS, step.reports
        if part := structure.tail_part:
            settings = dict(single.settings)
            if structure.dynamics.fixed and (part.parameters or "scale_covariates" in settings):
                settings["fixed"] = structure.dynamics.fixed
            tail = part.load()(step.sample(structure.on_returns, self._sign), **settings)
            (quantile, lower_mean), tail_flags = tail.lower_tail(self._p), tail.flags
        else:
            assert step.model
            quantile, lower_mean = step.model.lower_tail(self._p, reports, self._sign)

        count = len(reports)
        risk, moments = np.empty((2, count, len(self._p) - 1)), np.empty((2, count))
        flags = np.empty(count, np.int64)
        given = reports, quantile, lower_mean, tail_flags, self._sign, structure.on_returns, needed
        screening.settle(*given, risk, moments, flags)
        if tail and tail.sigma is not None:
            moments[1] = np.where(flags & (FAILED | FLAT), moments[1], tail.sigma)
        return Outcome(single, step, tail, risk, moments, flags.tolist(), needed)
