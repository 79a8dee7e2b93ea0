"""Tables of a study's results, with the paper's figure in brackets after ours."""

from collections.abc import Sequence

from flows.league.columns import COLUMNS, decimals
from flows.report.page import Cell, Column, Table
from flows.report.page.formats import MINUS, p_value
from flows.studies.results import Key, Results
from riskmodels.evaluation.capital import ZONES

_LABELS = {
    "std": "Deviation",
    "jarque_bera": "Jarque-Bera",
    "jarque_bera_p": "Jarque-Bera p",
    "ljung_box_p": "Ljung-Box p",
    "ljung_box_squares_p": "Ljung-Box p, squares",
    "loglik": "Log-likelihood",
    "restriction_lr": "Restriction LR",
    "restriction_p": "Restriction p",
    **{name: name.capitalize() for name in ("observations", "mean", "skewness", "kurtosis")},
    **{name: name.capitalize() for name in ("minimum", "maximum")},
    **{
        f"tail_{tail}_{method}": f"{tail.capitalize()}, {method.upper()}"
        for tail in ("both", "left", "right")
        for method in ("ols", "wls")
    },
}


def label(measure: str) -> str:
    """A measure's heading."""
    return COLUMNS[measure].label if measure in COLUMNS else _LABELS.get(measure, measure)


def written(measure: str, value: float) -> str:
    """A measure's value as it is shown."""
    if measure in COLUMNS:
        return COLUMNS[measure].cell({measure: value}).text
    if measure.endswith("_p"):
        return p_value(value)
    if abs(value) >= 1000:
        return decimals(1 if measure == "loglik" else 0)(value)
    return f"{value:.4g}".replace("-", MINUS)


def _cell(results: Results, key: Key) -> Cell:
    value = results.ours[key]
    if key.measure == "zone":
        return Cell(ZONES[int(value)], value, tone=("green", "yellow", "red")[int(value)])
    notes = []
    if error := results.ours.get(key._replace(measure=f"{key.measure}_se")):
        notes.append(f"± {error:.2g}".replace("-", MINUS))
    if key in results.paper:
        notes.append(f"({written(key.measure, results.paper[key])})")
    return Cell(written(key.measure, value), value, note=" ".join(notes))


def pivot(
    results: Results,
    title: str,
    down: str,
    across: str,
    measures: Sequence[str] = (),
    models: Sequence[str] = (),
    note: str = "",
    **fixed: str,
) -> Table:
    """`down` and `across` name two fields of `Key`; `fixed` holds the others.

    `measures` and `models` choose among the figures, and order them.
    """
    keys = [key for key in results.matching(**fixed) if not key.measure.endswith("_se")]
    if models:
        keys = [key for model in models for key in keys if key.model == model]
    if measures:
        keys = [key for measure in measures for key in keys if key.measure == measure]
    rows: dict[str, dict[str, Cell | str]] = {}
    headings = {}
    for key in keys:
        names = key._replace(measure=label(key.measure))
        row = rows.setdefault(getattr(key, down), {"": getattr(names, down)})
        row[getattr(key, across)] = _cell(results, key)
        headings[getattr(key, across)] = getattr(names, across)
    columns = [Column(name, heading, "") for name, heading in headings.items()]
    return Table(
        [Column("", down.capitalize()), *columns],
        list(rows.values()),
        title=title,
        note=note,
        is_sortable=down != "measure",
    )
