"""Alerts and reports through Apprise: each is tried until it has gone once to each address."""

from flows.alerts.addresses import addresses_of
from flows.alerts.choice import Alert, alerts_for, failure_alert
from flows.alerts.outbox import Outbox
from flows.alerts.reports import Mailing, readers_of

__all__ = [
    "Alert",
    "Mailing",
    "Outbox",
    "addresses_of",
    "alerts_for",
    "failure_alert",
    "readers_of",
]
