"""The accuracy that the docs claim, reached with less training than they give it.

experiments/accuracy.py and ``fuzzytorch reproduce`` make the runs at full length.
"""

import json
from pathlib import Path

import pandas as pd
import pytest


def metrics():
    return json.loads(Path("a/metrics.json").read_text())


@pytest.mark.parametrize(("n_rules", "epochs", "most"), [(10, 40, 0.07), (32, 20, 0.015)])
def test_mackey_glass_85_steps_ahead(cli, n_rules, epochs, most):
    settings = [f"model.n_rules={n_rules}", f"trainer.max_epochs={epochs}"]
    assert cli("train", "experiment=tsk_mackey_glass", *settings, "out=a")[0] == 0
    assert metrics()["n_samples"] == {"training": 3000, "validation": 1800, "test": 500}
    assert metrics()["test"]["ndei"] <= most


def test_tetouan_beats_persistence_and_ridge(cli, real_data):
    pd.read_csv(real_data("tetouan_power_2017.csv"), nrows=8000).to_csv("eight_weeks.csv", index=False)
    path = "data.path=eight_weeks.csv"
    assert cli("train", path, "data.target=zone3", "data.lags=24", "data.horizon=6", "out=a")[0] == 0
    assert metrics()["test"]["rmse"] < min(errors["rmse"] for errors in metrics()["baselines"].values())
    assert cli("predict", "run=a", path)[1] == Path("a/forecast.csv").read_text()


def test_ntsk_on_alice_1a(cli, real_data):
    real_data("alice_1a_daily.csv")
    assert cli("train", "experiment=ntsk_alice_1a", "out=a")[0] == 0
    assert metrics()["n_rules"] == 4
    assert metrics()["test"]["ndei"] <= 0.94


@pytest.mark.parametrize(
    ("experiment", "file", "most"),
    [
        ("hdfm_tetouan", "tetouan_power_2017.csv", [0.27]),
        ("mfrfnn_gas_furnace", "box_jenkins_gas_furnace.csv", [0.037]),
        ("mfrfnn_lorenz model.budget=100", None, [2.44e-5]),
        ("soit2fnn_mackey_glass model.tune_steps=20", None, [0.0242, 0.0312, 0.0360]),
    ],
)
def test_a_papers_experiment_keeps_within_its_error(cli, real_data, experiment, file, most):
    if file:
        real_data(file)
    assert cli("train", *f"experiment={experiment}".split(), "out=a")[0] == 0
    assert all(found <= bound for found, bound in zip(metrics()["test"]["rmse_by_step"], most, strict=True))
