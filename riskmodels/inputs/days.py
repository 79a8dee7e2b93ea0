"""The days to forecast, and the data that they see."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np


class Days(NamedTuple):
    """Day i sees returns[:ends[i]], with parameters fitted on those before fit_ends[i]."""

    returns: np.ndarray
    ends: np.ndarray
    fit_ends: np.ndarray
    dates: np.ndarray | None
    next_dates: np.ndarray | None
    covariates: Mapping[str, np.ndarray]
