"""All measures together: on hard records, and on records whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from riskmodels import evaluation as ev


def true_model(days, level):
    sigma = np.exp(0.6 * np.sin(np.arange(days) / 40))
    quantile = stats.norm.ppf(level)
    return sigma, sigma * quantile, sigma * stats.norm.pdf(quantile) / (1 - level)


@pytest.mark.parametrize("days", [1, 2, 250, 20_000])
@pytest.mark.parametrize("breached", [slice(0), slice(-1, None), slice(None)])
@pytest.mark.parametrize("failed", [slice(0), slice(1, None, 200)])
def test_hard_records_give_finite_measures(days, breached, failed):
    _, var, es = true_model(days, 0.99)
    loss = np.zeros(days)
    loss[breached], var[failed] = 10, np.nan
    measures = ev.backtest(loss, var, es=es)
    assert measures["exceptions"] == np.sum((loss == 10) | np.isnan(var))
    assert measures.pop("zone") in {"green", "yellow", "red"}
    assert np.isfinite(measures.pop("moc")) == (measures["failed"] <= days // 100)
    assert np.isfinite(list(measures.values())).all()


def test_a_record_of_nothing_but_failures_is_red_and_holds_no_nan():
    measures = ev.backtest(np.zeros(300), np.full(300, np.nan), es=np.full(300, np.nan))
    assert (measures.pop("zone"), measures["amrc"], measures["red_share"]) == ("red", np.inf, 1)
    assert not np.isnan(list(measures.values())).any()


@pytest.mark.slow
def test_a_true_model_is_rejected_about_one_time_in_twenty():
    rng = np.random.default_rng(0)
    sigma, var, es = true_model(2000, 0.975)
    runs = pd.DataFrame(
        ev.backtest(sigma * rng.normal(size=2000), var, 0.975, es) for _ in range(500)
    )
    rates = (runs.filter(regex="_p$") < 0.05).mean()
    assert rates.tolist() == approx([0.05] * 10, abs=0.025)


def test_kupiec_at_250_days_rejects_as_often_as_the_binomial_law_says():
    rejected = [ev.kupiec(np.arange(250) < n).p_value < 0.05 for n in range(251)]
    assert stats.binom.pmf(range(251), 250, 0.01) @ rejected == approx(0.0811 + 0.0137, abs=1e-4)


def test_diebold_mariano_rejects_two_equally_good_models_one_time_in_twenty():
    rng = np.random.default_rng(0)
    rejected = []
    for _ in range(1000):
        loss, (one, other) = rng.normal(size=1000), rng.uniform(1.5, 2.5, (2, 1000))
        scores = ev.quantile_loss(loss, one, 0.975), ev.quantile_loss(loss, other, 0.975)
        rejected.append(ev.diebold_mariano(*scores).p_value < 0.05)
    assert np.mean(rejected) == approx(0.05, abs=0.02)


def test_a_constant_var_on_changing_volatility_is_found_clustered():
    loss = true_model(5000, 0.975)[0] * np.random.default_rng(0).normal(size=5000)
    measures = ev.backtest(loss, np.full(5000, np.quantile(loss, 0.975)), 0.975)
    assert measures["kupiec_p"] > 0.9
    assert max(measures["duration_p"], measures["dynamic_quantile_p"]) < 0.01
    assert measures["duration_shape"] < 1


def test_simulation_mends_the_duration_test_where_whole_days_distort_it():
    rng = np.random.default_rng(0)
    records = rng.random((100, 2000)) < 0.1
    assert np.mean([ev.duration(hits).p_value <= 0.05 for hits in records]) > 0.3
    simulated = [
        ev.simulated_p_value(ev.duration, hits, 0.9, draws=19, seed=seed + 1)
        for seed, hits in enumerate(records)
    ]
    assert np.mean(np.array(simulated) <= 0.05) == approx(0.05, abs=0.045)


@pytest.mark.parametrize("measure", [ev.backtest, ev.exceptions, ev.quantile_loss, ev.amrc])
def test_a_var_of_the_wrong_sign_is_named(measure):
    sigma, var, _ = true_model(250, 0.99)
    loss = sigma * np.random.default_rng(0).normal(size=250)
    var[7] = np.nan
    with pytest.raises(ValueError, match="wrong sign: it is negative on 249 of 249 days"):
        measure(loss, -var)


def test_an_es_of_the_wrong_sign_is_named():
    _, var, es = true_model(250, 0.99)
    with pytest.raises(ValueError, match="es has the wrong sign"):
        ev.backtest(np.zeros(250), var, es=-es)


def test_a_deposit_keeps_its_negative_var():
    falling_interest = -np.linspace(2e-4, 1e-4, 251)
    measures = ev.backtest(falling_interest[1:], falling_interest[:-1], es=falling_interest[:-1])
    assert measures["exceptions"] == 250


def test_a_leading_nan_gets_a_hint():
    with pytest.raises(ValueError, match=r"add \.dropna\(\)"):
        ev.backtest(pd.Series([1.0, 2.0, 3.0]).diff(), [1, 1, 1])
