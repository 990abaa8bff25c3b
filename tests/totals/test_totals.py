"""Paths and totals, against the distributions that made the data."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError
from fuzzytorch._forecasting.totals import _drawing, _futures

N_MONTHS = 96
MONTHS = pd.date_range("2015-01-01", periods=N_MONTHS, freq="MS")
NO_TUNING = {"max_epochs": 1}


def long_table(values, **columns):
    by_series = {name: np.repeat(one, N_MONTHS) for name, one in columns.items()}
    return pd.DataFrame(by_series | {"time": np.tile(MONTHS, len(values)), "y": np.ravel(values)})


@pytest.fixture(scope="module")
def shops():
    """The shops of a state share nine tenths of their noise, whose variance is 100."""
    rng = np.random.default_rng(0)
    shared = rng.normal(0, 90**0.5, (2, N_MONTHS)).repeat(5, 0)
    values = 200 + shared + rng.normal(0, 10**0.5, (10, N_MONTHS))
    return long_table(values, state=["north"] * 5 + ["south"] * 5, shop=list("abcdefghij"))


def fit(table, model="pretrained", **settings):
    forecaster = Forecaster(model, horizon=4, quantiles=[0.25, 0.75], trainer_options=NO_TUNING, **settings)
    return forecaster.fit(table, "y", id=["state", "shop"])


@pytest.fixture(scope="module")
def fitted(shops):
    return fit(shops)


@pytest.fixture(scope="module")
def on_lags(shops):
    return fit(shops, "ntsk", lags=3)


@pytest.fixture(scope="module")
def parts():
    """The default model, on rare sales with a constant column of words."""
    sales = np.random.default_rng(0).poisson(0.6, (9, N_MONTHS))
    table = long_table(sales, id=list("abcdefghi"), kind=["bolt", "nut", "pin"] * 3)
    return Forecaster(horizon=3, trainer_options=NO_TUNING).fit(table, "y", id="id", known=["kind"])


def wide(paths):
    return paths.pivot(index="path", columns=["id", "step"], values="value")


def test_forecasts_add_up_at_every_level(fitted):
    each = fitted.totals()
    assert list(each) == list(fitted.predict())
    values = each["forecast"].to_numpy().reshape(2, 5, 2, 2)
    states = fitted.totals(by="state", over=2)
    assert states["id"].tolist() == ["north", "north", "south", "south"]
    assert states["time"].astype(str).tolist() == ["2023-02-01", "2023-04-01"] * 2
    assert states["forecast"].to_numpy() == pytest.approx(values.sum((1, 3)).ravel(), rel=1e-12)
    assert fitted.totals(by=[], over=4)["forecast"].item() == pytest.approx(values.sum(), rel=1e-12)


@pytest.mark.parametrize("name", ["fitted", "on_lags"])
def test_paths_follow_each_steps_quantiles_and_the_dependence_between_series(name, request):
    forecaster = request.getfixturevalue(name)
    paths = wide(forecaster.paths(4000))
    forecast = forecaster.predict()
    for column, level in {"lower": 0.05, "q0.25": 0.25, "q0.75": 0.75, "upper": 0.95}.items():
        assert (paths <= forecast[column].to_numpy()).mean().to_numpy() == pytest.approx(level, abs=0.035)
    correlations = paths.corr()["north / a", 1]
    assert correlations["north / b", 1] == pytest.approx(0.9, abs=0.1)
    assert abs(correlations["south / f", 1]) < 0.4


@pytest.mark.parametrize("most_series", [400, 8])
def test_a_totals_interval_is_as_wide_as_the_shared_noise_makes_it(fitted, monkeypatch, most_series):
    monkeypatch.setattr(_futures, "MOST_SERIES", most_series)
    widths = [one["upper"] - one["lower"] for one in (fitted.totals(), fitted.totals(by=["state"]), fitted.totals([]))]
    state = (25 * 90 + 5 * 10) ** 0.5 / 10
    assert widths[1].mean() / widths[0].mean() == pytest.approx(state, rel=0.1)
    assert widths[2].mean() / widths[0].mean() == pytest.approx(2**0.5 * state, rel=0.15)


def test_the_steps_of_a_random_walk_err_together(fitted):
    walks = 500 + np.random.default_rng(1).normal(0, 5, (10, N_MONTHS)).cumsum(1)
    paths = wide(fitted.paths(2000, long_table(walks, state=["east"] * 10, shop=list("klmnopqrst"))))
    assert paths["east / k"].corr().loc[3, 4] == pytest.approx((3 / 4) ** 0.5, abs=0.07)
    assert wide(fitted.paths(2000))["north / a"].corr().loc[3, 4] < 0.4


def test_a_season_that_only_the_sum_shows_reaches_the_total():
    season = 3 * np.sin(np.arange(N_MONTHS + 4) * np.pi / 6)
    values = 100 + season[:N_MONTHS] + np.random.default_rng(0).normal(0, 10, (100, N_MONTHS))
    forecaster = fit(long_table(values, state=["east"] * 100, shop=np.arange(100)))
    truth = 100 * (100 + season[N_MONTHS:])
    summed = forecaster.predict().groupby("step")["forecast"].sum().to_numpy()
    assert np.abs(forecaster.totals(by=[])["forecast"] - truth).mean() < 0.7 * np.abs(summed - truth).mean()


def test_groups_may_span_the_pieces_that_are_drawn(parts, monkeypatch):
    whole = parts.totals(by=["kind"], over=3)
    monkeypatch.setattr(_drawing, "_VALUES_AT_ONCE", 60_000)
    pd.testing.assert_frame_equal(parts.totals(by=["kind"], over=3), whole)
    assert whole["id"].tolist() == ["bolt", "nut", "pin"]


def test_counts_stay_whole_and_stock_is_near_poissons(parts):
    values = parts.paths(200)["value"]
    assert values.min() == 0
    assert (values % 1 == 0).all()
    stock = parts.totals(over=3, quantiles=[0.95])
    # The 95% quantile of a Poisson count with a mean of 1.8 is 4.
    assert stock["q0.95"].mean() == pytest.approx(4, abs=0.8)
    assert stock["forecast"].mean() == pytest.approx(1.8, rel=0.15)


def test_a_seed_decides_the_paths(fitted):
    assert fitted.paths(3).equals(fitted.paths(3, seed=0))
    assert not fitted.paths(3).equals(fitted.paths(3, seed=1))


def test_written_effects_and_plans_hold_in_totals_and_paths(shops):
    forecaster = fit(shops, "auto", rules="IF date is 2023-02-01 THEN y = 0", model_options={"add_rules": 0})
    plan = "IF date is 2023-03-01 THEN add 50%"
    plain = forecaster.totals(by=[])
    assert plain.loc[1, ["forecast", "lower", "upper"]].tolist() == [0, 0, 0]
    planned = forecaster.totals(by=[], rules=plan)
    assert planned["upper"].to_numpy() == pytest.approx(plain["upper"].to_numpy() * [1, 1, 1.5, 1])
    means = forecaster.paths(100, rules=plan).groupby("step")["value"].mean()
    assert means.tolist() == pytest.approx([200, 0, 300, 200], rel=0.05)


def test_a_total_names_the_series_that_ended_early_and_leaves_it_out(fitted, shops):
    table = shops[(shops["shop"] != "c") | (shops["time"] < MONTHS[-2])]
    with pytest.warns(UserWarning, match='leave out 1 of 10 series.*"north / c"'):
        total = fitted.totals(by=[], table=table)
    each = fitted.totals(table=table).query("id != 'north / c'")
    assert total["forecast"].tolist() == pytest.approx(each.groupby("step")["forecast"].sum().tolist())


def test_the_command_gives_the_same_from_a_saved_model_and_a_newer_file(on_lags, shops, cli):
    on_lags.save("model.pt")
    shops.assign(y=shops["y"] + 1).to_csv("newer.csv", index=False)
    status, printed, _ = cli("totals", "run=model.pt", "by=[state]", "over=2", "quantiles=[0.9]", "data.path=newer.csv")
    expected = on_lags.totals(["state"], 2, table="newer.csv", quantiles=[0.9])
    assert status == 0
    assert pd.read_csv(io.StringIO(printed))["q0.9"].tolist() == pytest.approx(expected["q0.9"].tolist())
    assert "would replace" in cli("totals", "run=model.pt", "out=model.pt")[2]
    assert "must be numbers" in cli("totals", "run=model.pt", "quantiles=high")[2]


def test_models_of_earlier_releases_work_or_say_what_to_do(on_lags):
    old = Forecaster.load(Path(__file__).parents[1] / "released" / "stored" / "v2_days_pretrained.pt")
    assert (old.totals()["lower"] < old.totals()["upper"]).all()
    old._result = replace(on_lags._fitted, dependence=None)
    with pytest.raises(InputError, match="Fit it again"):
        old.totals()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": ["State"]}, 'Did you mean "state"'),
        ({"over": 5}, "data.horizon=5"),
        ({"over": 0}, "over must be"),
        ({"quantiles": [95]}, "quantiles"),
    ],
)
def test_mistakes_are_named(fitted, arguments, message):
    with pytest.raises(InputError, match=message):
        fitted.totals(**arguments)


def test_steps_that_fill_no_sum_are_left_out_with_a_warning(fitted):
    with pytest.warns(UserWarning, match="last 1 step"):
        assert fitted.totals(by=[], over=3)["step"].tolist() == [3]
