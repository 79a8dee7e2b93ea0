"""Plots, and tables for a notebook."""
