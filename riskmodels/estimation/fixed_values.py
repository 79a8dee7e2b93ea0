"""Checks the option `fixed` against a model's parameters, before any data is seen."""

import functools
import itertools

import numpy as np

from riskmodels.compiled.holding import Held, values_at
from riskmodels.errors import ModelError, suggest
from riskmodels.estimation.joint_model import JointModel, assemble
from riskmodels.naming.plans import Plan, Single

# Between them, these scales stand for returns in any unit.
_SCALES = (1.0, 1e-2, 1e-4, 1e-8, 1e2, 1e4, 1e8)


def _tail_parameters(single: Single) -> list[str]:
    settings, part = dict(single.settings), single.structure.tail_part
    if "scale_covariates" not in settings:
        return list(part.parameters) if part and settings.get("mixture_fit") != "bins" else []
    return [
        f"{label}_{column}"
        for label, option in (("ln_b", "scale_covariates"), ("xi", "shape_covariates"))
        for name in ("const", *settings[option])
        for column in (("Q2", "Q3", "Q4") if name == "Q" else (name,))
    ]


def _ranges(model: JointModel) -> dict[str, tuple[float, float]]:
    """The least and the most that each parameter can be, whatever the others and the unit."""
    lower, upper = model.table[:2]
    # Each part's names depend on its own parameters alone, so its corners can be tried apart.
    points = [lower, upper]
    for places in map(list, model.split(range(len(lower)))):
        for corner in itertools.islice(itertools.product(*model.table[:2, places].T), 256):
            points.append(model.table[2].copy())
            points[-1][places] = corner
    corners = np.array(points)
    found = [values_at(functools.partial(model.named, np.array(s)), corners) for s in _SCALES]
    return {
        key: (min(each[key].min() for each in found), max(each[key].max() for each in found))
        for key in found[0]
    }


def _check_values(
    single: Single, model: JointModel, ranges: dict[str, tuple[float, float]]
) -> None:
    # A covariate's weight is in the covariate's unit too, which only the data will tell.
    weights = {f"{part}_{name}" for part in ("mean", "variance") for name in model.covariates}
    fixed = {k: v for k, v in single.structure.dynamics.fixed if k in ranges and k not in weights}
    for key, value in fixed.items():
        least, most = ranges[key]
        if not least - 1e-8 <= value <= most + 1e-8:
            span = f"from {least:.6g} to {most:.6g}" if most < 1e12 else "0 or more"
            span = f"{least:.6g}" if least == most else span
            raise ModelError(f"{key!r} of {single.name!r} must be {span}, not {value!r}.")
    names = (functools.partial(model.named, np.array(scale)) for scale in _SCALES)
    if all(Held.of(model.table[:2], name, fixed).flags for name in names):
        raise ModelError(
            f"{single.name!r} cannot have all of {fixed} at once. The page on models gives the "
            "limits that its parameters set each other."
        )


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _check(name: str, members: tuple[Single, ...]) -> None:
    known: list[str] = []
    for single in members:
        if model := assemble(single.structure.dynamics):
            ranges = _ranges(model)
            _check_values(single, model, ranges)
            known += ranges
        known += _tail_parameters(single)
    for key in (key for single in members for key, _ in single.structure.dynamics.fixed):
        if key not in known:
            remedy = suggest(key, dict.fromkeys(known)) if known else "It has none."
            raise ModelError(f"model {name!r} has no parameter {key!r} to fix. {remedy}")


def check_fixed(plan: Plan) -> None:
    """Raises ModelError for a name that no member has, or a value that none could have."""
    if plan.has_fixed:
        _check(plan.name, plan.members)
