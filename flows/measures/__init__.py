"""Measures of risk: planning and running refits, and what history says about a day's positions.

`timelines` say what each day's window is, `plan` finds the forecasts that are missing or
outdated, `jobs` cuts them into tasks of plain arrays, and `refit` computes one task.
"""
