import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError

QUICK = {"trainer_options": {"max_epochs": 2}}


def test_beats_both_baselines_where_the_series_is_nonlinear(table):
    metrics = Forecaster("tsk", lags=3, horizon=2).fit(table, "load", features=["temp"]).metrics_
    assert metrics["test"]["rmse"] < 0.8 * min(errors["rmse"] for errors in metrics["baselines"].values())


def test_follows_a_trend_out_of_the_training_range():
    values = np.arange(300.0) + np.random.default_rng(0).normal(0, 0.3, 300)
    forecast = Forecaster("tsk", lags=6, horizon=3).fit(values).predict()
    np.testing.assert_allclose(forecast["forecast"], [300, 301, 302], atol=1.5)


@pytest.mark.parametrize("recipe", ["hybrid", "mbgd_rda"])
def test_the_seed_decides_the_result(table, recipe):
    runs = [
        Forecaster("tsk", seed=seed, model_options={"recipe": recipe}, **QUICK).fit(table, "load") for seed in (0, 0, 1)
    ]
    assert runs[0].predict().equals(runs[1].predict())
    assert not runs[0].predict().equals(runs[2].predict())


def test_a_second_fit_forgets_the_first(table):
    forecaster = Forecaster("tsk", **QUICK).fit(table, "load", features=["temp"])
    fresh = Forecaster("tsk", **QUICK).fit(table["temp"][:100])
    assert forecaster.fit(table["temp"][:100]).predict().equals(fresh.predict())


def test_trains_in_float32_too(table):
    single, double = (
        Forecaster("tsk", lags=3, trainer_options={"max_epochs": 1, "precision": precision})
        .fit(table, "load")
        .predict()
        for precision in ("32-true", "64-true")
    )
    np.testing.assert_allclose(single["forecast"], double["forecast"], rtol=0.05)


def test_predict_matches_columns_by_name_and_needs_only_the_last_rows(run, table):
    forecaster = Forecaster.load(run)
    found = forecaster.predict(table[["temp", "load", "time"]].tail(6))
    assert found[["time", "forecast"]].equals(forecaster.predict()[["time", "forecast"]])


def test_rows_waiting_for_a_target_are_the_ones_forecast(run, table):
    forecaster, waiting = Forecaster.load(run), table.assign(load=table["load"][:390])
    assert forecaster.predict(waiting).equals(forecaster.predict(table[:390]))


def test_a_long_gap_at_the_end_is_warned_of(run, table):
    table.loc[380:, "temp"] = np.nan
    with pytest.warns(UserWarning, match="gap longer than"):
        assert Forecaster.load(run).predict(table)["forecast"].notna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.tail(5), "reads the last 6"),
        (lambda table: table.drop(columns="temp"), 'no column "temp"'),
        (lambda table: table[::2], "every hour, and the table has one every 2 hours"),
        (lambda table: "nothing.csv", "no file nothing.csv"),
        (lambda table: 3, "got int"),
    ],
)
def test_an_unfit_newer_table_is_refused(run, table, change, message):
    with pytest.raises(InputError, match=message):
        Forecaster.load(run).predict(change(table))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Forecaster("tks"), 'Did you mean "tsk"'),
        (lambda: Forecaster("tsk", model_options={"nrules": 3}), 'Did you mean "n_rules"'),
        (lambda: Forecaster().predict(), "not fitted"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


def test_an_input_far_outside_the_training_rows_is_warned_of(run, table):
    table.loc[398, "load"] = 99_999
    with pytest.warns(UserWarning, match=r"load\[t-1\]\) is -98.*far outside"):
        Forecaster.load(run).predict(table)


@pytest.mark.filterwarnings("ignore:The last rows")
def test_a_gap_is_read_alike_in_a_long_and_a_short_newer_table(run, table):
    forecaster, gapped = Forecaster.load(run), table.drop(range(385, 397))
    assert forecaster.predict(gapped.tail(20))["forecast"].equals(forecaster.predict(gapped)["forecast"])


def test_a_short_monthly_series_gets_a_year_of_lags():
    months = pd.date_range("2020-01-01", periods=48, freq="MS")
    values = pd.Series(np.random.default_rng(0).normal(100, 20, 12)[months.month - 1], months)
    assert Forecaster("tsk", horizon=3).fit(values).metrics_["test"]["ndei"] < 0.1


def test_the_target_cannot_be_the_time_column(table):
    with pytest.raises(InputError, match="both the target and the time"):
        Forecaster().fit(table, "load", time="load")
