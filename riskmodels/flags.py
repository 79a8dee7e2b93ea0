"""What can be wrong with a day's forecast, one bit each. `status` puts them into words."""

# There is no forecast.
TOO_FEW = 1 << 0
NOT_FINITE = 1 << 1
PRICES = 1 << 2
LEFT_FLAT = 1 << 3
NO_COVARIATE = 1 << 4
NEGATIVE_COVARIATE = 1 << 5
OUT_OF_RANGE = 1 << 6
TOO_FEW_EXTREMES = 1 << 7
NO_FIT = 1 << 8
WILD = 1 << 9
FAILED = (1 << 10) - 1

# There is a forecast, to be read with care.
FLAT = 1 << 10
SHORT = 1 << 11
STALE = 1 << 12
PEGGED = 1 << 13
ONE_SIDED = 1 << 14
JUMP = 1 << 15
NOT_CONVERGED = 1 << 16
SIGMA_CAPPED = 1 << 17
GUARDED = 1 << 18
EMPIRICAL_TAIL = 1 << 19
INFINITE_ES = 1 << 20
NO_DATES = 1 << 21
IDLE_COVARIATE = 1 << 22
HIGH = 1 << 23
LOW = 1 << 24
PATHS_BOUNDED = 1 << 25
FAR_FROM_SCALED = 1 << 26
CONSTANT_COVARIATE = 1 << 27
