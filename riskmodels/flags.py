"""What can be wrong with a day's forecast, one bit each. `status` puts them into words."""

# There is no forecast.
TOO_FEW = 1 << 0
NOT_FINITE = 1 << 1
PRICES = 1 << 2
LEFT_FLAT = 1 << 3
NO_COVARIATE = 1 << 4
TOO_FEW_EXTREMES = 1 << 5
NO_FIT = 1 << 6
WILD = 1 << 7
FAILED = (1 << 8) - 1

# There is a forecast, to be read with care.
FLAT = 1 << 8
SHORT = 1 << 9
STALE = 1 << 10
PEGGED = 1 << 11
ONE_SIDED = 1 << 12
JUMP = 1 << 13
NOT_CONVERGED = 1 << 14
SIGMA_CAPPED = 1 << 15
GUARDED = 1 << 16
EMPIRICAL_TAIL = 1 << 17
INFINITE_ES = 1 << 18
NO_DATES = 1 << 19
IDLE_COVARIATE = 1 << 20
HIGH = 1 << 21
LOW = 1 << 22
PATHS_BOUNDED = 1 << 23
FAR_FROM_SCALED = 1 << 24
