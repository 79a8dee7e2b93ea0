"""The covariates of the mean and the variance over one fit's window, and on the days after it."""

from typing import NamedTuple

import numpy as np

from riskmodels import flags
from riskmodels.estimation.joint_model import JointModel
from riskmodels.inputs.days import Days


class WindowCovariates(NamedTuple):
    """A row has, for each day from the window's first, the value known at the close before.

    That close lies outside the window for its first day, which takes the window's mean instead.
    """

    rows: np.ndarray  # in `units`
    units: dict[str, float]
    is_idle: np.ndarray  # by row
    flags: np.ndarray  # by day

    @classmethod
    def of(cls, model: JointModel, days: Days, count: int) -> "WindowCovariates":
        """For days that share a fit on `count` returns."""
        start, missing = days.fit_ends[0] - count, np.full(len(days.returns), np.nan)
        rows = np.zeros((len(model.covariates), days.ends.max() - start + 1))
        for row, name in zip(rows, model.covariates, strict=True):
            row[1:] = days.covariates.get(name, missing)[start : days.ends.max()]

        trouble = flags.NO_COVARIATE * ~np.isfinite(rows).all(axis=0)
        rows[~np.isfinite(rows)] = 0.0
        if not model.volatility.takes_any_lift:
            lifts = rows[len(model.mean_covariates) :]
            trouble |= flags.NEGATIVE_COVARIATE * (lifts < 0).any(axis=0)
            np.maximum(lifts, 0.0, out=lifts)

        fitted = rows[:, 1:count].copy()
        rows[:, 0], units = fitted.mean(axis=1), np.sqrt((fitted * fitted).mean(axis=1))
        units[units == 0] = 1.0
        return cls(
            rows / units[:, None],
            dict(zip(model.covariates, units.tolist(), strict=True)),
            np.ptp(fitted, axis=1) <= 1e-12 * units,
            np.bitwise_or.accumulate(trouble)[days.ends - start],
        )

    def leave_out_idle(self, model: JointModel, box: np.ndarray) -> int:
        """Pins at zero, in `box`, any free weight on a covariate that never varies. Flags that."""
        places = model.split(range(box.shape[1]))
        weights = np.array([*places.mean_weights, *places.variance_weights], int)
        idle = weights[self.is_idle & (box[0, weights] < box[1, weights])]
        box[:, idle] = 0.0
        return flags.CONSTANT_COVARIATE * bool(len(idle))


def carried_ahead(row: np.ndarray, count: int, days: int) -> np.ndarray:
    """A covariate on the days after tomorrow, which is the last of its row.

    Its distance from its mean fades at the rate of its autocorrelation over the `count` fitted
    days. So an implied volatility lingers, and a dummy for an event does not.
    """
    mean, gaps = row[0], row[1:count] - row[0]
    rate = np.clip((gaps[1:] * gaps[:-1]).sum() / max((gaps * gaps).sum(), 1e-300), 0.0, 1.0)
    return mean + (row[-1] - mean) * rate ** np.arange(1, days + 1)
