"""How heavy a tail is: moments exist only below the tail index."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.inputs import Floats, as_finite

Tail = Literal["left", "right", "both"]


def hill_curve(returns: ArrayLike, tail: Tail = "left") -> Floats:
    """Hill's xi from the 1, 2, 3, ... largest moves of a tail. The tail index is 1 / xi.

    Units and sign: returns are in any unit, and the left tail holds a long position's losses. A
    higher xi is a heavier tail.

    >>> riskmodels.diagnostics.hill_curve([-4.0, -2.0, -1.0, 3.0]).round(2).tolist()
    [0.69, 1.04]
    """
    series = as_finite("returns", returns)
    sizes = {"left": -series, "right": series, "both": np.abs(series)}
    if tail not in sizes:
        raise ValueError(f"tail must be 'left', 'right' or 'both'; got {tail!r}.")
    logs = np.log(np.sort(sizes[tail][sizes[tail] > 0])[::-1])
    return np.cumsum(logs[:-1]) / np.arange(1, logs.size) - logs[1:]


def hill(returns: ArrayLike, largest: int, tail: Tail = "left") -> float:
    """Hill's tail index from the `largest` moves of a tail.

    Units and sign: returns are in any unit, and the left tail holds a long position's losses. A
    lower index is a heavier tail.

    >>> round(riskmodels.diagnostics.hill(returns, 100))
    3
    """
    curve = hill_curve(returns, tail)
    if not 1 <= largest <= curve.size:
        raise ValueError(f"largest must lie between 1 and {curve.size} here; got {largest}.")
    return _index(curve[largest - 1])


def huisman(
    returns: ArrayLike, tail: Tail = "left", method: Literal["wls", "ols"] = "wls"
) -> float:
    """The tail index of Huisman et al., which removes Hill's bias in small samples.

    Hill's xi(m) is regressed on m over half of the tail's sample, and read off at m = 0.
    "wls" weighs each squared residual by m.

    Units and sign: returns are in any unit, and the left tail holds a long position's losses. A
    lower index is a heavier tail.

    >>> 3 < riskmodels.diagnostics.huisman(returns) < 6
    True
    """
    if method not in ("wls", "ols"):
        raise ValueError(f"method must be 'wls' or 'ols'; got {method!r}.")
    curve = hill_curve(returns, tail)
    m = np.arange(1, (curve.size + 1) // 2 + 1)
    if m.size < 3:
        raise ValueError(f"A tail index needs at least six moves in the {tail} tail.")
    weights = np.sqrt(m) if method == "wls" else None
    return _index(np.polyfit(m, curve[: m.size], 1, w=weights)[1])


def _index(xi: float) -> float:
    """A tail with xi of zero or less is thinner than any power."""
    return float(1 / xi) if xi > 0 else np.inf
