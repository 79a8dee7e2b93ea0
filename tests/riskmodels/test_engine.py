"""A forecast is a pure function of its window: the same bits however it is asked for."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import riskmodels
from riskmodels import ModelError, ModelSpec, engine, forecast_days
from riskmodels.estimation import first_step
from tests.index_returns import SP500

RETURNS, DATES = SP500.to_numpy(), SP500.index.to_numpy().astype("datetime64[D]")
MODELS = (*riskmodels.CATALOGUE, riskmodels.DEFAULT_MODEL, "ar1_m-aparch-skewt", "gev+garch-ged")
ENDS = np.arange(3000, 3021)
LEVELS = (0.85, 0.975, 0.99)


def day(days, index, level=slice(None), may_fail=False):
    # Two failures are equal to the last bit, and would prove nothing.
    assert may_fail or days.status[index] != "failed", days.reason[index]
    numbers = np.r_[
        days.var[index, level], days.es[index, level], days.mean[index], days.sigma[index]
    ]
    return numbers.tobytes(), days.status[index], days.reason[index], days.params[index]


@pytest.fixture(scope="module", params=[1, 7], ids=["daily", "weekly"])
def whole(request):
    fit_ends = riskmodels.refit_ends(DATES, ENDS, request.param, 1000)
    return fit_ends, forecast_days(
        RETURNS, MODELS, ENDS, levels=LEVELS, fit_ends=fit_ends, dates=DATES
    )


def test_a_day_alone_on_a_slice_at_any_alignment_with_one_model_and_level(whole):
    fit_ends, found = whole
    for index in range(0, len(ENDS), 2):
        for name, days in zip(MODELS, found, strict=True):
            start, end = fit_ends[index] - riskmodels.describe(name).window, ENDS[index]
            shifted = np.empty(end - start + index)[index:]
            shifted[:] = RETURNS[start:end]
            (alone,) = forecast_days(
                shifted,
                [name],
                [end - start],
                fit_ends=[fit_ends[index] - start],
                dates=DATES[start:end],
            )
            assert day(alone, 0) == day(days, index, slice(2, 3)), name


def test_backwards_in_small_batches_on_threads(whole, monkeypatch):
    fit_ends, found = whole
    monkeypatch.setattr(engine, "_VALUES_PER_BATCH", 6000)

    def run(name):
        arguments = {"levels": LEVELS, "fit_ends": fit_ends[::-1], "dates": DATES}
        return forecast_days(RETURNS, [name], ENDS[::-1], **arguments)[0]

    with ThreadPoolExecutor(4) as pool:
        for name, days, again in zip(MODELS, found, pool.map(run, MODELS), strict=True):
            for index in range(len(ENDS)):
                assert day(again, -1 - index) == day(days, index), name


def test_later_returns_change_nothing(whole):
    fit_ends, found = whole
    spoilt = np.where(np.arange(len(RETURNS)) < ENDS[9], RETURNS, np.nan)
    again = forecast_days(spoilt, MODELS, ENDS, levels=LEVELS, fit_ends=fit_ends, dates=DATES)
    for days, other in zip(found, again, strict=True):
        assert [day(days, i) for i in range(10)] == [day(other, i) for i in range(10)]
        assert set(other.status[10:]) == {"failed"}


@pytest.mark.parametrize("side", ["long", "short"])
def test_forecast_fit_and_roll_agree_with_the_engine(side):
    found = forecast_days(RETURNS, MODELS, ENDS[:3], levels=LEVELS, side=side, dates=DATES)
    for name, days in zip(MODELS, found, strict=True):
        window = SP500.iloc[ENDS[2] - riskmodels.describe(name).window : ENDS[2]]
        alone, fitted = (
            riskmodels.forecast(window, name, LEVELS, side),
            riskmodels.fit(window, name, side=side),
        )
        rolled = riskmodels.roll(
            SP500[: ENDS[2]], name, None, LEVELS, SP500.index[ENDS[0] - 1], side=side
        )
        assert alone.params == fitted.params == days.params[2], name
        assert list(alone.var) == list(fitted.forecast(LEVELS).var) == list(days.var[2]), name
        assert list(rolled["es"]) == list(days.es.ravel()), name


def test_windows_of_different_lengths_in_one_batch():
    ends, name = np.array([249, 250, 251, 640, 1001, 2600]), riskmodels.DEFAULT_MODEL
    (together,) = forecast_days(RETURNS, [name], ends)
    for index, end in enumerate(ends):
        alone = forecast_days(RETURNS[:end], [name], [end])[0]
        assert day(together, index, may_fail=end < 250) == day(alone, 0, may_fail=end < 250)


def test_models_that_share_a_first_step_share_its_fit(monkeypatch):
    calls, run_windows = [], first_step.run_windows
    monkeypatch.setattr(first_step, "run_windows", lambda *a: calls.append(run_windows(*a)))
    two_step = riskmodels.CATALOGUE[riskmodels.CATALOGUE.index("arma-garch-pot") :][:9]
    forecast_days(RETURNS, ["arma-garch-normal", *two_step], ENDS)
    assert len(calls) == 1
    forecast_days(RETURNS, ["garch-normal", "garch-tvjsu", "tivex1", "tivex3"], ENDS, dates=DATES)
    assert len(calls) == 2
    returns = 3 * RETURNS[:700]
    before = [riskmodels.forecast(returns, name).var for name in two_step]
    assert len(calls) == 3
    returns[-1] = -0.1
    assert riskmodels.forecast(returns, two_step[0]).var > before[0]


def test_days_with_too_little_history_fail_with_a_reason():
    specs = [ModelSpec(name, 500) for name in riskmodels.CATALOGUE]
    for days in forecast_days(RETURNS, specs, [0, 1, 499, 500], dates=DATES):
        assert days.status[:3] == ["failed"] * 3 and days.status[3] != "failed"
        assert days.reason[2] == "too few returns: 499, where the model needs 500"
        assert np.isnan(days.var[:3]).all() and days.params[:3] == [{}] * 3


def test_a_move_after_a_fit_on_a_flat_window_is_not_called_riskless():
    returns = np.r_[np.zeros(301), -0.1]
    (days,) = forecast_days(returns, [ModelSpec("garch-t", 300)], [301, 302], fit_ends=[300, 300])
    assert days.status == ["degraded", "failed"] and "has moved since" in days.reason[1]


def test_a_covariate_that_was_not_given_fails_the_day():
    spec = ModelSpec("tivex3", options={"scale_covariates": ["vix"]})
    without, given = (
        forecast_days(RETURNS, [spec], [2000], covariates=columns)[0]
        for columns in (None, {"vix": abs(RETURNS)})
    )
    assert without.status == ["failed"] and "covariate" in without.reason[0]
    assert "ln_b_vix" in given.params[0]


def test_no_days_and_no_returns():
    (days,) = forecast_days(RETURNS, ["garch-t"], [], levels=LEVELS)
    assert days.var.shape == (0, 3) and days.status == []
    for days in forecast_days([], MODELS, [0], dates=DATES[:0]):
        assert days.status == ["failed"]


def test_results_survive_pickling():
    (days,) = forecast_days(RETURNS, ["garch-pot"], ENDS)
    assert day(pickle.loads(pickle.dumps(days)), 3) == day(days, 3)


@pytest.mark.parametrize(
    "arguments",
    [
        {"ends": [len(RETURNS) + 1]},
        {"ends": [-1]},
        {"ends": [1000.5]},
        {"ends": [1000], "fit_ends": [1001]},
        {"ends": [1000, 1001], "fit_ends": [1000]},
        {"ends": [1000], "dates": DATES[:5]},
        {"ends": [1000], "next_dates": DATES[:5]},
    ],
)
def test_days_outside_the_data_are_refused(arguments):
    with pytest.raises(ModelError):
        forecast_days(RETURNS, ["garch-t"], **arguments)


def test_nothing_passes_between_windows_that_grow_by_a_day():
    # Here a day's window is as long as the path of the day before, whose terms must not be reused.
    ends = np.arange(300, 304)
    (together,) = forecast_days(RETURNS, [riskmodels.DEFAULT_MODEL], ends)
    for index, end in enumerate(ends):
        (alone,) = forecast_days(RETURNS, [riskmodels.DEFAULT_MODEL], [end])
        assert day(alone, 0) == day(together, index)
