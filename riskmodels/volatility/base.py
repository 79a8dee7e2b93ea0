"""What a volatility part provides, and the rows that it shares with the joint likelihood.

`recursion(variant, params, rows, n, length, premium)` starts from the first n days of OPENING
and fills SIGMA and LOG_SIGMA for `length` days. With a premium, it takes premium (sigma - 1)
off each SHOCK as it goes; without, SHOCK and OPENING are the same. On entry LOG_SIGMA holds
the path from the last call on this window, or zeros. The first parameter is omega, to which each
day adds its LIFT, the sum of the variance's covariates.

`sensitivity(variant, params, rows, direct, n, has_mean)` linearises that in ln sigma:

    d ln sigma(t) = CARRY(t) d ln sigma(t-1) + IMPACT(t) d e(t-1) + sum of direct[j](t) d params[j]

On the first day, the sum over t of OPENING_IMPACT(t) d e(t) replaces the first two terms. The
two impacts are needed only if the model has a mean. It returns 0, or 1 to halt the climb.

A part that remembers more than a day leaves those three rows at zero, and fills `direct` with the
whole derivatives. Its `response(variant, params, rows, change, is_lift, found, n)` does the same
for a change in the shocks or, with `is_lift`, in LIFT. It takes no premium.

`step(constants, rows, paths, lift)` moves simulated paths on by a day. Its rows run across paths:
from the day's RETURN, SHOCK and SIGMA it updates its own rows and leaves the next day's SIGMA.
`lift` is added to omega. `resume(params, rows, days)` gives the constants and the first value of
each own row, from the work rows of a window, which end with tomorrow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from riskmodels.compiled.jit import Kernel

RETURN, OPENING, SHOCK, SIGMA, LOG_SIGMA, CARRY, IMPACT, OPENING_IMPACT, LIFT = range(9)
# The part's own rows begin at STATE.
STATE = 9
SHARED_ROWS = STATE
# What a part makes of the returns alone, it may keep between calls. It notes for how many days in
# rows[RETURN][KEPT_DAYS], and whoever changes the returns sets that to zero.
KEPT_DAYS = -3

Resumed = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Volatility:
    """Bounds and starts are for a window scaled to a mean square of one."""

    recursion: Kernel
    sensitivity: Kernel
    step: Kernel
    resume: Callable[[np.ndarray, np.ndarray, int], Resumed]
    variant: int
    own_rows: int
    bounds: tuple[tuple[float, float], ...]
    starts: tuple[tuple[float, ...], ...]
    # From the window's scale and the parameters to named ones in the caller's units.
    named: Callable[..., dict[str, np.ndarray]]
    # A later start is climbed if it lies less than this below the best peak, in log-likelihood.
    doubt: int = 3
    sure_starts: int = 1  # so many are climbed in any case
    # The parameters, by position, that the option `decay` fixes.
    with_decay: Callable[[float], dict[int, float]] | None = None
    # Whether the step is linear in squared shocks, so that expected variances have a closed form.
    is_linear: bool = False
    response: Kernel | None = None
    has_carry: bool = True  # False if CARRY stays at zero, which spares the scores a pass
    takes_any_lift: bool = False  # if not, a negative one could make the variance negative
