"""Random numbers, and the innovations that a law or a sample makes of them.

Every window gets the same numbers for a seed, and a higher number always gives a higher
innovation. So a forecast moves from day to day with its data, and not with the draw.
"""

import functools

import numpy as np
from scipy.special import ndtr, ndtri

from riskmodels.compiled.jit import Entry
from riskmodels.compiled.lanes import WIDTH
from riskmodels.compiled.memory import InVector, OutVector

# A law is tabulated at these normal scores, and is straight between them.
_REACH, _KNOTS_PER_UNIT = 5, 16
_KNOTS = np.arange(-_REACH * _KNOTS_PER_UNIT, _REACH * _KNOTS_PER_UNIT + 1) / _KNOTS_PER_UNIT
KNOT_PROBABILITIES = ndtr(_KNOTS)
_KNOT_WEIGHTS = np.exp(-0.5 * _KNOTS**2) / np.exp(-0.5 * _KNOTS**2).sum()
_MOST_REMEMBERED = 2_500_000


@Entry
def _look_up(table: InVector, scores: InVector, found: OutVector) -> None:
    last = len(table) - 2
    for index in range(len(scores)):
        place = (min(max(scores[index], -_REACH), _REACH) + _REACH) * _KNOTS_PER_UNIT
        knot = np.uint64(min(int(place), last))
        below = table[knot]
        found[index] = below + (place - knot) * (table[knot + np.uint64(1)] - below)


def mean_of_table(table: np.ndarray) -> float:
    """The mean of a law, from its quantiles at `KNOT_PROBABILITIES`."""
    return float((table * _KNOT_WEIGHTS).sum())


class Draws:
    """Standard normal `scores`, days by paths, padded to a whole number of vectors.

    The days of a path are independent. Across paths their sums are stratified, one in each of
    `paths` equally likely spans, which takes much of the noise out of the sum's quantiles.
    """

    def __init__(self, days: int, paths: int, seed: int) -> None:
        generator = np.random.default_rng(seed)
        spans = (generator.permutation(paths) + generator.random(paths)) / paths
        free = generator.standard_normal((days, paths))
        free += ndtri(np.clip(spans, 1e-15, 1 - 1e-15)) / np.sqrt(days) - free.mean(axis=0)
        self.scores = np.pad(free, ((0, 0), (0, -paths % WIDTH))) if paths % WIDTH else free

    @functools.cached_property
    def _probabilities(self) -> np.ndarray:
        return ndtr(self.scores)

    def from_law(self, table: np.ndarray) -> np.ndarray:
        """`table` holds the law's quantiles at `KNOT_PROBABILITIES`."""
        found = np.empty_like(self.scores)
        _look_up(np.ascontiguousarray(table), self.scores.ravel(), found.ravel())
        return found

    def from_sample(self, values: np.ndarray) -> np.ndarray:
        """With replacement."""
        places = (self._probabilities * len(values)).astype(np.intp)
        return np.sort(values).take(places, mode="clip")


_remembered = functools.lru_cache(maxsize=4)(Draws)


def draws_for(days: int, paths: int, seed: int) -> Draws:
    """Small sets are kept for the next call."""
    return (_remembered if days * paths <= _MOST_REMEMBERED else Draws)(days, paths, seed)
