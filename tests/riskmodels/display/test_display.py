import io

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx

import riskmodels
from riskmodels import ModelError
from tests.index_returns import WINDOW

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def off_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_the_plot_of_a_fit_holds_its_own_figures():
    fitted = riskmodels.fit(WINDOW, "gjr-t")
    volatility, qq, news = fitted.plot().axes
    assert list(volatility.lines[1].get_ydata()) == list(fitted.conditional_volatility)
    worst = fitted.quantile(0.0005), fitted.std_residuals.min()
    assert qq.lines[0].get_xydata()[0] == approx(worst)
    (move, sigma), params = news.lines[0].get_data(), fitted.params
    weight = params["alpha"] + params["gamma"] * (move < 0)
    before = params["omega"] + params["beta"] * fitted.forecast().sigma ** 2
    assert sigma == approx(np.sqrt(before + weight * move**2))


@pytest.mark.parametrize(
    ("returns", "name", "given"),
    [
        (WINDOW.to_numpy(), "garch-t+historical", {}),
        (WINDOW.to_period("D"), "garch-pot", {"side": "short"}),
        (WINDOW, "cgarch-nig", {"variance_covariates": {"square": WINDOW**2}}),
        (WINDOW, "tivex3", {"covariates": {"size": WINDOW.abs()}}),
    ],
)
def test_any_model_can_be_drawn(returns, name, given):
    figure = riskmodels.fit(returns, name, **given).plot()
    figure.savefig(io.BytesIO(), dpi=20)
    assert all(np.isfinite(axes.lines[0].get_ydata()).all() for axes in figure.axes)


def test_one_plot_goes_on_your_own_axes():
    figure, axes = pyplot.subplots()
    assert riskmodels.fit(WINDOW, "garch-t").plot("qq", axes) is figure
    assert axes.get_title() == "QQ plot"


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(ModelError, match="no fit to plot: too few returns"):
        riskmodels.fit(WINDOW[:5], "garch-t").plot()
    with pytest.raises(ModelError, match="Did you mean 'news_impact'"):
        riskmodels.fit(WINDOW, "garch-t").plot("news impact")


def test_the_plot_of_a_backtest_marks_exceptions_and_failures_apart():
    record = riskmodels.Backtest([1, 3, 0, -1], [2, 2, np.nan, 2], name="$x^$")
    figure = record.plot()
    figure.savefig(io.BytesIO(), dpi=20)
    marks = {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}
    assert (marks["exception"], marks["failed forecast"]) == ([[1, 3]], [[2, 0]])
    assert list(figure.axes[1].lines[0].get_ydata()) == [0, 1, 2, 2]


def test_a_notebook_shows_the_figures_and_the_status_and_escapes_names():
    fitted = riskmodels.fit(WINDOW, "tivex3", covariates={"<b>": WINDOW.abs()})
    page = fitted._repr_html_()
    assert "ln_b_&lt;b&gt;" in page and f"{fitted.std_errors['xi_const']:.4g}" in page
    tomorrow = riskmodels.forecast(WINDOW)
    assert f"{tomorrow.es[0]:.4g}" in tomorrow._repr_html_()
    for shown in (tomorrow, riskmodels.fit(WINDOW)):
        assert "degraded" in shown._repr_html_() and "only 1000 returns" in shown._repr_html_()
    assert "too few returns" in riskmodels.fit([], "garch-t")._repr_html_()
    record = riskmodels.Backtest(-WINDOW, np.full(1000, 0.05), name="<i>")
    assert "&lt;i&gt;" in record._repr_html_() and "10.0 are expected" in repr(record)
