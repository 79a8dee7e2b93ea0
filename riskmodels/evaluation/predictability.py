"""The dynamic quantile statistic of many simulated records at once.

The records are sparse, and all but one of the regressors are the same for every model. So that
part of the regression is done once, and a model's VaR is added to it by the Frisch-Waugh theorem.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from riskmodels.evaluation.inputs import Floats
from riskmodels.evaluation.significance import SEED, draws_for


class TrueRecords:
    """Records of exceptions, a row each, regressed on a constant and their own lags."""

    def __init__(self, hits: sparse.csr_array, p: float, lags: int) -> None:
        self._hits, self._p, self._lags = hits, p, lags
        draws, days = hits.shape
        # Row and column 0 are today's hit, then come its lags, and last the constant.
        lagged = [hits[:, lags - lag : days - lag] for lag in range(lags + 1)]
        products = np.full((draws, lags + 2, lags + 2), float(days - lags))
        for i, one in enumerate(lagged):
            products[:, i, -1] = products[:, -1, i] = one.sum(axis=1)
            for j, other in enumerate(lagged[: i + 1]):
                products[:, i, j] = products[:, j, i] = (one * other).sum(axis=1)
        with_surprise = products[:, 0, 1:] - p * products[:, -1, 1:]
        self._inverse = np.linalg.pinv(products[:, 1:, 1:], rcond=1e-12, hermitian=True)
        self._coefficients = np.einsum("dij,dj->di", self._inverse, with_surprise)
        self._explained = (self._coefficients * with_surprise).sum(axis=1)

    def statistics(self, var: Floats) -> Floats:
        """Each record's statistic, with this VaR, of a size near one, as one more regressor."""
        lags, explained = self._lags, self._explained
        centred = var[lags:] - var[lags:].mean()
        if centred.std() > 1e-10:
            centred /= np.linalg.norm(centred)
            shifted = np.column_stack([np.pad(centred, (lags - k, k)) for k in range(lags + 1)])
            products = self._hits @ shifted
            with_others = np.pad(products[:, 1:], ((0, 0), (0, 1)))
            own = 1 - np.einsum("di,dij,dj->d", with_others, self._inverse, with_others)
            gain = (products[:, 0] - (self._coefficients * with_others).sum(axis=1)) ** 2
            explained = explained + np.divide(gain, own, out=np.zeros_like(own), where=own > 1e-10)
        return explained / (self._p * (1 - self._p))


@lru_cache(maxsize=4)
def true_records(days: int, p: float, lags: int) -> TrueRecords:
    """Simulates one long record by the waits between its exceptions, and cuts it into rows."""
    draws = draws_for(days * p)
    expected = draws * days * p
    waits = np.random.default_rng(SEED).geometric(p, int(expected + 10 * expected**0.5 + 30))
    places = waits.cumsum() - 1
    places = places[places < draws * days]
    hits = sparse.csr_array((np.ones(places.size), np.divmod(places, days)), (draws, days))
    return TrueRecords(hits, p, lags)
