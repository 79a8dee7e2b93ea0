"""The figures of earlier reports as they stand now, for comparison with what was published."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from flows.controls.restatement import as_compared, breaches_among
from flows.figures import Row, rows_of
from flows.warehouse import stretch
from flows.warehouse.connection import Warehouse
from riskmodels import basel

# A position's last close is seldom older than this, and a search from further back costs more.
_LONGEST_HOLIDAY = dt.timedelta(days=14)

_FIGURES = f"""
    with figures as (
        select asset, model, as_of, capital.var_money, es_money, exceptions, zone, charge_10d_money
        from stretch_capital as capital
        inner join stretch_forecasts using (asset, model, as_of)
        where level = {basel.LEVEL} and as_of >= $first
    )
    select day, figures.* from incoming
    asof join figures
        on incoming.asset = figures.asset and incoming.model = figures.model and day >= as_of"""

_CHARGES = """
    select as_of, model, charge_basel25_money from book_capital where as_of between ? and ?"""


def figures_now(
    warehouse: Warehouse, published: Mapping[dt.date, Sequence[Row]]
) -> dict[dt.date, dict[str, Row]]:
    """By day and asset, for the models of the `published` rows. The whole book's row leads them."""
    closes = [rows[0]["forecast_as_of"] or day for day, rows in published.items()]
    first, last = min(closes) - _LONGEST_HOLIDAY, max(published)
    wanted = [(day, r["asset"], rows[0]["model"]) for day, rows in published.items() for r in rows]
    stretch.evaluate(warehouse, first, last)
    found: dict[dt.date, dict[str, Row]] = defaultdict(dict)
    with warehouse.incoming(pd.DataFrame(wanted, columns=["day", "asset", "model"])):
        for row in rows_of(warehouse.frame(_FIGURES, {"first": first})):
            found[row["day"]][row["asset"]] = row
    charges = {row[:2]: row[2] for row in warehouse.rows(_CHARGES, [first, last])}
    for day, (whole, *_) in published.items():
        now = found[day].get(whole["asset"], {})
        if (key := (now.get("as_of"), whole["model"])) in charges:
            now["charge_basel25_money"] = charges[key]
    _add_desks_and_limits(warehouse, published, found, first)
    return found


def _add_desks_and_limits(
    warehouse: Warehouse,
    published: Mapping[dt.date, Sequence[Row]],
    found: dict[dt.date, dict[str, Row]],
    first: dt.date,
) -> None:
    stored: dict[tuple[str, dt.date], list[Row]] = defaultdict(list)
    for name, view in (("desks", "store.desks_shown"), ("limits", "limits")):
        rows = warehouse.frame(f"from {view} where as_of between ? and ?", [first, max(published)])
        for row in rows_of(rows):
            stored[name, row["as_of"]].append(row)
    for day, (whole, *_) in published.items():
        now = found[day].get(whole["asset"], {})
        close = now.get("as_of", day)
        limits = stored["limits", day] or stored["limits", close]
        # Under another official model they are other figures, and restate nothing.
        desks = [row for row in stored["desks", close] if row["model"] == whole["model"]]
        found[day] |= {row["asset"]: row for row in as_compared(whole["currency"], desks, limits)}
        if limits:
            now["breaches"] = breaches_among(limits)
