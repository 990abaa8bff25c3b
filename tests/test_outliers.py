"""data.skip_outliers, for rules on raw windows and on lags."""

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster
from tests.steps import prepared


@pytest.fixture
def spiked():
    """About 100, but the last value is 3,000."""
    values = np.r_[100 + np.random.default_rng(0).normal(size=79), 3000]
    return pd.Series(values, pd.date_range("2024-01-01", periods=80))


@pytest.mark.parametrize(
    ("options", "skips"),
    [
        ({}, True),
        ({"data_options": {"skip_outliers": False}}, False),
        ({"model_options": {"data_defaults": {"skips_wild": False}}}, False),
    ],
)
def test_rules_on_raw_windows_believe_a_spike_if_told_to(spiked, options, skips, tmp_path):
    forecaster = Forecaster("pretrained", **options).fit(spiked)
    forecaster.save(tmp_path / "model.pt")
    forecast = Forecaster.load(tmp_path / "model.pt").predict()["forecast"].item()
    assert (abs(forecast - 100) < 5) == skips
    assert any("data.skip_outliers=false" in note for note in forecaster.metrics_["notes"]) == skips


@pytest.mark.parametrize(
    ("model", "setting", "skips"),
    [("tsk", None, False), ("tsk", True, True), ("auto", None, True), ("auto", False, False)],
)
def test_windows_of_lags_follow_the_setting_and_else_the_model(spiked, model, setting, skips):
    _, problem = prepared({"model": {"name": model}, "data": {"lags": 2, "skip_outliers": setting}}, spiked)
    assert problem.windows.is_wild.sum() == skips
