"""A fitted model to look into: parameters, standard errors, residuals and its fitted law."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from riskmodels import flags
from riskmodels.display.fitted import Displayed
from riskmodels.errors import ModelError, suggest
from riskmodels.estimation import screening
from riskmodels.estimation.combining import Combination
from riskmodels.estimation.fixed_values import check_fixed
from riskmodels.estimation.inference import KINDS, Maximum, standard_errors
from riskmodels.estimation.outcome import Batch, Outcome
from riskmodels.forecasting import Forecast, run_request
from riskmodels.horizon.fitted import Onwards
from riskmodels.horizon.settings import INNOVATIONS, PATHS, SEED, read_horizon
from riskmodels.inputs.arguments import Levels, read_covariates, read_levels, read_numbers, sign_of
from riskmodels.inputs.request import Request
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.plans import ModelSpec, Plan
from riskmodels.rolling import forecast_frame


class _Fitted(Onwards, Displayed):
    """What a single model and an ensemble have in common."""

    status: str
    reason: str
    params: dict[str, float]

    def __init__(self, request: Request, index: pd.Index | None, side: str) -> None:
        self._request, self._index = request, index
        self.model, self.side = request.plan.name, side

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled code cannot be pickled, and fitting again gives the same bits.
        return _fit_request, (self._request, self._index, self.side)

    def __repr__(self) -> str:
        params = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        return f"<fitted {self.model}: {self.status}{params}>"

    def standard_errors(self, kind: str = "hessian") -> dict[str, float]:
        raise NotImplementedError

    @cached_property
    def std_errors(self) -> dict[str, float]:
        """From the Hessian."""
        return self.standard_errors("hessian")

    @cached_property
    def robust_std_errors(self) -> dict[str, float]:
        """From the sandwich, which holds even if the law is wrong."""
        return self.standard_errors("sandwich")

    def forecast(
        self,
        levels: Levels = (0.99,),
        side: str | None = None,
        next_date: Any = None,
        *,
        horizon: int = 1,
        paths: int = PATHS,
        seed: int = SEED,
        innovations: str = INNOVATIONS,
    ) -> Forecast:
        """For the day after the sample, or with a `horizon`, for the sum of so many days.

        Units and sign: VaR and ES are in the returns' unit, and positive for a loss on either side.

        >>> fitted = riskmodels.fit(returns, "garch-t")
        >>> bool(fitted.forecast(horizon=10).var[0] > 2 * fitted.forecast().var[0])
        True
        """
        simulation = read_horizon([self._request.plan], horizon, paths, seed, innovations)
        return run_request(self._request, levels, side or self.side, next_date, simulation)

    def run_on(
        self,
        new_returns: Any,
        levels: Levels = (0.99,),
        side: str | None = None,
        covariates: Any = None,
        *,
        horizon: int = 1,
        paths: int = PATHS,
        seed: int = SEED,
        innovations: str = INNOVATIONS,
    ) -> pd.DataFrame:
        """Holds the parameters while the recursion runs on over the returns after the sample.

        The frame is as from `roll`. Its first day is the sample's last, whose forecast is for the
        first new return, and its last day is the last new return.

        Units and sign: the new returns are in the unit of the fitted ones. VaR and ES are in the
        returns' unit, and positive for a loss on either side.

        >>> len(riskmodels.fit(returns[:"2017"], "garch-t").run_on(returns["2018":]))
        252
        """
        old, count = self._request, len(self._request.returns)
        new = Request.read(new_returns, "historical", None, None, {})
        if (old.dated is None) != (new.dated is None):
            raise ModelError("the new returns must have dates if, and only if, the fitted ones do.")
        total, dated = count + len(new.returns), None
        labels: pd.Index = pd.RangeIndex(total)
        if old.dated is not None:
            labels = dated = old.dated.append(new.dated)
            if 0 < count < total and new.dated[0] <= old.dated[-1]:
                raise ModelError(f"the new returns must begin after {old.dated[-1]:%Y-%m-%d}.")
        more = read_covariates(covariates, len(new.returns), new.dated)
        if set(more) != set(old.covariates):
            raise ModelError(f"the new returns need the same covariates: {list(old.covariates)}.")
        columns = {name: np.concatenate([old.covariates[name], more[name]]) for name in more}
        whole = Request(old.plan, np.concatenate([old.returns, new.returns]), dated, columns)
        ends = np.arange(count, total + 1, dtype=np.int64)
        fit_ends = np.full_like(ends, count)
        simulation = read_horizon([old.plan], horizon, paths, seed, innovations)
        return forecast_frame(whole, labels, ends, fit_ends, levels, side or self.side, simulation)

    def news_impact(self, next_returns: Any = None) -> pd.Series:
        """The volatility that would follow each return tomorrow, with the parameters held.

        It starts from the sample's last day, so any model has one. By default the returns span
        four of tomorrow's deviations either way. Covariates keep their last values.

        Units and sign: the returns' unit. The index is the return, negative for a fall.

        >>> after = riskmodels.fit(returns, "gjr-t").news_impact([-0.03, 0.03])
        >>> bool(after[-0.03] > after[0.03])
        True
        """
        if next_returns is None:
            next_returns = self.forecast().sigma * np.linspace(-4, 4, 33)
        moves, old = read_numbers(next_returns, "next_returns"), self._request
        day = None if old.dated is None else old.dated[-1:] + pd.offsets.BDay()
        held = {name: values[-1:] for name, values in old.covariates.items()}
        sigmas = [
            self.run_on(pd.Series([move], day), covariates=held or None)["sigma"].iloc[-1]
            for move in moves
        ]
        return pd.Series(sigmas, pd.Index(moves, name="return"), name="sigma")


class Fit(_Fitted):
    """A single model. If `status` is "failed" it has no parameters, and its numbers are NaN.

    `loglik` belongs to the joint fit, which for a two-step model is the first step, with the
    second in `tail_loglik`. For a model fitted to the returns themselves the two are the same.
    """

    def __init__(self, request: Request, index: pd.Index | None, side: str, outcome: Outcome):
        super().__init__(request, index, side)
        self._step, self._tail, self._sign = outcome.step, outcome.tail, sign_of(side)
        self._outcomes = (outcome,)
        self._on_returns = outcome.single.structure.on_returns
        self._is_fitted = not outcome.flags[0] & (flags.FAILED | flags.FLAT)
        self._report = self._step.reports[0]
        self._sigma = outcome.moments[1, 0]
        self.status, self.reason = outcome.words(0)
        self.params = outcome.params()[0]
        self.nobs = int(self._report[screening.COUNT])
        self.evaluations = int(np.nan_to_num(self._report[screening.EVALUATIONS]))

        self.loglik = self.tail_loglik = math.nan
        if self._is_fitted and self._tail and self._tail.loglik is not None:
            self.tail_loglik = float(self._tail.loglik[0])
        if self._on_returns:
            self.loglik = self.tail_loglik
        elif self._is_fitted:
            log_scale = math.log(self._report[screening.SCALE])
            self.loglik = float(self._report[screening.LOGLIK]) - self.nobs * log_scale

    @cached_property
    def _maxima(self) -> list[Maximum]:
        """Each step's likelihood. The one that `loglik` belongs to comes first."""
        if not self._is_fitted:
            return []
        joint, tails = [], []
        if self._step.model:
            name = partial(self._step.name, self._report[screening.SCALE])
            joint = [Maximum(self._step.likelihood(), self._report[screening.THETA :], name)]
        for estimate in self._tail.estimates if self._tail else ():
            if np.isfinite(theta := estimate.maxima.theta[0]).all():
                tails.append(Maximum(estimate.maxima.likelihood(0), theta, estimate.name))
        return tails + joint if self._on_returns else joint + tails

    @property
    def n_params(self) -> int:
        """How many parameters were estimated to reach `loglik`."""
        return self._maxima[0].size if self._maxima else 0

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better, among fits to the same returns in the same unit."""
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion. Lower is better, among fits to the same returns in the same unit."""
        count = self._maxima[0].likelihood.data.shape[1] if self._maxima else 1
        return self.n_params * math.log(count) - 2 * self.loglik

    def standard_errors(self, kind: str = "hessian") -> dict[str, float]:
        """Of kind "hessian", "sandwich" or "opg". A second step's take the first as known.

        Units and sign: each is in its parameter's unit, and positive. NaN means that there is none.

        >>> round(riskmodels.fit(returns, "garch-t").standard_errors("sandwich")["alpha"], 2)
        0.01
        """
        if kind not in KINDS:
            raise ModelError(f"unknown kind of standard error {kind!r}. {suggest(kind, KINDS)}")
        errors = dict.fromkeys(self.params, math.nan)
        for maximum in self._maxima:
            errors |= standard_errors(maximum, kind)
        return errors

    def _dated(self, values: np.ndarray) -> Any:
        if self._index is None:
            return values
        return pd.Series(values, self._index[len(self._index) - self.nobs :])

    @cached_property
    def _paths(self) -> tuple[np.ndarray, np.ndarray]:
        """The residuals e and their sigma."""
        if not self._is_fitted:
            return np.full(self.nobs, np.nan), np.full(self.nobs, np.nan)
        values = self._step.sample(self._on_returns, 1.0).values[0]
        if not self._on_returns:
            return values * self._step.sigma_paths[0], self._step.sigma_paths[0]
        if self._tail and self._tail.sigma_path:
            return values, self._tail.sigma_path()[0]
        has_path = self._step.model is not None
        return values, self._step.sigma_paths[0] if has_path else np.full(self.nobs, self._sigma)

    @property
    def residuals(self) -> Any:
        """The returns less their conditional mean: a Series if the returns were one."""
        return self._dated(self._paths[0].copy())

    @property
    def conditional_volatility(self) -> Any:
        """Each day's sigma as known the day before, in the returns' unit."""
        return self._dated(self._paths[1].copy())

    @property
    def std_residuals(self) -> Any:
        """The residuals over their conditional volatility, negative for a fall."""
        return self._dated(self._paths[0] / self._paths[1])

    @property
    def transformed_residuals(self) -> Any:
        """For a transform tail, what it made of the standardised residuals. Otherwise None."""
        if self._is_fitted and self._tail and self._tail.transformed is not None:
            return self._dated(self._tail.transformed[0].copy())
        return None

    @np.errstate(all="ignore")
    def quantile(self, p: Any) -> Any:
        """Of the fitted law of `std_residuals`; where that varies by day, tomorrow's.

        Units and sign: in standard deviations of the return, so negative for a small `p`.

        >>> round(float(riskmodels.fit(returns, "garch-normal").quantile(0.01)), 3)
        -2.326
        """
        wanted = np.asarray(p, float)
        if not ((wanted > 0) & (wanted < 1)).all():
            raise ModelError("probabilities must lie strictly between 0 and 1.")
        flat = wanted.ravel()
        if not self._is_fitted:
            found = np.full(flat.shape, np.nan)
        elif self._tail:
            found = self._sign * self._tail.lower_tail(flat if self._sign > 0 else 1 - flat)[0]
            found = found / self._sigma if self._on_returns else found
        else:
            assert self._step.model
            found = self._step.model.lower_tail(flat, self._step.reports, 1.0)[0]
        return found.reshape(wanted.shape)[()]

    def summary(self) -> str:
        """The status, the likelihood and the estimates with their standard errors, as text.

        Units and sign: those of `params`.

        >>> riskmodels.fit(returns, "garch-t").summary().splitlines()[0]
        'garch-t on 5030 returns: ok'
        """
        lines = [f"{self.model} on {self.nobs} returns: {self.status}"]
        lines += [self.reason] if self.reason else []
        if math.isfinite(self.loglik):
            lines.append(
                f"log-likelihood {self.loglik:.3f}  AIC {self.aic:.3f}  BIC {self.bic:.3f}"
            )
        if self.params:
            columns = {"estimate": self.params, "std error": self.std_errors}
            table = pd.DataFrame(columns | {"robust": self.robust_std_errors})
            lines += ["", table.to_string(float_format="{:.6g}".format, na_rep="", col_space=12)]
        return "\n".join(lines)


class EnsembleFit(_Fitted):
    """`members` are the fitted models that count. An ensemble has no likelihood of its own."""

    loglik = aic = bic = math.nan

    def __init__(self, request: Request, index: pd.Index | None, side: str, batch: Batch) -> None:
        super().__init__(request, index, side)
        combination = Combination(request.plan, batch)
        day = combination.forecasts()
        self.status, self.reason, self.params = day.status[0], day.reason[0], day.params[0]
        self._by_label = {}
        for outcome, is_used in zip(combination.outcomes, combination.used[:, 0], strict=True):
            if is_used:
                single = outcome.single
                alone = Plan(single.name, (single,), single.window, outcome.needed, False)
                member = Fit(request._replace(plan=alone), index, side, outcome)
                self._by_label[single.label] = member
        self.members = tuple(self._by_label.values())
        self._outcomes = [member._outcomes[0] for member in self.members]
        self.nobs = max((member.nobs for member in self.members), default=0)

    def standard_errors(self, kind: str = "hessian") -> dict[str, float]:
        """The members', named as in `params`. `kind` is as for a single model.

        Units and sign: each is in its parameter's unit, and positive. NaN means that there is none.

        >>> "garch-t@1000.nu" in riskmodels.fit(returns, "garch-t+historical").standard_errors()
        True
        """
        return {
            f"{prefix}.{name}": error
            for prefix, member in self._by_label.items()
            for name, error in member.standard_errors(kind).items()
        }

    def summary(self) -> str:
        """The status, and each member's summary, as text.

        Units and sign: those of `params`.

        >>> riskmodels.fit(returns).summary().splitlines()[0]
        'ensemble, the mean of 3 models: ok'
        """
        head = f"{self.model}, the mean of {len(self.members)} models: {self.status}"
        head += f"\n{self.reason}" if self.reason else ""
        return "\n\n".join([head, *(member.summary() for member in self.members)])


def _fit_request(request: Request, index: pd.Index | None, side: str) -> Any:
    plan = request.plan
    check_fixed(plan)
    batch = Batch(request.last_day(), read_levels((0.99,))[1], sign_of(side), plan.members)
    fitted: _Fitted
    if plan.is_ensemble:
        fitted = EnsembleFit(request, index, side, batch)
    else:
        fitted = Fit(request, index, side, batch.run(plan.members[0], plan.min_history))
    if plan.is_adaptive:
        day = fitted.forecast()
        fitted.status, fitted.reason, fitted.params = day.status, day.reason, day.params
    return fitted


def fit(
    returns: Any,
    model: str | ModelSpec = DEFAULT_MODEL,
    *,
    window: int | None = None,
    side: str = "long",
    covariates: Any = None,
    **options: Any,
) -> Any:
    """Fits a model on all the returns, or the last `window`: a `Fit`, or an `EnsembleFit`.

    Other keyword arguments are the model's options, such as `fixed={"nu": 6}`, or
    `variance_covariates` and `mean_covariates`, which map names to series. `side` matters to tails
    that are fitted afterwards, which see the negated series if it is "short". Bad data does not
    raise: see the result's `status` and `reason`.

    Units and sign: returns are in any unit, negative for a fall, and need no rescaling. Parameters
    are in that unit: `omega` of GARCH, for one, in its square.

    >>> fitted = riskmodels.fit(returns, "const-garch-t")
    >>> list(fitted.params), round(fitted.params["beta"], 1)
    (['mu', 'omega', 'alpha', 'beta', 'nu'], 0.9)
    """
    request = Request.read(returns, model, window, covariates, options)
    # The result outlives the call, and must not change with the caller's arrays.
    columns = {name: values.copy() for name, values in request.covariates.items()}
    request = request._replace(returns=request.returns.copy(), covariates=columns)
    index = returns.index if isinstance(returns, pd.Series | pd.DataFrame) else None
    return _fit_request(request, index, side)
