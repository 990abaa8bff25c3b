"""Series of different size, missing targets and short series, from the table to the forecast."""

import json

import numpy as np
import onnxruntime
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError

SIZES = {"small": 1.0, "middle": 1e3, "large": 1e6}
QUICK = {"trainer_options": {"max_epochs": 3}}


def weekly(size, n_rows=260, seed=0):
    days = np.arange(n_rows)
    shape = 1 + 0.3 * np.sin(2 * np.pi * days / 7 + seed) + np.random.default_rng(seed).normal(0, 0.02, n_rows)
    return pd.DataFrame({"time": pd.date_range("2023-01-01", periods=n_rows), "y": size * shape})


@pytest.fixture
def sizes():
    return pd.concat([weekly(size, seed=k).assign(id=name) for k, (name, size) in enumerate(SIZES.items())])


@pytest.mark.parametrize("model", ["tsk", "ntsk"])
def test_each_series_is_forecast_about_as_well_as_its_noise_allows(sizes, model):
    scored = Forecaster(model, 7, 3, **QUICK).fit(sizes, id="id").predictions_
    relative = (scored["forecast"] - scored["actual"]) / scored["id"].map(SIZES)
    assert (relative**2).groupby(scored["id"]).mean().max() ** 0.5 < 0.035
    assert scored["actual"].between(scored["lower"], scored["upper"]).groupby(scored["id"]).mean().min() > 0.75


@pytest.mark.parametrize("model", ["ntsk", "rit2fis"])
def test_a_series_unseen_in_training_is_scaled_by_its_own_past(sizes, model, tmp_path):
    Forecaster(model, 7, 3, **QUICK).fit(sizes, id="id").save(tmp_path / "m.pt")
    forecaster, new = Forecaster.load(tmp_path / "m.pt"), weekly(1.0, seed=5)[:-3]
    one, other = (forecaster.predict(new.assign(id="new", y=factor * new["y"])) for factor in (40, 4e8))
    np.testing.assert_allclose(one["forecast"], weekly(40, seed=5)["y"][-3:], rtol=0.15)
    np.testing.assert_allclose(other[["forecast", "upper"]], 1e7 * one[["forecast", "upper"]], rtol=1e-6)


def test_explanations_add_up_in_each_series_own_units(sizes):
    forecaster = Forecaster("tsk", 7, 2, **QUICK).fit(sizes, id="id")
    sums = forecaster.explain().groupby(["id", "step"], sort=False)["contribution"].sum()
    np.testing.assert_allclose(sums, forecaster.predict()["forecast"])
    assert "typical series" in str(forecaster.rules())


def test_a_series_scale_sees_no_test_row(sizes):
    changed = sizes.assign(y=sizes["y"].mask(sizes["time"] > "2023-07-30", 5e6))
    first, second = (Forecaster("ntsk", 7).fit(one, id="id") for one in (sizes, changed))
    assert first.metrics_["validation"] == second.metrics_["validation"]


@pytest.mark.parametrize("model", ["tsk", "ntsk"])
def test_with_a_tenth_of_the_hours_absent_two_days_ahead_are_forecast(model):
    rng, hours = np.random.default_rng(0), np.arange(1500)
    y = 50 + 20 * np.sin(2 * np.pi * hours / 24) + rng.normal(0, 1, 1500)
    table = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=1500, freq="h"), "y": y})[rng.random(1500) > 0.1]
    forecaster = Forecaster(model, horizon=48, **QUICK).fit(table)
    assert forecaster.metrics_["n_samples"]["test"] > 200
    assert forecaster.metrics_["test"]["rmse"] < 1.5
    scored = forecaster.predictions_
    np.testing.assert_array_equal(scored["actual"], table["y"].to_numpy()[scored["row"]])


def test_series_too_short_for_a_whole_horizon_in_a_part_are_scored_on_the_steps_they_have(tmp_path):
    table = pd.concat([weekly(10 + k, 40, k).assign(id=k) for k in range(30)])
    forecaster = Forecaster("ntsk", 7, 12).fit(table, id="id", out=tmp_path)
    assert forecaster.predictions_["step"].max() == 8
    assert forecaster.metrics_["test"]["rmse_by_step"][8:] == [None] * 4
    assert forecaster.predict()[["forecast", "lower", "upper"]].notna().all(axis=None)


def test_series_of_one_row_are_refused():
    with pytest.raises(InputError, match="Too few rows"):
        Forecaster("tsk").fit(pd.DataFrame({"id": range(5000), "y": 1.0}), id="id")


@pytest.mark.slow
def test_onnx_takes_each_series_scale(sizes, tmp_path):
    forecaster = Forecaster("ntsk", 2, 2).fit(sizes, id="id")
    with pytest.warns(UserWarning, match="shift and stretch"):
        forecaster.export(tmp_path / "m.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    about = {key: json.loads(value) for key, value in session.get_modelmeta().custom_metadata_map.items()}
    window = np.array([sizes[sizes["id"] == name]["y"].to_numpy()[:-3:-1] for name in about["series"]])
    (found,) = session.run(None, {"window": window, **{key: np.array(about[key]) for key in ("shift", "stretch")}})
    np.testing.assert_allclose(found.ravel(), forecaster.predict()["forecast"])
    # The middle series is the typical one, and needs no scale.
    np.testing.assert_allclose(session.run(None, {"window": window})[0][1], found[1])
