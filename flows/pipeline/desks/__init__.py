"""Desks and their limits: each desk is forecast, scored and stressed as the whole book is."""
