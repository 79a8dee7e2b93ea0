"""Reads the tables that people keep themselves: actual P&L, positions and corrections."""

from flows.ingest.ledgers.source import Document, Ledger, parse_ledger

__all__ = ["Document", "Ledger", "parse_ledger"]
