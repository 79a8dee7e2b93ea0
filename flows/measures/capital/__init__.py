"""A portfolio's charges under the rules now in force, from the legs of the one revaluation."""
