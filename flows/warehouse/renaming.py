"""Carries what is stored of an asset over to its new name."""

from flows.warehouse.connection import Warehouse

# These say what was published or told at the time, and so keep the name that it then had.
_AS_TOLD = ["published_versions", "notices", "checks"]
# If a run has used the new name already, its rows for the same days win.
_KEYS = {
    "price_versions": ["date"],
    "event_versions": ["date"],
    "forecast_versions": ["model", "as_of"],
    "exposure_versions": ["as_of"],
}


def rename_asset(warehouse: Warehouse, run_id: int, old: str, new: str) -> bool:
    """False if nothing is stored under the old name, as on every run but the first."""
    names = {"old": old, "new": new}
    if not warehouse.value("select count(*) from store.feeds where asset = ?", [old]):
        return False
    if warehouse.value("select count(*) from store.feeds where asset = ?", [new]):
        warehouse.execute("delete from store.feeds where asset = ?", [old])
        for table, keys in _KEYS.items():
            same = " and ".join(f"newer.{key} = kept.{key}" for key in keys)
            warehouse.execute(
                f"""update store.{table} as kept set to_run = $run
                where asset = $old and to_run is null and exists (
                    from store.{table} as newer
                    where newer.asset = $new and newer.to_run is null and {same}
                )""",
                names | {"run": run_id},
            )
    tables = warehouse.rows(
        """select table_name from duckdb_columns() semi join duckdb_tables() using (table_oid)
        where schema_name = 'store' and column_name = 'asset'
            and not list_contains(?, table_name)""",
        [_AS_TOLD],
    )
    for (table,) in tables:
        warehouse.execute(f"update store.{table} set asset = $new where asset = $old", names)
    return True
