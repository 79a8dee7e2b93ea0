"""Finds the days of a table whose fingerprints are outdated, and replaces their rows."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from flows.measures.analysis import Row
from flows.series import Days, Hashes
from flows.warehouse import Warehouse
from flows.warehouse import book_risk as store


@dataclass(frozen=True)
class DayWriter:
    """With `retires_others`, stored days that are not asked about are retired too."""

    warehouse: Warehouse
    run_id: int
    retires_others: bool

    def outdated(self, table: str, days: Days, hashes: Hashes) -> tuple[list[int], set[dt.date]]:
        """The places in `days` to redo, and the days whose stored rows no longer hold."""
        stored, dates = store.fingerprints(self.warehouse, table), days.tolist()
        pairs = enumerate(zip(dates, hashes.tolist(), strict=True))
        todo = [at for at, (day, fingerprint) in pairs if stored.get(day) != fingerprint]
        gone = stored.keys() - dates if self.retires_others else set()
        return todo, gone | {dates[at] for at in todo}

    def replace(self, table: str, days: Collection[dt.date], rows: list[Row]) -> None:
        """Makes `rows` all that the table has for these days."""
        store.replace_days(self.warehouse, table, self.run_id, days, rows)
