"""The coming VaR and ES from one window."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from riskmodels.engine import run_plans
from riskmodels.estimation.combining import Combination
from riskmodels.estimation.first_step import FirstStep
from riskmodels.estimation.fixed_values import check_fixed
from riskmodels.estimation.outcome import Outcome
from riskmodels.horizon.risk import make_batch
from riskmodels.horizon.settings import INNOVATIONS, PATHS, SEED, Simulation, read_horizon
from riskmodels.inputs.arguments import Levels, read_levels, sign_of
from riskmodels.inputs.columns import for_each_column
from riskmodels.inputs.days import Days
from riskmodels.inputs.request import Request
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.grammar import Dynamics
from riskmodels.naming.plans import ModelSpec

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False)
class Forecast:
    """VaR and ES are losses, one for each level. They are NaN if the status is "failed"."""

    model: str
    levels: tuple[float, ...]
    side: str
    var: np.ndarray
    es: np.ndarray
    mean: float
    sigma: float
    status: str
    reason: str
    _name_params: Callable[[], list[dict[str, float]]] = field(repr=False, compare=False)
    horizon: int = 1  # the figures, `mean` and `sigma` too, are for the sum of so many days

    @cached_property
    def params(self) -> dict[str, float]:
        """The fitted parameters, in the caller's units."""
        return self._name_params()[0]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each level, with the columns of `roll` but `as_of`.

        Units and sign: those of the forecast's own figures.

        >>> riskmodels.forecast(returns, "garch-t", (0.975, 0.99)).to_frame()["level"].tolist()
        [0.975, 0.99]
        """
        import pandas as pd

        names = ("var", "es", "status", "reason", "mean", "sigma")
        return pd.DataFrame({"level": self.levels} | {name: getattr(self, name) for name in names})

    def _repr_html_(self) -> str:
        from riskmodels.display.tables import card

        title = f"{self.model}, {self.side}, {self.horizon}-day losses: {self.status}"
        table = self.to_frame().set_index("level")[["var", "es", "mean", "sigma"]]
        return card(title, [self.reason], table.rename(index=str).rename_axis(None))

    def __getstate__(self) -> dict[str, Any]:
        # The function refers to compiled code, which means nothing in another process.
        return {"params": self.params, **vars(self), "_name_params": None}


@lru_cache(maxsize=4)
def _remembered_step(dynamics: Dynamics, window: bytes) -> FirstStep:
    """Lets two-step models that are called in turn on one window share their first step."""
    returns = np.frombuffer(window)
    end = np.array([len(returns)], np.int64)
    return FirstStep(dynamics, len(returns), Days(returns, end, end, None, None, {}), True)


def run_request(
    request: Request, levels: Levels, side: str, next_date: Any, simulation: Simulation
) -> Forecast:
    """The forecast that follows the request's last return. It checks `levels` and `side`."""
    plan, (levels, p) = request.plan, read_levels(levels)
    check_fixed(plan)
    days, sign = request.last_day(next_date), sign_of(side)
    if plan.is_adaptive:
        (day,) = run_plans([plan], days, p, sign, simulation)
        numbers = day.var[0], day.es[0], day.mean.item(), day.sigma.item()
        words = day.status[0], day.reason[0]
        return Forecast(plan.name, levels, side, *numbers, *words, day.params.copy, simulation.days)
    batch = make_batch(days, p, sign, plan.two_step, simulation)
    found: Combination | Outcome
    if plan.is_ensemble:
        found = Combination(plan, batch)
        risk, moments = found.figures()
    else:
        single, step = plan.members[0], None
        if single.structure.tail and not (single.structure.on_returns or plan.is_tailored):
            window = request.returns[-single.window :].tobytes()
            step = _remembered_step(single.structure.dynamics, window)
        found = batch.run(single, plan.min_history, step)
        risk, moments = found.risk, found.moments
    numbers = risk[0, 0], risk[1, 0], moments.item(0), moments.item(1)
    return Forecast(
        plan.name, levels, side, *numbers, *found.words(0), found.params, simulation.days
    )


@for_each_column
def forecast(
    returns: Any,
    model: str | ModelSpec = DEFAULT_MODEL,
    levels: Levels = (0.99,),
    side: str = "long",
    *,
    window: int | None = None,
    covariates: Any = None,
    next_date: Any = None,
    horizon: int = 1,
    paths: int = PATHS,
    seed: int = SEED,
    innovations: str = INNOVATIONS,
    **options: Any,
) -> Forecast:
    """The VaR and ES for the day after `returns`, a Series or an array, oldest first.

    The model is fitted on all the returns, or on the last `window`. Other keyword arguments are
    its options. `covariates` and `next_date` (by default the next weekday) are for TiVEx.

    With a `horizon` over 1 they are those of the sum of so many days' returns, from `paths`
    simulated paths. `seed` and `innovations` are as in `Fit.simulate`.

    A wrong model or argument raises ModelError. Bad data does not: see `status` and `reason`.

    A DataFrame of two or more series gives a frame, with a row for each series and level.

    Units and sign: VaR and ES are in the returns' unit, and positive for a loss on either side.
    `mean` is the expected return, negative for a fall.

    >>> tomorrow = riskmodels.forecast(returns, "garch-t", levels=0.99, window=1000)
    >>> round(float(tomorrow.var[0]), 2), tomorrow.status
    (0.05, 'ok')
    """
    request = Request.read(returns, model, window, covariates, options)
    simulation = read_horizon([request.plan], horizon, paths, seed, innovations)
    return run_request(request, levels, side, next_date, simulation)
