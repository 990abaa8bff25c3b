"""The default and the pretrained model, from a table to a forecast. Every input is generated."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def series(values, freq, start="2019-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq), name="y")


def monthly(n, seed=0):
    months = np.arange(n)
    return 100 + months + 20 * np.sin(months * np.pi / 6) + noise(n, seed)


@pytest.fixture(scope="module")
def shops():
    """Forty monthly series of many sizes and of 1 to 79 rows, with the six values that follow each."""
    parts = []
    for k in range(40):
        values = series(10.0 ** (k % 7 - 2) * monthly(85, k), "MS")[78 - 2 * k :]
        parts.append(pd.DataFrame({"id": f"s{k}", "time": values.index, "y": values.to_numpy()}))
    table = pd.concat(parts, ignore_index=True)
    later = table["time"] > table["time"].unique().max() - pd.DateOffset(months=6)
    return table[~later], table[later]


@pytest.fixture(scope="module")
def fitted(shops, tmp_path_factory):
    out = tmp_path_factory.mktemp("auto")
    return Forecaster(horizon=6, quantiles=[0.9, 0.1, 0.5]).fit(shops[0], id="id", out=out), out


def test_every_series_of_any_size_and_length_gets_a_forecast(fitted, shops):
    forecast, actual = fitted[0].predict(), shops[1]
    assert forecast["id"].tolist() == actual["id"].tolist()
    misses = np.abs(forecast["forecast"] / actual["y"].to_numpy() - 1)
    assert misses[6 * 15 :].max() < 0.05
    assert misses.max() < 0.5


def test_it_is_one_small_rule_base_that_explains_its_forecast(fitted):
    forecaster, rules = fitted[0], fitted[0].rules(of="baseline").to_frame()
    assert len(forecaster.rules(of="baseline")) == forecaster.metrics_["n_rules"] <= 32
    assert rules.groupby("rule")["centers"].count().max() <= 6
    sums = forecaster.explain().groupby(["id", "step"], sort=False)["contribution"].sum()
    np.testing.assert_allclose(sums, forecaster.predict()["forecast"])


def test_quantiles_never_cross_and_lie_within_the_band(fitted):
    for table in (fitted[0].predict(), fitted[0].predictions_):
        assert (np.diff(table[["lower", "q0.1", "q0.5", "q0.9", "upper"]], axis=1) >= 0).all()


def test_many_series_are_judged_by_mase_and_the_share_won(fitted, shops):
    forecaster, table = fitted[0], shops[0]
    scored = forecaster.predictions_
    before = table[table["time"] < scored["time"].min()]
    units = before.groupby("id")["y"].diff(12).abs().groupby(before["id"]).mean()
    errors = (scored["forecast"] - scored["actual"]).abs().groupby(scored["id"]).mean()
    assert forecaster.metrics_["test"]["mase"] == pytest.approx((errors / units).mean())
    assert list(forecaster.metrics_["baselines"]) == ["persistence", "seasonal_naive", "ridge"]
    assert forecaster.summary().split()[0] == "MASE"
    assert "% of the series" in forecaster.summary()


def test_a_saved_run_holds_its_own_rules(fitted, shops, monkeypatch):
    forecaster, out = fitted
    monkeypatch.setattr("fuzzytorch.pretrained._baseline._weights", None)
    pd.testing.assert_frame_equal(Forecaster.load(out).predict(shops[0]), forecaster.predict())
    assert json.loads((out / "metrics.json").read_text())["training"].keys() >= {"lags", "form", "trials", "l2"}


def test_later_rows_change_no_earlier_forecast_of_tuned_rules():
    values = series(monthly(150), "MS")
    changed = values.mask(np.arange(150) >= 135, -values)
    options = {"horizon": 2, "refit": False, "model_options": {"n_rules": 5}}
    before, after = (Forecaster(**options).fit(one) for one in (values, changed))
    assert (before.metrics_["n_rules"], before.metrics_["training"]["rules"]) == (5, "tuned from pretrained")
    earlier = before.predictions_["row"] - before.predictions_["step"] < 135
    columns = ["forecast", "lower", "upper"]
    pd.testing.assert_frame_equal(before.predictions_[earlier][columns], after.predictions_[earlier][columns])
    assert (before.predictions_["forecast"] != after.predictions_["forecast"])[~earlier].all()


def test_three_years_of_months_give_the_fourth():
    forecast = Forecaster(horizon=12).fit(series(monthly(48)[:36], "MS")).predict()
    np.testing.assert_allclose(forecast["forecast"], monthly(48)[36:], atol=8)


def test_growth_by_a_factor_is_carried_on():
    values = 5 * 1.25 ** np.arange(24) * np.exp(0.01 * noise(24))
    forecast = Forecaster(horizon=2).fit(series(values[:22], "YS")).predict()
    np.testing.assert_allclose(forecast["forecast"], values[22:], rtol=0.15)


@pytest.mark.parametrize(("n_rows", "row"), [(150, 60), (150, 149), (420, 200), (420, 419)])
def test_a_wild_reading_is_named_and_passed_over(n_rows, row):
    truth = 100 + 20 * np.sin(np.arange(n_rows + 3) * 2 * np.pi / 7)
    values = truth[:n_rows] + noise(n_rows)
    values[row] = 3000
    forecaster = Forecaster(horizon=3).fit(series(values, "D"))
    np.testing.assert_allclose(forecaster.predict()["forecast"], truth[n_rows:], atol=4)
    assert any(f"3000 in data row {row + 1}" in note for note in forecaster.metrics_["notes"])


def test_a_level_shift_is_followed():
    values = 50 + noise(120) + 40 * (np.arange(120) >= 112)
    np.testing.assert_allclose(Forecaster(horizon=3).fit(series(values, "D")).predict()["forecast"], 90, atol=10)


def test_sparse_counts_add_up_and_stay_above_zero():
    counts = np.random.default_rng(0).poisson(0.3, (30, 90))
    table = pd.DataFrame({"id": np.arange(30).repeat(90), "time": np.tile(pd.date_range("2023-01-01", periods=90), 30)})
    forecaster = Forecaster(horizon=7).fit(table.assign(y=counts.ravel()), id="id")
    forecast = forecaster.predict()
    assert forecast["forecast"].mean() == pytest.approx(0.3, rel=0.15)
    assert forecast["lower"].min() == forecaster.predictions_["lower"].min() == 0


def test_bounds_are_set_and_lifted_and_the_explanation_still_adds_up():
    falling = series(np.linspace(40, 1, 40) + 0.1 * noise(40), "YS", "1980-01-01")
    held, free, set_ = (
        Forecaster("pretrained", horizon=6, data_options={"bounds": bounds}).fit(falling)
        for bounds in (None, [None, None], [0.5, 20])
    )
    assert free.predict()["forecast"].min() < held.predict()["forecast"].min() == 0
    assert set_.predictions_["lower"].min() >= set_.predict()["upper"].min() == 0.5
    np.testing.assert_allclose(
        held.explain().groupby("step")["contribution"].sum(), held.predict()["forecast"], atol=1e-9
    )
    assert held.predict(falling.mask(falling > 39, -1.0))["lower"].min() < 0
    with pytest.raises(InputError, match="a lower and a higher limit"):
        Forecaster(data_options={"bounds": [5, 1]})


def test_a_long_series_of_little_noise_gets_least_squares():
    metrics = Forecaster(horizon=2).fit(np.sin(np.arange(600) / 3) + np.sin(np.arange(600) / 7.7)).metrics_
    assert metrics["training"]["rules"] == "least squares"
    assert metrics["test"]["rmse"] < 1e-4


@pytest.mark.slow
def test_eight_rows_get_a_band_and_no_score_without_lightning(tmp_path):
    """Nor do the estimators import it. They are checked here, since each new process takes seconds to start."""
    series(monthly(8), "MS").rename_axis("time").to_csv(tmp_path / "a.csv")
    arguments = ["train", "model=pretrained", "data.path=a.csv", "data.horizon=30", "out=a"]
    imports = "import sys, fuzzytorch.estimators, fuzzytorch.pretrained; from fuzzytorch.cli import main"
    script = f"{imports}; main({arguments}); print('lightning' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "could not be scored" in done.stdout
    assert done.stdout.split()[-1] == "False"
    forecast = pd.read_csv(tmp_path / "a" / "forecast.csv")
    assert len(forecast) == 30
    assert ((forecast["lower"] < forecast["forecast"]) & (forecast["forecast"] < forecast["upper"])).all()


def test_seven_rows_are_too_few():
    with pytest.raises(InputError, match="has 7 values, and 8 are needed"):
        Forecaster().fit(monthly(7))


def test_another_model_takes_a_smaller_split_and_says_so():
    forecaster = Forecaster("ntsk", 6, 18).fit(series(monthly(36), "MS"))
    assert "data.split=[0.7, 0.15, 0.15]" in forecaster.metrics_["notes"][-1]


def test_other_models_give_lopsided_quantiles_too():
    values = np.random.default_rng(0).exponential(size=3000)
    scored = Forecaster("ntsk", 1, quantiles=[0.1, 0.9], coverage=None).fit(values).predictions_
    assert "lower" not in scored
    assert [(scored["actual"] < scored[name]).mean() for name in ("q0.1", "q0.9")] == pytest.approx(
        [0.1, 0.9], abs=0.06
    )
    assert (scored["q0.9"] - scored["forecast"]).mean() > 1.2 * (scored["forecast"] - scored["q0.1"]).mean()


@pytest.mark.parametrize("opening", [455, 490])
def test_validation_rows_out_of_season_do_not_leave_the_last_value(opening):
    days = np.arange(600)
    values = (40 + 20 * np.sin(days * 2 * np.pi / 7) + noise(600)) * ((days < 300) | (days >= opening))
    metrics = Forecaster(horizon=7, refit=False).fit(series(values, "D")).metrics_
    assert metrics["test"]["rmse"] < 0.7 * metrics["baselines"]["persistence"]["rmse"]
