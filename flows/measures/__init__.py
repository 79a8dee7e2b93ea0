"""The refit engine that the daily run and the backfill share.

`timelines` say what each day's window is, `plan` finds the forecasts that are missing or
outdated, `jobs` cuts them into tasks of plain arrays, and `refit` computes one task.
"""
