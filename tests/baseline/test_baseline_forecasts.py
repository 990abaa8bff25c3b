"""The default model on generated series that have gone wrong before."""

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster

MONTHS = np.array([1.0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1.8])


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def series(values, freq, start="2012-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq), name="y")


@pytest.mark.parametrize(("rows", "factor"), [(slice(85, 99), 0.1), (slice(90, 92), 3.0)])
def test_a_past_lockdown_or_surge_does_not_echo(rows, factor):
    truth = 800 + 250 * np.cos(np.arange(130) * np.pi / 6)
    values = truth * (1 + 0.03 * noise(130))
    values[rows] *= factor
    forecast = Forecaster(horizon=12).fit(series(values[:118], "MS")).predict()
    np.testing.assert_allclose(forecast["forecast"], truth[118:], rtol=0.08)
    assert (forecast["upper"] < 1.3 * truth[118:]).all()


def test_a_launch_and_a_price_step_keep_their_new_level_within_a_modest_band():
    launch = np.r_[np.zeros(120), np.random.default_rng(0).poisson(50, 11)]
    forecast = Forecaster(horizon=7).fit(series(launch, "D")).predict()
    np.testing.assert_allclose(forecast["forecast"], 50, rtol=0.2)
    assert forecast["upper"].max() < 170
    forecast = Forecaster(horizon=7).fit(series(np.r_[np.full(130, 19.9), np.full(5, 21.9)], "D")).predict()
    np.testing.assert_allclose(forecast["forecast"], 21.9, atol=0.1)
    assert forecast["upper"].between(21.9, 30, "right").all()


def test_growth_that_is_levelling_off_is_not_carried_straight_on():
    truth = 1000 / (1 + np.exp(-(np.arange(36) - 22) / 3))
    forecast = Forecaster(horizon=6).fit(series(truth[:30] * (1 + 0.003 * noise(30)), "YS", "1980")).predict()
    straight = truth[29] + 6 * (truth[29] - truth[26]) / 3
    assert abs(forecast["forecast"].iloc[-1] - truth[-1]) < 0.6 * (straight - truth[-1])


def test_a_shortfall_at_the_peak_is_not_carried_into_the_night():
    hours = np.arange(24 * 30 + 18)
    truth = 8 + 500 * np.exp(-(((hours % 24 - 16) / 3.5) ** 2))
    values = truth * np.exp(0.1 * noise(len(hours))) * np.where(hours >= len(hours) - 4, 0.4, 1)
    forecast = Forecaster(horizon=12).fit(series(values, "h")).predict()
    assert forecast["forecast"][7:].between(3.5, 12).all()


@pytest.fixture(scope="module")
def chain():
    """Six shops with a peak in December, and two that opened three months and one month before the end, in October."""
    parts = {
        f"old {k}": series(100.0 * (k + 1) * np.resize(MONTHS, 46) * (1 + 0.03 * noise(46, k)), "MS") for k in range(6)
    }
    parts["new"] = series(np.array([505.0, 495, 500]), "MS", "2015-08-01")
    parts["newest"] = series(np.array([70.0]), "MS", "2015-10-01")
    table = pd.concat(parts, names=["id", "time"]).reset_index()
    return table, Forecaster(horizon=2).fit(table, id="id")


def test_new_series_borrow_the_season_of_their_siblings(chain):
    forecast = chain[1].predict().set_index("id")
    np.testing.assert_allclose(forecast.loc[["new", "newest"], "forecast"], [500, 900, 70, 126], rtol=0.07)
    widths = ((forecast["upper"] - forecast["lower"]) / forecast["forecast"]).groupby("id").mean()
    assert widths["newest"] > widths["old 0"] > 0.05


def test_the_borrowed_season_is_saved_and_needs_no_sibling_in_the_table(chain, tmp_path):
    table, forecaster = chain
    forecaster.save(tmp_path / "a.pt")
    alone = Forecaster.load(tmp_path / "a.pt").predict(table[table["id"] == "new"])
    np.testing.assert_allclose(alone["forecast"], forecaster.predict().query("id == 'new'")["forecast"])
    sums = forecaster.explain().groupby(["id", "step"], sort=False)["contribution"].sum()
    np.testing.assert_allclose(sums, forecaster.predict()["forecast"])


def test_siblings_that_disagree_lend_nothing():
    parts = {f"old {k}": series(100 * np.resize(np.roll(MONTHS, k), 46) + noise(46, k), "MS") for k in range(12)}
    parts["new"] = series(np.array([70.0]), "MS", "2015-10-01")
    forecaster = Forecaster(horizon=3).fit(pd.concat(parts, names=["id", "time"]).reset_index(), id="id")
    np.testing.assert_allclose(forecaster.predict().query("id == 'new'")["forecast"], 70, rtol=0.01)


def logistic_map(n):
    values = [0.3]
    for _ in range(n - 1):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    return np.array(values)


def test_chaos_keeps_what_least_squares_gives_it_in_a_blend_that_is_saved_whole(tmp_path, monkeypatch):
    # However large their weight, these rules are not to forecast alone.
    monkeypatch.setattr("fuzzytorch._learning.methods._auto._MOST_WEIGHT", 2)
    forecaster = Forecaster(horizon=16, model_options={"budget": 30}).fit(logistic_map(900))
    metrics = forecaster.metrics_
    assert "blended with least squares" in metrics["training"]["rules"]
    assert metrics["test"]["rmse_by_step"][0] < 0.1 * metrics["baselines"]["ridge"]["rmse_by_step"][0]
    assert 0.8 < metrics["test"]["coverage"] < 0.99
    forecaster.save(tmp_path / "a.pt")
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "a.pt").predict(), forecaster.predict())


def test_an_update_moves_the_band_and_leaves_the_forecast_to_the_window():
    values = series(100 + 20 * np.sin(np.arange(420) * 2 * np.pi / 7) + noise(420), "D")
    forecaster = Forecaster(horizon=3).fit(values[:150])
    before = forecaster.predict(values)
    after = forecaster.update(values[150:]).predict()
    np.testing.assert_allclose(after["forecast"], before["forecast"])
    assert (after["upper"] != before["upper"]).all()
    np.testing.assert_allclose(after["upper"] - after["lower"], 2 * 1.645, rtol=0.35)


def test_a_horizon_far_longer_than_the_series_keeps_its_season():
    truth = 100 + 20 * np.sin(np.arange(2200) * 2 * np.pi / 7)
    forecast = Forecaster(horizon=2000).fit(series(truth[:200] + noise(200), "D")).predict()
    assert np.corrcoef(forecast["forecast"][-70:], truth[-70:])[0, 1] > 0.95
