"""From a plan and its windows to parameters, forecasts and statuses."""
