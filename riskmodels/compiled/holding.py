"""Holds named parameters at given values while the others are fitted.

The optimiser's parameters are not the named ones: it works on scaled data, on 1 / nu, on the
weight of a fall rather than gamma. A name that depends on just one of them pins that one. A name
that still depends on several is a tie between them, which SciPy's SLSQP keeps.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from riskmodels.compiled.likelihood import Likelihood, Maxima
from riskmodels.flags import NOT_CONVERGED, OUT_OF_RANGE

Name = Callable[..., dict[str, np.ndarray]]  # from columns of parameters to named ones

# A lower bound of 1e-9 stands for zero, which a user may ask for.
_REACH = 2e-9


def values_at(name: Name, points: np.ndarray) -> dict[str, np.ndarray]:
    """The named parameters at each row of `points`."""
    found = name(*points.T).items()
    return {key: np.broadcast_to(values, len(points)) for key, values in found}


def _pin(
    name: Name, key: str, value: float, point: np.ndarray, index: int, ends: np.ndarray
) -> float:
    """Where between `ends` that one parameter gives the value. NaN if nowhere."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    trial = point[:, None].copy()

    def miss(x: float) -> float:
        trial[index] = x
        return name(*trial)[key].item() - value

    low, high = ends[0] - _REACH, ends[1] + _REACH
    if not miss(low) * miss(high) <= 0:
        return np.nan
    on_bound = [end for end in ends if miss(end) == 0]
    return on_bound[0] if on_bound else brentq(miss, low, high, xtol=1e-18, disp=False)


class Held(NamedTuple):
    """The box with its pins, and the names that are ties. `flags` says if a value cannot be."""

    box: np.ndarray
    ties: Mapping[str, float]
    flags: int

    @classmethod
    def of(cls, box: np.ndarray, name: Name, fixed: Mapping[str, float]) -> "Held":
        """Names in `fixed` that `name` does not give are left to another step."""
        box = box.copy()
        # A point with nothing special about it, where no dependence vanishes by chance.
        point = box[0] + (box[1] - box[0]) * np.linspace(0.55, 0.65, box.shape[1])
        ties, has_pinned = dict(fixed), True
        while ties and has_pinned:
            moves = np.diag(0.01 * (box[1] - box[0]))
            found, has_pinned = values_at(name, np.vstack([point, point + moves])), False
            for key, value in list(ties.items()):
                if key not in found:
                    del ties[key]
                    continue
                (movers,) = (found[key][1:] != found[key][0]).nonzero()
                if len(movers) > 1:
                    continue
                del ties[key]
                if len(movers):
                    (index,) = movers
                    box[:, index] = point[index] = _pin(
                        name, key, value, point, index, box[:, index]
                    )
                    if np.isnan(point[index]):
                        return cls(box, {}, OUT_OF_RANGE)
                    has_pinned = True
                    break
                if not np.isclose(found[key][0], value, rtol=1e-9, atol=1e-14):
                    return cls(box, {}, OUT_OF_RANGE)
        return cls(box, ties, 0)

    def tie_slopes(self, name: Name, theta: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """How much each tied name moves over each parameter's step."""
        above, below = (values_at(name, theta + sign * np.diag(steps)) for sign in (1, -1))
        return np.reshape([(above[k] - below[k]) / 2 for k in self.ties], (-1, len(theta)))

    def slopes_of(self, name: Name) -> Callable[[np.ndarray, np.ndarray], np.ndarray] | None:
        """For `Likelihood.tie_slopes`."""
        return partial(self.tie_slopes, name) if self.ties else None

    def climb(
        self, likelihood: Likelihood, name: Name, starts: np.ndarray
    ) -> tuple[np.ndarray, float, int]:
        """The highest point that keeps the ties, its height, and any flags."""
        best = np.full(self.box.shape[1], np.nan), -np.inf, OUT_OF_RANGE
        for start in starts:
            found = self._climb_from(likelihood, name, np.clip(start, *self.box))
            if found[1] > best[1] + 1e-6:
                best = found
        return best

    def _climb_from(
        self, likelihood: Likelihood, name: Name, start: np.ndarray
    ) -> tuple[np.ndarray, float, int]:
        from scipy.optimize import minimize

        # Each parameter is measured in its own standard errors, and each tie in the same.
        unit = 1 / np.sqrt(1 + np.nan_to_num((likelihood(start)[1] ** 2).sum(axis=1), posinf=0.0))
        unit *= self.box[0] < self.box[1]
        free, wanted = unit > 0, np.array(list(self.ties.values()))
        size = np.abs(self.tie_slopes(name, start, 1e-3 * unit)).sum(axis=1) * 1e3 + 1e-300

        def point(x: np.ndarray) -> np.ndarray:
            theta = start.copy()
            theta[free] += x * unit[free]
            return np.clip(theta, *self.box)

        def depth(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, scores = likelihood(point(x))
            slope = (scores.sum(axis=1) * unit)[free]
            is_finite = np.isfinite(value + slope.sum())
            return (-value, -slope) if is_finite else (1e12, np.zeros_like(x))

        def misses(x: np.ndarray) -> np.ndarray:
            found = name(*point(x)[:, None])
            return (np.array([found[key].item() for key in self.ties]) - wanted) / size

        def slopes(x: np.ndarray) -> np.ndarray:
            return self.tie_slopes(name, point(x), 1e-3 * unit)[:, free] * 1e3 / size[:, None]

        found = minimize(
            depth,
            np.zeros(free.sum()),
            jac=True,
            method="SLSQP",
            bounds=((self.box - start)[:, free] / unit[free]).T,
            constraints={"type": "eq", "fun": misses, "jac": slopes},
            options={"ftol": 1e-9, "maxiter": 300},
        )
        is_kept = np.abs(misses(found.x)).max() < 1e-6 and found.fun < 1e12
        height = -found.fun if is_kept else -np.inf
        return point(found.x), height, 0 if found.success else NOT_CONVERGED


@np.errstate(all="ignore")
def hold(maxima: Maxima, name: Name, fixed: Mapping[str, float]) -> Maxima:
    """Fits one sample again, with the named parameters held."""
    held = Held.of(maxima.likelihood(0).box, name, fixed)
    if held.flags:
        maxima.flags |= held.flags
        return maxima
    found = maxima.within(held.box)
    if held.ties and np.isfinite(found.theta).all():
        starts = np.array([found.theta[0], found.starts[0]])
        found.theta[0], found.loglik[0], found.flags[0] = held.climb(
            found.likelihood(0), name, starts
        )
        found.tie_slopes = held.slopes_of(name)
    return found


def with_fixed(name: Name, fixed: Mapping[str, float]) -> Name:
    """Reports a fixed parameter as it was given, and not as rounding has left it."""

    def exactly(*theta: np.ndarray) -> dict[str, np.ndarray]:
        found = name(*theta).items()
        return {key: 0 * value + fixed[key] if key in fixed else value for key, value in found}

    return exactly if fixed else name
