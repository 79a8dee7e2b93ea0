"""The tables of scenarios, and the definitions that were in force on each day."""

import datetime as dt

from flows.warehouse.connection import Warehouse

DAYS = "store.scenario_set_versions"
LOSSES = "store.scenario_loss_versions"
MOVES = "store.scenario_move_versions"


def definitions(warehouse: Warehouse) -> dict[dt.date, str]:
    """As JSON. A day that a revision took away keeps its last, since it may come back."""
    return dict(
        warehouse.rows(f"select as_of, arg_max(definitions, from_run) from {DAYS} group by as_of")
    )
