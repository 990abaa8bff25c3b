"""AutoETS and AutoTheta as baselines."""

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster
from fuzzytorch.evaluation import _statistical
from tests.steps import problem_of

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _statsforecast():
    pytest.importorskip("statsforecast", reason="the extra statsforecast is not installed")


def weekly_wave(n_rows):
    days = np.arange(n_rows)
    values = 100 + 30 * np.sin(days * 2 * np.pi / 7) + np.random.default_rng(0).normal(0, 2, n_rows)
    return pd.Series(values, pd.date_range("2020-01-01", periods=n_rows))


def test_compare_runs_statsforecast():
    months = np.arange(100)
    values = 100 + months + 20 * np.sin(months * np.pi / 6) + np.random.default_rng(0).normal(size=100)
    table = pd.Series(values, pd.date_range("2019-01-01", periods=100, freq="MS"))
    result = Forecaster("ntsk", horizon=3).backtest(table, baselines=["persistence", "auto_ets", "auto_theta"], folds=1)
    errors = result.summary["rmse"]
    assert errors["auto_ets"] < errors["persistence"] / 3
    # AutoTheta takes the season to grow with the level, as this one does not, so it is held to its own forecasts.
    from statsforecast.models import AutoTheta

    own = [AutoTheta(12).forecast(values[:end], 3)["mean"] - values[end : end + 3] for end in range(80, 98)]
    assert errors["auto_theta"] == pytest.approx(np.sqrt(np.mean(np.square(own))), rel=0.01)


@pytest.mark.parametrize("name", ["auto_ets", "auto_theta"])
@pytest.mark.parametrize("fitted_rows", [5000, 200])
def test_the_season_stays_in_step_however_long_the_series(name, fitted_rows, monkeypatch):
    monkeypatch.setattr(_statistical, "_FITTED_ROWS", fitted_rows)
    problem = problem_of(weekly_wave(1100), split=[1080, 0, 20], lags=2)
    errors = _statistical.statistical(problem, name, season=7) - problem.actual(problem.origins["test"])
    # The noise is 2.
    assert np.sqrt(np.mean(errors**2)) < 3
