"""Reads and adds what people put on record: signatures and explanations. Nothing is removed."""

import datetime as dt
from collections.abc import Sequence

from flows.figures import Marks, Row
from flows.warehouse import stretch
from flows.warehouse.connection import Parameters, Warehouse
from riskmodels import basel

CAUSES = "store.exception_cause_versions"

# Times as a reader sees them.
_SIGNATURES = "select * replace (strftime(signed_at, '%Y-%m-%d %H:%M:%S') as signed_at) from ({})"
_INCIDENTS = """
    select
        * replace (strftime(explained_at, '%Y-%m-%d %H:%M:%S') as explained_at),
        case when explained_at is null then $last - date end as age_days
    from incidents
    where date <= $last and (last_date >= $first or ({}))
    order by date desc, kind, desk, measure"""
_IS_UNEXPLAINED = (
    "(date, kind, desk, measure) in (select (date, kind, desk, measure) from unexplained)"
)
_LAPSED = """
    from sign_offs where as_of < ?
    qualify not bool_or(is_current) over (partition by as_of)
        and signed_at = max(signed_at) over (partition by as_of)
    order by as_of desc"""
_YEAR = dt.timedelta(days=365)


def marks_of(warehouse: Warehouse, day: dt.date, restated: str = "") -> Marks:
    """All that is on record for the day's report."""
    year = {"first": day - _YEAR, "last": day}
    return Marks(
        restated,
        signatures_between(warehouse, day, day),
        _rows(warehouse, _INCIDENTS.format(_IS_UNEXPLAINED), year),
        _rows(warehouse, _SIGNATURES.format(_LAPSED), [day]),
        has_records=count_records(warehouse) > 0,
    )


def count_records(warehouse: Warehouse) -> int:
    """It grows with every signature, lapse and explanation."""
    counts = (f"(select count(*) from store.{t})" for t in ("signatures", "lapses", "explanations"))
    return int(warehouse.value(f"select {' + '.join(counts)}"))


def signatures_between(warehouse: Warehouse, first: dt.date, last: dt.date) -> list[Row]:
    """Rows of `sign_offs`, oldest first."""
    rows = "from sign_offs where as_of between ? and ? order by as_of, signed_at"
    return _rows(warehouse, _SIGNATURES.format(rows), [first, last])


def current_signatures(warehouse: Warehouse, since: dt.date) -> list[Row]:
    """As they are stored, for days from `since` on."""
    return _rows(
        warehouse,
        """from store.signatures anti join store.lapses using (signature_id)
        where as_of >= ? order by signature_id""",
        [since],
    )


def add_signature(warehouse: Warehouse, **columns: object) -> None:
    """With the time now."""
    number = warehouse.value("select count(*) + 1 from store.signatures")
    _insert(warehouse, "signatures", {"signature_id": number, "signed_at": _now(), **columns})


def add_lapse(warehouse: Warehouse, signature: Row, what_moved: str, run_id: int | None) -> None:
    """From now on the signature is not current. `run_id` is None outside a run."""
    row = {"signature_id": signature["signature_id"], "what_moved": what_moved, "run_id": run_id}
    _insert(warehouse, "lapses", row | {"restated_at": _now()})


def lapses_after(warehouse: Warehouse, run_id: int) -> list[Row]:
    """The signatures that later runs made lapse, of days that have not been signed again."""
    return _rows(
        warehouse,
        """from store.signatures inner join store.lapses using (signature_id)
        where run_id > ? and as_of not in (select as_of from sign_offs where is_current)
        order by as_of, signature_id""",
        [run_id],
    )


def incidents_between(warehouse: Warehouse, first: dt.date, last: dt.date) -> list[Row]:
    """Rows of `incidents` that touch these days, newest first, with their age at `last`."""
    return _rows(warehouse, _INCIDENTS.format("false"), {"first": first, "last": last})


def exceptions_of_parts(warehouse: Warehouse, day: dt.date, model: str) -> list[Row]:
    """The day's exceptions of desks and of single positions, in the form of `incidents`."""
    stretch.evaluate(warehouse, day, day)
    return _rows(
        warehouse,
        """select date, kind, desk, 'var' as measure, var_money as allowed_money,
            greatest(loss_money, actual_loss_money) as amount_money
        from (
            select 'desk' as kind, * from desk_results
            union all by name
            select 'position' as kind, asset as desk, * from stretch_backtest where model = $model
        )
        where date = $day and level = $level and desk != 'BOOK'
            and (is_exception or is_actual_exception)
        order by kind, desk""",
        {"day": day, "model": model, "level": basel.LEVEL},
    )


def exception_days(warehouse: Warehouse, asset: str, model: str) -> dict[dt.date, dt.date]:
    """Each day of an exception to the 99% VaR, with the close before it."""
    rows = warehouse.rows(
        """select date, as_of from backtest
        where asset = ? and model = ? and level = ? and (is_exception or is_actual_exception)""",
        [asset, model, basel.LEVEL],
    )
    return dict(rows)


def days_with_causes(warehouse: Warehouse) -> set[dt.date]:
    """Those of the view `exception_causes`."""
    return {day for (day,) in warehouse.rows("select distinct as_of from exception_causes")}


def add_explanation(
    warehouse: Warehouse, day: dt.date, incidents: Sequence[Row], by: str, note: str
) -> None:
    """One row for each of the incidents, with the time now."""
    given = {"date": day, "explained_by": by, "explained_at": _now(), "note": note}
    names = ("kind", "desk", "measure", "amount_money", "allowed_money")
    with warehouse.transaction():
        for incident in incidents:
            _insert(warehouse, "explanations", given | {name: incident[name] for name in names})


def _insert(warehouse: Warehouse, table: str, row: Row) -> None:
    values = ", ".join(f"${name} as {name}" for name in row)
    warehouse.execute(f"insert into store.{table} by name select {values}", row)


def _rows(warehouse: Warehouse, sql: str, params: Parameters) -> list[Row]:
    rows = warehouse.table(sql, params).to_pylist()
    return [{name: None if value == "" else value for name, value in row.items()} for row in rows]


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)
