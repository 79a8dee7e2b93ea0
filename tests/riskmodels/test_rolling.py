import pandas as pd
import pytest

from riskmodels import ModelError, roll
from tests.index_returns import SP500

RETURNS = SP500["2014":"2016"]


@pytest.mark.parametrize(
    "end", ["2015-12-31", "2016-01-02", "2015", "2015-12", pd.Timestamp("2015-12-31").date()]
)
@pytest.mark.parametrize("hour", [0, 16])
def test_end_is_the_last_day_and_changes_no_figure(end, hour):
    returns = RETURNS.set_axis(RETURNS.index + pd.Timedelta(hours=hour)).tz_localize("US/Eastern")
    whole, cut = roll(returns, "historical"), roll(returns, "historical", end=end)
    assert f"{cut['as_of'].iloc[-1]:%F}" == "2015-12-31"
    pd.testing.assert_frame_equal(cut, whole[: len(cut)])


def test_without_dates_end_is_a_position():
    frame = roll(RETURNS.to_numpy(), "historical", start=300, end=302)
    assert frame["as_of"].tolist() == [300, 301, 302]


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ({"end": "soon"}, "end must be a date"),
        ({"end": 400}, "end must be a date"),
        ({"end": "2014-03-01"}, "before the first forecast, as of 2014-12-"),
        ({"start": "2016-01-04", "end": "2015-12-31"}, "before the first forecast"),
    ],
)
def test_a_wrong_end_is_named(edges, words):
    with pytest.raises(ModelError, match=words):
        roll(RETURNS, "historical", **edges)
