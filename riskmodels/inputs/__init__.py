"""Checks what callers pass: returns, dates, levels and covariates."""
