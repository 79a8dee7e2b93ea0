"""Factors, calendars, proxies and scenarios. Nothing here knows what a position is."""
