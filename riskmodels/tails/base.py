"""What a tail provides. There are two kinds: a `Law`, and a second step that returns a `TailFit`.

Everything here works on many days at once, element by element, so that no day's result depends
on the days beside it. Only the lower tail is asked for: the short side is the mirror image.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from riskmodels.compiled.jit import Entry, Kernel
from riskmodels.compiled.memory import AnyMatrix, InIntegers, OutVector

Named = dict[str, np.ndarray]


@dataclass(frozen=True)
class Law:
    """A law fitted jointly with the mean and the volatility.

    `density(shape, z, slope, scores, n)` returns the sum of ln f(z), and leaves each day's
    derivative by z in `slope`, and by each shape parameter in a row of `scores`. The functions
    take the shape parameters after their other arguments.
    """

    density: Kernel
    cdf: Callable[..., np.ndarray]
    quantile: Callable[..., np.ndarray]
    # (p, the quantile at p) -> the mean of z below that quantile.
    lower_mean: Callable[..., np.ndarray]
    named: Callable[..., Named] = dict
    bounds: tuple[tuple[float, float], ...] = ()
    start: tuple[float, ...] = ()
    # The shape parameter that changes sign with z, if the law can be skewed.
    skew_index: int | None = None
    is_standardised: bool = True  # to mean zero and variance one
    # Whether `quantile` and `lower_mean` give the same bits for NumPy's scalars as for its arrays.
    # Ufuncs and + - * / do, and ** does not. A single day then takes scalars, which are quicker.
    takes_scalars: bool = False


@Entry
def _sum_rows(values: AnyMatrix, counts: InIntegers, sums: OutVector) -> None:
    for row in range(len(sums)):
        total = 0.0
        for column in range(counts[row]):
            total += values[row, column]
        sums[row] = total


def row_sums(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The sum of the first `counts` of each row, in order, so that padding changes no bit."""
    sums = np.empty(len(counts))
    _sum_rows(values, counts, sums)
    return sums


def weighted_sum(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Along the last axis, in order, so that the array's other axes change no bit."""
    return (values * weights).cumsum(axis=-1)[..., -1]


def tanh_sinh(steps_per_unit: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on (0, 1) that crowd towards both ends, to suit a peak or a pole there."""
    steps = np.arange(-3 * steps_per_unit - 1, 3 * steps_per_unit + 2) / steps_per_unit
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
    weights = nodes * nodes[::-1] * np.cosh(steps)
    return nodes, weights / weights.sum()


_NODES, _WEIGHTS = tanh_sinh(6)


def mean_of_quantiles(
    quantile: Callable[..., np.ndarray], p: np.ndarray, shape: Sequence[np.ndarray]
) -> np.ndarray:
    """The mean of a quantile function from 0 to p."""
    deeper = [np.asarray(parameter)[..., None] for parameter in shape]
    return weighted_sum(quantile(np.asarray(p)[..., None] * _NODES, *deeper), _WEIGHTS)
