import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster
from fuzzytorch.evaluation._intervals import Intervals, volatility
from tests.steps import problem_of


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def gain(metrics):
    return metrics["test"]["rmse"] / min(errors["rmse"] for errors in metrics["baselines"].values())


@pytest.mark.parametrize("horizon", [1, 12])
def test_a_random_walk_gets_persistence(horizon):
    walks = [noise(500, seed).cumsum() for seed in range(6)]
    forecasters = [Forecaster(horizon=horizon).fit(walk) for walk in walks]
    fell_back = [
        (one, walk) for one, walk in zip(forecasters, walks, strict=True) if one.metrics_["training"]["persistence"]
    ]
    assert len(fell_back) >= 5
    for forecaster, walk in fell_back:
        assert forecaster.metrics_["n_rules"] == 1
        np.testing.assert_allclose(forecaster.predict()["forecast"], walk[-1])
        assert "no sure gain over repeating" in forecaster.summary()


def test_a_trend_is_followed_out_of_the_training_range():
    forecast = Forecaster(horizon=12).fit(np.arange(400.0) + noise(400)).predict()["forecast"]
    np.testing.assert_allclose(forecast, np.arange(400, 412), atol=2)


def test_a_season_longer_than_the_usual_lags_is_found_without_time_stamps():
    values = np.tile(10 * noise(70, 1), 25) + noise(1750)
    metrics = Forecaster(horizon=3, data_options={"form": "changes"}).fit(values).metrics_
    assert {67, 68, 69} <= {lag % 70 for lag in metrics["training"]["lags"]}
    assert metrics["test"]["rmse"] < 1.2


def test_the_calendar_is_used_where_lags_are_too_noisy():
    days = pd.date_range("2022-01-01", periods=900)
    forecaster = Forecaster(horizon=7, data_options={"form": "levels"}).fit(
        pd.Series(5.0 * (days.day_of_week >= 5) + noise(900), days)
    )
    assert forecaster.metrics_["training"]["calendar"] == ["weekday"]
    forecast = forecaster.predict()
    np.testing.assert_allclose(forecast["forecast"], 5.0 * (forecast["time"].dt.day_of_week >= 5), atol=0.6)


def test_a_nonlinear_series_gets_a_small_readable_rule_base():
    values = [0.3]
    for shock in 0.01 * noise(1500):
        values.append(np.clip(3.8 * values[-1] * (1 - values[-1]) + shock, 0.01, 0.99))
    forecaster = Forecaster().fit(np.array(values))
    assert 1 < forecaster.metrics_["n_rules"] <= 32
    assert forecaster.rules().to_frame().groupby("rule")["centers"].count().max() <= 4
    assert gain(forecaster.metrics_) < 0.2


def test_what_the_user_sets_is_kept_and_the_budget_holds(table):
    options = {"model_options": {"n_rules": 3, "budget": 4}, "data_options": {"form": "levels", "calendar": []}}
    metrics = Forecaster(lags=[0, 5], **options).fit(table, "load").metrics_
    assert [metrics["training"][key] for key in ("lags", "form", "calendar")] == [[0, 5], "levels", []]
    assert metrics["n_rules"] == 3
    assert metrics["training"]["trials"] <= 4


def test_the_choice_never_sees_the_test_rows(table):
    changed = table.assign(load=table["load"].mask(table.index >= 320, noise(400)))
    first, second = (Forecaster(horizon=2, refit=False).fit(one, "load", features=["temp"]) for one in (table, changed))
    assert first.metrics_["training"] == second.metrics_["training"]
    pd.testing.assert_frame_equal(first.rules().to_frame(), second.rules().to_frame())


@pytest.mark.parametrize("model", ["auto", "tsk"])
def test_refit_learns_from_the_last_rows_and_leaves_the_scores(model):
    # The series starts to climb only within the test rows.
    values = np.r_[np.zeros(320), np.arange(80.0)] + np.tile([0, 1.0], 200) + 0.01 * noise(400)
    plain, refitted = (
        Forecaster(model, 2, refit=refit, trainer_options={"max_epochs": 2}).fit(values) for refit in (False, True)
    )
    assert plain.predictions_.equals(refitted.predictions_)
    misses = [abs(one.predict()["forecast"][0] - 80) for one in (plain, refitted)]
    assert misses[1] < 0.5 * misses[0]


def test_the_conformal_radius_is_the_ceiling_of_n_plus_1_times_the_level():
    errors = np.arange(1.0, 20)[:, None] * [1, -2]
    assert Intervals.calibrate(errors, np.zeros(19), 0.9, (1, 2)).radii == [18, 36]


def test_volatility_looks_back_only_and_within_its_series():
    table = pd.DataFrame({"id": np.repeat(["a", "b"], 20), "y": np.r_[np.arange(20.0), 5 * np.arange(20.0)]})
    found = volatility(problem_of(table, id="id", lags=1, series_scale="shared").windows, np.arange(40))
    assert (found[19], found[-1]) == (1, 5)
    assert np.isnan(found[20:28]).all()


def test_a_step_without_errors_gets_the_radius_of_a_random_walk():
    errors = np.c_[np.arange(1.0, 20), np.full(19, np.nan)]
    assert Intervals.calibrate(errors, np.zeros(19), 0.9, (1, 4)).radii == [18, 36]


@pytest.mark.parametrize(("model", "level"), [("auto", 0.9), ("ntsk", 0.9), ("auto", 0.5)])
def test_intervals_cover_their_share_when_the_noise_grows_in_the_test_rows(model, level):
    shocks = noise(4000) * np.exp(np.sin(np.arange(4000) / 150)) * np.where(np.arange(4000) < 3200, 1, 3)
    forecaster = Forecaster(model, horizon=3, coverage=level).fit(np.convolve(shocks, 0.7 ** np.arange(30))[:4000])
    test, predictions = forecaster.metrics_["test"], forecaster.predictions_
    assert test["coverage"] == pytest.approx(
        predictions["actual"].between(predictions["lower"], predictions["upper"]).mean()
    )
    assert test["coverage_by_step"] == pytest.approx([level] * 3, abs=0.08)
    assert test["width_by_step"][0] < test["width_by_step"][2]


def test_without_rows_to_calibrate_on_there_are_no_intervals(table):
    forecaster = Forecaster("ntsk", split=[0.8, 0, 0.2]).fit(table, "load")
    assert forecaster.metrics_["test"]["coverage"] is None
    assert "lower" not in forecaster.predict()


@pytest.mark.parametrize(
    ("n_rows", "horizon", "split"), [(144, 12, None), (72, 12, None), (48, 6, None), (48, 12, [36, 0, 12])]
)
def test_a_short_seasonal_series_is_forecast_far_ahead(n_rows, horizon, split):
    months = np.arange(n_rows + horizon)
    truth = 100 + months + 20 * np.sin(months * np.pi / 6)
    series = pd.Series(truth[:n_rows] + 2 * noise(n_rows), pd.date_range("2010-01-01", periods=n_rows, freq="MS"))
    forecast = Forecaster(horizon=horizon, split=split).fit(series).predict()
    # Three years to train on leave only some thirteen samples that look a year back and a year ahead.
    share = 0.6 if split else 0.4
    assert (
        np.abs(forecast["forecast"] - truth[n_rows:]).mean() < share * np.abs(series.iloc[-1] - truth[n_rows:]).mean()
    )


def test_a_gap_does_not_narrow_the_interval():
    values = pd.Series(np.sin(np.arange(1500)) + noise(1500) * np.exp(np.sin(np.arange(1500) / 90)))
    forecaster = Forecaster(lags=1).fit(values)
    whole, gapped = (
        forecaster.predict(one).eval("upper - lower")[0]
        for one in (values, values.mask(values.index.isin(range(1465, 1499))))
    )
    assert gapped > 0.7 * whole
