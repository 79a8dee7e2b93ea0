"""What a day's positions lose in named scenarios, and the likeliest way to lose a given amount."""

from flows.measures.scenarios.losses import Loss, Outcome, StressTests, desks_since

__all__ = ["Loss", "Outcome", "StressTests", "desks_since"]
