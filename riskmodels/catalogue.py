"""The 38 models of the four papers, and a description of any model."""

from dataclasses import dataclass

from riskmodels.naming.ensembles import ENSEMBLES
from riskmodels.naming.grammar import Structure
from riskmodels.naming.options import BUILT_IN_COVARIATES
from riskmodels.naming.plans import ADAPTIVE, REPLAYED_DAYS, ModelSpec, plan_for
from riskmodels.parts import LAWS, MEANS, POWER_EWMA_FAMILY, VOLATILITIES

_BY_PAPER = {
    "johnson-su": (
        *("historical", "riskmetrics", "gev", "pot", "garch-normal", "garch-t"),
        *("tarch-normal", "tarch-t", "tvjsu", "garch-tvjsu"),
    ),
    "tivex": (
        *(f"{mean}-{part}-t" for mean in ("ar1", "ar1_m") for part in ("garch", "egarch", "gjr")),
        *("ar2-egarch-pot", "tivex1", "tivex2", "tivex3"),
    ),
    "leptokurtic": tuple(
        f"arma-garch-{tail}"
        for tail in (
            *("normal", "t", "pearson4", "jsu", "manly", "pot", "mixture", "bd", "jd", "yj"),
            *("manly_jd", "manly_bd", "yj_jd", "yj_bd"),
        )
    ),
    "power-ewma": ("ngarch-fhs", "power_ewma-fhs", "ewma-fhs", "robust_ewma-fhs"),
}
_PAPER_OF = {name: paper for paper, names in _BY_PAPER.items() for name in names}

CATALOGUE: tuple[str, ...] = tuple(_PAPER_OF)


@dataclass(frozen=True)
class ModelInfo:
    """What `describe` says of a model."""

    name: str
    family: str  # models that share a first step are in one family
    paper: str  # the study that runs it; empty outside the catalogue
    description: str
    window: int  # the most returns that a forecast rests on
    min_history: int  # the fewest returns with which a rolling forecast is made
    uses_dates: bool
    options: tuple[str, ...]  # the names that it accepts
    covariates: tuple[str, ...]  # the user's own that it needs
    # Above zero once a release has corrected the results of this model, and not those of all.
    revision: int = 0


def _family(structure: Structure) -> str:
    mean, volatility = structure.dynamics[:2]
    if volatility is None:
        return {"historical": "historical", "tvjsu": "garch"}.get(structure.tail or "", "evt")
    if volatility in (*POWER_EWMA_FAMILY, "riskmetrics"):
        return "ewma"
    return "garch" if mean in (None, "const") else "arma-garch" if "ma" in mean else "ar-garch"


def _description(structure: Structure) -> str:
    (mean, volatility, law), tail = structure.dynamics[:3], structure.tail_part
    if tail and structure.on_returns:
        return tail.description
    assert volatility and law
    words = [MEANS[mean].description] if mean else []
    words.append(VOLATILITIES[volatility].description)
    if tail and law != "normal":
        words[-1] += f" under {law}"
    return ", ".join([*words, (tail or LAWS[law]).description])


def describe(model: str | ModelSpec) -> ModelInfo:
    """Checks a model's name, window and options, and says what it is. Raises ModelError.

    Units and sign: `window` and `min_history` count daily returns.

    >>> riskmodels.describe("gjr-t").window
    1000
    """
    spec = model if isinstance(model, ModelSpec) else ModelSpec(model)
    plan = plan_for(spec.name, spec.window, spec.options)
    if plan.has_fixed:
        from riskmodels.estimation.fixed_values import check_fixed  # only this needs NumPy

        check_fixed(plan)
    structures = [member.structure for member in plan.members]
    if named := ENSEMBLES.get(plan.name.removeprefix(ADAPTIVE)):
        description = named.description
    elif plan.is_ensemble:
        description = f"mean of {' and '.join(member.name for member in plan.members)}"
    else:
        description = _description(structures[0])
    if plan.is_adaptive:
        description += f", scaled by its own exceptions of the last {REPLAYED_DAYS} days"
    families = set(map(_family, structures))
    covariates = dict.fromkeys(name for member in plan.members for name in member.covariates)
    return ModelInfo(
        name=plan.name,
        family=families.pop() if len(families) == 1 else "ensemble",
        paper=_PAPER_OF.get(plan.name, ""),
        description=description[0].upper() + description[1:],
        window=plan.window + REPLAYED_DAYS * plan.is_adaptive,
        min_history=plan.min_history,
        uses_dates=plan.uses_dates,
        options=tuple(dict.fromkeys(name for each in structures for name in each.options)),
        covariates=tuple(name for name in covariates if name not in BUILT_IN_COVARIATES),
        revision=sum(part.revision for each in structures for part in each.parts),
    )
