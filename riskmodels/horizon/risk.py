"""VaR and ES of the sum of several days' returns, judged against the scaled one-day figures."""

from collections.abc import Sequence

import numpy as np

from riskmodels import flags
from riskmodels.estimation.first_step import FirstStep
from riskmodels.estimation.outcome import Batch, Outcome
from riskmodels.estimation.screening import LARGEST
from riskmodels.horizon.paths import Simulator
from riskmodels.horizon.settings import Simulation
from riskmodels.inputs.days import Days
from riskmodels.naming.plans import Single
from riskmodels.status import JUDGED_LEVEL

# The status must not depend on the levels asked for, so it is settled at these.
_JUDGED = 1 - np.array([JUDGED_LEVEL, 0.95, 0.975, 0.999])
_MOST_OVER_SCALED, _LEAST_OF_SCALED = 3.0, 0.2
_MOST_BOUNDED_SHARE = 0.02
_MOST_MOVES = 10.0  # as for one day


def tail_of(ascending: np.ndarray, p: np.ndarray) -> np.ndarray:
    """VaR and ES by probability, where each value stands for an equal span of probability."""
    position = p * len(ascending)
    var = -np.interp(position - 0.5, np.arange(len(ascending)), ascending)
    whole = position.astype(np.int64)
    sums = np.r_[0.0, np.cumsum(ascending[: whole.max()])]
    es = -(sums[whole] + (position - whole) * ascending[whole]) / position
    return np.array([var, np.maximum(es, var)])


class HorizonBatch(Batch):
    """A batch whose figures are for the sum of `simulation.days` returns."""

    def __init__(
        self,
        days: Days,
        p: np.ndarray,
        sign: float,
        needing_paths: Sequence[Single],
        simulation: Simulation,
    ) -> None:
        simulation.check_reach(p.min())
        super().__init__(days, np.r_[_JUDGED, p[-1]], sign, needing_paths)
        self._wanted, self._simulation = p[:-1], simulation

    def _judge(
        self, risk: np.ndarray, one_day: np.ndarray, largest: float, bounded_share: float
    ) -> int:
        """Both arrays have VaR and ES at the judged levels. `largest` is the window's move."""
        root = np.sqrt(self._simulation.days)
        if not np.isfinite(risk).all() or risk[0, 0] > _MOST_MOVES * root * largest:
            return flags.WILD
        scaled = root * one_day
        is_low = risk[0, 0] < _LEAST_OF_SCALED * scaled[0, 0]
        is_far = is_low or (risk > _MOST_OVER_SCALED * scaled).any()
        is_bounded = bounded_share > _MOST_BOUNDED_SHARE
        return flags.FAR_FROM_SCALED * bool(is_far) | flags.PATHS_BOUNDED * is_bounded

    @np.errstate(all="ignore")
    def run(self, single: Single, needed: int, step: FirstStep | None = None) -> Outcome:
        """As for one day, with the mean and the deviation of the sum as its moments."""
        one_day = super().run(single, needed, step)
        simulator = Simulator(one_day, self._sign, self._simulation)
        raised, levels = list(one_day.flags), len(self._wanted)
        risk, moments = np.full((2, len(raised), levels), np.nan), np.full((2, len(raised)), np.nan)
        for day, known in enumerate(one_day.flags):
            if known & flags.FAILED:
                continue
            if known & flags.FLAT:
                risk[:, day] = self._simulation.days * one_day.risk[0, day, 0]
                moments[:, day] = self._simulation.days * one_day.moments[:, day]
                continue
            paths = simulator.paths(day)
            sums = paths.returns.sum(axis=0)
            found = tail_of(np.sort(self._sign * sums), np.r_[self._wanted, _JUDGED])
            largest = one_day.step.reports[day, LARGEST]
            raised[day] |= self._judge(
                found[:, levels:], one_day.risk[:, day], largest, paths.bounded_share
            )
            if raised[day] & flags.FAILED:
                continue
            if known & (flags.PEGGED | flags.STALE):  # as for one day, no gain is promised
                found = np.maximum(found, 0.0)
            if known & flags.INFINITE_ES:
                found[1] = np.inf
            risk[:, day], moments[:, day] = found[:, :levels], (sums.mean(), sums.std())
        return one_day._replace(risk=risk, moments=moments, flags=raised)


def make_batch(
    days: Days, p: np.ndarray, sign: float, needing_paths: Sequence[Single], simulation: Simulation
) -> Batch:
    """One day needs no simulation."""
    if simulation.days == 1:
        return Batch(days, p, sign, needing_paths)
    return HorizonBatch(days, p, sign, needing_paths, simulation)
