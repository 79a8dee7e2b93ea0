"""Standard errors, from the analytic scores of a likelihood at its maximum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riskmodels.compiled.likelihood import Likelihood
from riskmodels.tails.base import Named

KINDS = ("hessian", "sandwich", "opg")


class Maximum(NamedTuple):
    """A likelihood and the parameters at its peak, on the scale that the optimiser works in."""

    likelihood: Likelihood
    theta: np.ndarray
    name: Callable[..., Named]  # from columns of theta to named parameters

    @property
    def size(self) -> int:
        """How many parameters were estimated."""
        lower, upper = self.likelihood.box
        slopes = self.likelihood.tie_slopes
        ties = len(slopes(self.theta, np.zeros_like(self.theta))) if slopes else 0
        return int(np.count_nonzero(lower < upper)) - ties


def _inverse(information: np.ndarray) -> np.ndarray:
    """NaN unless it is positive definite: the data then do not pin the parameters down."""
    norm = np.sqrt(np.outer(np.diag(information), np.diag(information)))
    scaled = information / norm
    if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled).min(initial=1) < 1e-11:
        return np.full_like(information, np.nan)
    return np.linalg.inv(scaled) / norm


def _unit_rows(matrix: np.ndarray) -> np.ndarray:
    return matrix / (np.linalg.norm(matrix, axis=1, keepdims=True) + 1e-300)


def _bend(likelihood: Likelihood, theta: np.ndarray, move: np.ndarray) -> np.ndarray:
    """How far the gradient falls over one move, just to the side of theta.

    With |e| in a recursion, the peak often sits on a kink, where the gradient jumps. A jump is no
    curvature, so neither span includes theta, and the smoother one is taken.
    """
    gradients = [likelihood(theta + times * move)[1].sum(axis=1) for times in (-2, -1, 1, 2)]
    return min(gradients[0] - gradients[1], gradients[2] - gradients[3], key=np.linalg.norm)


@np.errstate(all="ignore")
def standard_errors(maximum: Maximum, kind: str) -> dict[str, float]:
    """By the delta method. A parameter that is fixed, idle or on a bound is held, and gets NaN."""
    likelihood, theta, name = maximum
    lower, upper = likelihood.box
    scores = likelihood(theta)[1]
    room = np.minimum(theta - lower, upper - theta)
    spread = np.sqrt((scores * scores).sum(axis=1))
    free = np.flatnonzero((room > 0) & (spread > 1e-8))
    steps = np.minimum(1e-5 / spread, room / 3)[free]
    moves = np.eye(len(theta))[free] * steps[:, None]

    # Fixed values may tie parameters together, which leaves only these directions to move in.
    directions = np.eye(len(free))
    if likelihood.tie_slopes:
        _, sizes, axes = np.linalg.svd(
            _unit_rows(likelihood.tie_slopes(theta, moves.sum(axis=0))[:, free])
        )
        directions = axes[np.count_nonzero(sizes > 1e-9) :].T * steps[:, None]

    def inverse(information: np.ndarray) -> np.ndarray:
        return directions @ _inverse(directions.T @ information @ directions) @ directions.T

    outer = scores[free] @ scores[free].T
    if kind == "opg":
        covariance = inverse(outer)
    else:
        bend = np.reshape([_bend(likelihood, theta, move)[free] for move in moves], outer.shape)
        bend /= steps[:, None]
        covariance = inverse((bend + bend.T) / 2)
        if kind == "sandwich":
            covariance = covariance @ outer @ covariance

    above, below = name(*(theta + moves).T), name(*(theta - moves).T)
    errors = {}
    for parameter in above:
        slope = (above[parameter] - below[parameter]) / (2 * steps)
        errors[parameter] = float(np.sqrt(slope @ covariance @ slope)) or np.nan
    return errors
