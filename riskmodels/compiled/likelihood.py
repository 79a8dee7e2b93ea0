"""A compiled objective with its data, as Python sees it: to maximise, or to differentiate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from riskmodels.compiled.jit import Entry, Kernel
from riskmodels.compiled.memory import (
    MARGIN,
    InCube,
    InIntegers,
    InMatrix,
    InVector,
    OutIntegers,
    OutMatrix,
    allocate,
    call,
    offset,
    pointer,
    release,
    scratch,
)
from riskmodels.compiled.optimiser import (
    CLIMBER,
    CONVERGED,
    MOST_PARAMETERS,
    OBJECTIVE,
    OUTCOME_SIZE,
    PARAMETERS,
    WORK_ROWS,
    climb,
)
from riskmodels.flags import NO_FIT, NOT_CONVERGED


def make_setup(
    objective: Kernel, parameters: int, work_rows: int, settings: Sequence[int] = ()
) -> np.ndarray:
    """The integers that describe a problem to `climb`.

    They hold addresses, so are for this process alone.
    """
    return np.array([objective.address, climb.address, parameters, work_rows, *settings], np.int64)


@Entry
def _maximise_each(
    setup: InIntegers,
    data: InCube,
    counts: InIntegers,
    box: InMatrix,
    starts: InMatrix,
    found: OutMatrix,
    flags: OutIntegers,
) -> None:
    size, width = setup[PARAMETERS], data.shape[2]
    rows = allocate(setup[WORK_ROWS] + size, width + MARGIN)
    theta, outcome = scratch(MOST_PARAMETERS), scratch(OUTCOME_SIZE)
    for fit in range(len(counts)):
        n = counts[fit]
        for i in range(size):
            found[fit, i] = math.nan
        found[fit, size], flags[fit] = -math.inf, NO_FIT if n else 0
        for column in range(data.shape[0]):
            row = rows[column]
            for t in range(n):
                row[t] = data[column, fit, t]
        # Later starts are for when the earlier ones lead nowhere.
        for start in range(len(starts) if n > 0 else 0):
            for i in range(size):
                theta[i] = starts[start, i]
            value = call(setup[CLIMBER], (pointer(setup), theta, pointer(box), rows, n, outcome))
            if value > found[fit, size]:
                for i in range(size):
                    found[fit, i] = theta[i]
                found[fit, size], flags[fit] = value, 0 if outcome[CONVERGED] else NOT_CONVERGED
            if flags[fit] == 0:
                break
    release(rows)


@Entry
def _score(setup: InIntegers, data: InMatrix, theta: InVector, scores: OutMatrix) -> float:
    n, work = data.shape[1], setup[WORK_ROWS]
    rows = allocate(work + len(theta), n + MARGIN)
    for column in range(len(data)):
        for t in range(n):
            rows[column][t] = data[column, t]
    value = call(setup[OBJECTIVE], (pointer(setup), pointer(theta), rows, offset(rows, work), n, 1))
    for i in range(len(theta)):
        for t in range(n):
            scores[i, t] = rows[work + i][t]
    release(rows)
    return value


@dataclass(frozen=True)
class Likelihood:
    """One sample's objective. The rows of `data` fill the first work rows."""

    setup: np.ndarray
    data: np.ndarray
    box: np.ndarray
    # If fixed values tie parameters together: from theta and a step in each of its entries to the
    # change that each step makes in each tied value.
    tie_slopes: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood, and the scores by parameter and day."""
        scores = np.empty((len(theta), self.data.shape[1]))
        return _score(self.setup, self.data, np.array(theta, float), scores), scores


class Maxima:
    """The maximum of one objective on each of many samples. `data` is columns x samples x days."""

    def __init__(
        self,
        setup: np.ndarray,
        data: np.ndarray,
        counts: np.ndarray,
        box: np.ndarray,
        starts: np.ndarray,
    ) -> None:
        self._problem = setup, np.ascontiguousarray(data), counts, box
        self.starts = starts
        self.tie_slopes: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
        found = np.empty((len(counts), box.shape[1] + 1))
        self.flags = np.empty(len(counts), np.int64)
        _maximise_each(*self._problem, starts, found, self.flags)
        self.theta, self.loglik = found[:, :-1], found[:, -1]

    def likelihood(self, sample: int) -> Likelihood:
        """The objective on a copy of one sample, without its padding."""
        setup, data, counts, box = self._problem
        return Likelihood(setup, data[:, sample, : counts[sample]].copy(), box, self.tie_slopes)

    def within(self, box: np.ndarray) -> "Maxima":
        """The maxima in a smaller box. The present ones are one more start."""
        setup, data, counts, _ = self._problem
        starts = np.clip(np.vstack([self.starts, self.theta]), *box)
        return Maxima(setup, data, counts, box, starts)
