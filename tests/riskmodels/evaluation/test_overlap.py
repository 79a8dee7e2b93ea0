import numpy as np
import pytest
from pytest import approx
from scipy import stats

from riskmodels import evaluation as ev

VAR = np.full(2500, stats.norm.ppf(0.99) * np.sqrt(10))


def ten_day_losses(seed):
    return np.convolve(np.random.default_rng(seed).normal(size=2509), np.ones(10), "valid")


def test_overlap_condemns_a_true_model_unless_it_is_allowed_for():
    records = [ev.exceptions(ten_day_losses(seed), VAR) for seed in range(150)]
    for test, naive_rate in ((ev.kupiec, 0.2), (ev.independence, 0.9)):
        assert np.mean([test(hits).p_value < 0.05 for hits in records]) > naive_rate

        def exact(hits, test=test):
            return test(hits, exact=True)

        allowed = [ev.without_overlap(exact, 10, hits).p_value < 0.05 for hits in records]
        assert np.mean(allowed) <= 0.05


def test_the_worst_interleaved_record_is_charged_for_being_one_of_ten():
    loss = ten_day_losses(0)
    measures = ev.backtest(loss, 0.7 * VAR, es=0.8 * VAR, horizon=10)
    worst = max(np.sum((loss > 0.7 * VAR)[start::10]) for start in range(10))
    assert measures["kupiec_exact_p"] == approx(10 * stats.binom.sf(worst - 1, 250, 0.01))
    assert measures["kupiec_exact_p"] < 0.001
    assert (measures["exceptions"], measures["expected"]) == (np.sum(loss > 0.7 * VAR), 25)
    assert not {"zone", "amrc", "green_share"} & measures.keys()


@pytest.mark.parametrize("horizon", [0, 2.5, True, 2501])
def test_a_wrong_horizon_is_refused(horizon):
    with pytest.raises(ValueError, match="horizon must be a whole number"):
        ev.backtest(ten_day_losses(0), VAR, horizon=horizon)
