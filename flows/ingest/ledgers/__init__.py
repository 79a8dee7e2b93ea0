"""Reads the tables that people keep themselves: actual P&L and positions."""

from flows.ingest.ledgers.desks import desk_path
from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.lots import BASE, Lot
from flows.ingest.ledgers.marks import could_be, is_minor
from flows.ingest.ledgers.names import Names
from flows.ingest.ledgers.pnl import Pnl, read_pnl
from flows.ingest.ledgers.positions import Position, Positions, read_positions
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.source import Document, Ledger, parse_ledger

__all__ = [
    "BASE",
    "Document",
    "Findings",
    "Ledger",
    "LedgerSettings",
    "Lot",
    "Names",
    "Pnl",
    "Position",
    "Positions",
    "could_be",
    "desk_path",
    "is_minor",
    "parse_ledger",
    "read_pnl",
    "read_positions",
]
