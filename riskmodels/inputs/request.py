"""A call to `forecast`, `fit` or `roll`, checked and ready for the engine."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from riskmodels.errors import ModelError, suggest
from riskmodels.inputs.arguments import dated_index, read_covariates, read_dates, read_numbers
from riskmodels.inputs.days import Days
from riskmodels.naming.options import BUILT_IN_COVARIATES, JOINT_COVARIATES, SHARED_OPTIONS
from riskmodels.naming.plans import ModelSpec, Plan, plan_for


@lru_cache(maxsize=1024)
def _on_whole_sample(plan: Plan) -> Plan:
    """A single model takes all the returns that it is given. Members keep their own windows."""
    fewest = min(member.fewest for member in plan.members)
    if plan.is_ensemble:
        return replace(
            plan, min_history=fewest if plan.min_history == plan.window else plan.min_history
        )
    return replace(
        plan, members=(replace(plan.members[0], window=sys.maxsize),), min_history=fewest
    )


def _with_covariates(spec: ModelSpec, given: Mapping[str, np.ndarray]) -> Plan:
    """Covariates that no option places go into ln b."""
    plan = plan_for(spec.name, spec.window, spec.options)
    own = {name for each in plan.members for name in each.covariates} - set(BUILT_IN_COVARIATES)
    has_tivex = any("scale_covariates" in each.structure.options for each in plan.members)
    if given and not own and not has_tivex:
        raise ModelError(
            f"model {spec.name!r} takes no covariates without a place for them: pass them as "
            "`variance_covariates` or `mean_covariates`, or use a tivex model."
        )
    if missing := sorted(own - set(given)):
        remedy = suggest(missing[0], [*given, *BUILT_IN_COVARIATES])
        raise ModelError(f"covariate {missing[0]!r} was not passed in `covariates`. {remedy}")
    if given and not own:
        in_scale = [*spec.options.get("scale_covariates", ()), *given]
        return plan_for(spec.name, spec.window, {**spec.options, "scale_covariates": in_scale})
    return plan


def _take_series(
    options: Mapping[str, Any], columns: dict[str, np.ndarray], count: int, dated: Any
) -> dict[str, Any]:
    """Moves the series that options hold into `columns`, and leaves their names."""
    options = {k: v for k, v in options.items() if v is not None or k not in SHARED_OPTIONS}
    if hasattr(options.get("fixed"), "to_dict"):  # a Series, as arch keeps its parameters
        options["fixed"] = options["fixed"].to_dict()
    for key in JOINT_COVARIATES:
        given = options.get(key)
        if isinstance(given, Mapping) or hasattr(given, "columns"):
            more = read_covariates(given, count, dated)
            for name, values in more.items():
                if not np.array_equal(columns.setdefault(name, values), values, equal_nan=True):
                    raise ModelError(f"two different covariates are named {name!r}: rename one.")
            options[key] = list(more)
        elif hasattr(given, "shape"):
            raise ModelError(f"{key} must name its series, as in {key}={{'vix': series}}.")
    return options


class Request(NamedTuple):
    """A model's plan, with the returns and the covariates as arrays of one length."""

    plan: Plan
    returns: np.ndarray
    dated: Any  # the returns' DatetimeIndex, or None
    covariates: dict[str, np.ndarray]

    @classmethod
    def read(
        cls,
        returns: Any,
        model: str | ModelSpec,
        window: int | None,
        covariates: Any,
        options: Mapping[str, Any],
        is_rolling: bool = False,
    ) -> "Request":
        """Checks the arguments.

        With no window, a single model takes all the returns, or its default window if `is_rolling`.
        """
        if isinstance(model, ModelSpec):
            window = model.window if window is None else window
            options = {**model.options, **options}
            model = model.name
        values, dated = read_numbers(returns), dated_index(returns)
        columns = read_covariates(covariates, len(values), dated)
        if options or columns:
            options = _take_series(options, columns, len(values), dated)
            plan = _with_covariates(ModelSpec(model, window, options), columns)
        else:
            plan = plan_for(model, window, options)
        if window is None and not is_rolling:
            plan = _on_whole_sample(plan)
        return cls(plan, values, dated, columns)

    def days(self, ends: np.ndarray, fit_ends: np.ndarray, next_date: Any = None) -> Days:
        """The days after `ends` returns, with dates if the model uses them.

        `next_date` is for one day.
        """
        dates = next_dates = None
        if self.dated is not None and self.plan.uses_dates:
            dates = read_dates(self.dated, len(self.returns), "the returns' index")
        if next_date is not None:
            next_dates = read_dates([str(next_date)[:10]], 1, "next_date")
            if dates is not None and len(dates) and next_dates[0] <= dates[-1]:
                raise ModelError(f"next_date must come after the last return, of {dates[-1]}.")
        return Days(self.returns, ends, fit_ends, dates, next_dates, self.covariates)

    def last_day(self, next_date: Any = None) -> Days:
        """The one day that follows all the returns, with a fit of its own."""
        end = np.array([len(self.returns)], np.int64)
        return self.days(end, end, next_date)
