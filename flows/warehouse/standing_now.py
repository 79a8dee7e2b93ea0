"""The figures of earlier reports as they stand now, for comparison with what was published."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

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
    wanted = [(day, row["asset"], row["model"]) for day, rows in published.items() for row in rows]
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
    return found
