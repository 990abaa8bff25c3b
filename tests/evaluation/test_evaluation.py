import numpy as np
import pytest

from fuzzytorch import Forecaster
from fuzzytorch.evaluation import forecast_metrics
from fuzzytorch.evaluation._verdict import verdict


def test_metrics_by_hand():
    found = forecast_metrics([2, 4, 8, 6], [1, 4, 6, 9])
    assert found.pop("rmse_by_step") == [3.5**0.5]
    assert found == pytest.approx(
        {
            "mse": 3.5,
            "rmse": 3.5**0.5,
            "mae": 1.5,
            "nrmse": 3.5**0.5 / 6,
            "ndei": (3.5 / 5) ** 0.5,
            "mape": (1 / 2 + 1 / 4 + 1 / 2) / 4,
            "smape": (2 / 3 + 4 / 14 + 6 / 15) / 4,
            "pooled_smape": 6 / 40,
            "wape": 6 / 20,
            "bias": 0,
            "r2": 0.3,
            "cppm": 2 / 3,
        }
    )


def test_undefined_metrics_are_none():
    found = forecast_metrics([[0, 0]], [[0, 2]])
    undefined = {"nrmse", "ndei", "mape", "r2", "cppm", "wape", "bias"}
    assert {name for name, value in found.items() if value is None} == undefined
    assert found["rmse_by_step"] == [0, 2]


def test_baselines_match_a_calculation_from_the_table(table):
    options = {"split": [300, 0, 100], "trainer_options": {"max_epochs": 1}}
    baselines = Forecaster("tsk", lags=2, horizon=[3], **options).fit(table, "load").metrics_["baselines"]
    y = table["load"].to_numpy()
    assert baselines["persistence"]["rmse"] == pytest.approx(np.sqrt(np.mean((y[300:] - y[297:-3]) ** 2)))

    z = (y - y[:300].mean()) / y[:300].std()
    design, target = np.c_[z[1:-3], z[:-4], np.ones(396)], z[4:]
    weights = np.linalg.solve(design[:296].T @ design[:296] + np.diag([1, 1, 0]), design[:296].T @ target[:296])
    errors = (design[296:] @ weights - target[296:]) * y[:300].std()
    assert baselines["ridge"]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (1, "tsk beat persistence (RMSE 75.0% lower) and ridge (RMSE 50.0% lower)."),
        (2, "tsk beat persistence (RMSE 50.0% lower), but did not beat ridge (a tie)."),
        (5, "tsk did not beat persistence (RMSE 25.0% higher) or ridge (RMSE 150.0% higher)."),
    ],
)
def test_the_verdict_says_plainly_who_won(ours, expected):
    metrics = {
        "model": "tsk",
        "n_samples": {"test": 99},
        "test": {"rmse": ours, "rmse_by_step": [ours]},
        "baselines": {"persistence": {"rmse": 4}, "ridge": {"rmse": 2}},
    }
    assert verdict(metrics).endswith(expected)
    assert "only 9 test samples" in verdict(metrics | {"n_samples": {"test": 9}})
