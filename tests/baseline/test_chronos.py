"""What Chronos-2 is given as a baseline. A stand-in takes the place of the model, which is a large download."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch.evaluation._chronos import _loaded


class Pipeline:
    """Forecasts the latest target plus the rise of the known column since then."""

    @classmethod
    def from_pretrained(cls, source):
        return cls()

    def predict_quantiles(self, tasks, prediction_length, quantile_levels):
        rises = (one["future_covariates"]["1"] - one["past_covariates"]["1"][-1] for one in tasks)
        return [
            torch.tensor(one["target"][-1] + rise)[None, :, None] for one, rise in zip(tasks, rises, strict=True)
        ], []


@pytest.fixture
def backtest(monkeypatch):
    _loaded.cache_clear()
    monkeypatch.setitem(sys.modules, "chronos", SimpleNamespace(Chronos2Pipeline=Pipeline))
    price = np.random.default_rng(0).normal(size=120)
    table = pd.DataFrame({"time": pd.date_range("2020-01-01", periods=120), "y": 5 + price, "price": price})
    yield lambda: Forecaster("ntsk", 2, [1, 3]).backtest(table, "y", known=["price"], baselines=["chronos2"], folds=1)
    _loaded.cache_clear()


def test_it_sees_the_past_up_to_each_origin_and_the_known_column_ahead(backtest):
    assert backtest().summary["rmse"]["chronos2"] < 1e-5


def test_a_wrong_folder_and_a_missing_extra_are_named(backtest, monkeypatch, tmp_path):
    monkeypatch.setenv("FUZZYTORCH_CHRONOS", str(tmp_path))
    with pytest.raises(InputError, match="not a folder with a config"):
        backtest()
    monkeypatch.setitem(sys.modules, "chronos", None)
    with pytest.raises(InputError, match=r"fuzzytorch-zoo\[chronos\]"):
        backtest()
