"""The part of `tailwatch check` that shows how P&L, positions and corrections are read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from flows.ingest.ledgers import Findings, Ledger, Names, parse_ledger, read_pnl, read_positions
from flows.ingest.reader.decoding import checked_size
from flows.ingest.reader.records import records_in
from flows.ingest.reader.series import naming
from flows.ingest.sources.stores.base import WILDCARD
from flows.quality.corrections_file import FORM, parse_corrections

Row = dict[str, Any]


class Understood(NamedTuple):
    """The rows to show, further tables for JSON, and how they were come by."""

    rows: list[Row]
    more: dict[str, list[Row]]
    findings: Findings


def understand(kind: str, file: Path, settings: Mapping[str, Any]) -> Understood:
    """Reads a file, or a pattern of files, as a run would."""
    if not WILDCARD.search(str(file)):
        with naming(file):
            checked_size(file)
    ledger = parse_ledger(kind, {"file": str(file), **settings}, Path.cwd())
    return {"pnl": _pnl, "positions": _positions, "corrections": _corrections}[kind](ledger)


def _pnl(ledger: Ledger) -> Understood:
    pnl = read_pnl(ledger.documents(), ledger.settings)
    more = {"desks": _rows(pnl.by_desk)} if (pnl.by_desk["desk"] != "").any() else {}
    return Understood(_rows(pnl.total), more, pnl.findings)


def _positions(ledger: Ledger) -> Understood:
    positions = read_positions(ledger.documents(), ledger.settings)
    has_desks = any(row.desk for row in positions.rows)
    rows = [
        {
            "date": str(row.day),
            "asset": row.asset,
            "position": None if row.is_units else row.amount,
            "units": row.amount if row.is_units else None,
        }
        | ({"desk": row.desk} if has_desks else {})
        for row in positions.rows
    ]
    if currencies := sorted({mark for lot in positions.lots for mark in lot.currencies}):
        positions.findings.detect(currency=", ".join(currencies))
    return Understood(rows, {}, positions.findings)


def _corrections(ledger: Ledger) -> Understood:
    rows, findings = [], Findings()
    for name, content in ledger.documents():
        with naming(name):
            records = records_in(content, FORM, ledger.settings.read)
            parse_corrections(
                records.rows, Names({asset: asset for asset in records.rows["asset"]})
            )
        findings.detect(**records.detected)
        findings.used |= {heading: part for heading, part in records.headings.items() if part}
        findings.ignored |= {
            h: "no part of a correction" for h in records.headings if h not in findings.used
        }
        table = records.rows.assign(action=records.rows["action"].str.casefold())
        rows += _rows(table.drop(columns="line"))
    return Understood(rows, {}, findings)


def _rows(table: pd.DataFrame) -> list[Row]:
    def plain(cell: Any) -> Any:
        return (
            None if pd.isna(cell) else str(cell.date()) if isinstance(cell, pd.Timestamp) else cell
        )

    return [
        {str(key): plain(cell) for key, cell in row.items()} for row in table.to_dict("records")
    ]
