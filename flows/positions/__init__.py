"""Instruments, portfolios, and the one revaluation that every figure in money comes through."""
