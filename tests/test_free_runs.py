import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError

QUICK = {"trainer_options": {"max_epochs": 2}, "coverage": None}


def plant(n_rows=200, seed=0):
    u, y = np.random.default_rng(seed).normal(size=n_rows), np.zeros(n_rows)
    for t in range(1, n_rows):
        y[t] = 0.8 * y[t - 1] + u[t - 1]
    return pd.DataFrame({"y": y, "u": u})


@pytest.mark.parametrize(
    ("model", "role", "horizon"),
    [("tsk", "features", 1), ("rit2fis", "features", 2), ("tsk", "known", 3), ("auto", "known", 2)],
)
def test_a_free_run_is_predict_fed_its_own_forecasts(model, role, horizon):
    lags = None if model == "auto" else 2
    forecaster, table = Forecaster(model, lags, horizon, **QUICK), plant(120)
    forecaster.fit(table, "y", **{role: ["u"]})
    found = forecaster.simulate(table, warm_up=110)
    fed = table.assign(y=table["y"].where(table.index < 110))
    for row in range(110, 114):
        fed.loc[row, "y"] = forecaster.predict(fed[: row + horizon * (role == "known")])["forecast"][0]
    assert found["forecast"][:4].tolist() == pytest.approx(fed["y"][110:114].tolist())
    assert found["row"].tolist() == list(range(110, 120))
    assert found["actual"].tolist() == table["y"][110:].tolist()


def test_a_linear_plant_is_followed_from_its_inputs_alone_in_every_series():
    options = {"model_options": {"n_rules": 1}, "data_options": {"series_scale": "shared"}}
    tables = [plant(seed=0).assign(id="a"), plant(150, seed=1).assign(id="b")]
    forecaster = Forecaster("tsk", 1, **options, **QUICK).fit(pd.concat(tables), "y", features=["u"], id="id")
    inputs_only = pd.concat([one[:n].assign(y=one["y"][:3]) for one, n in zip(tables, (30, 20), strict=True)])
    found = forecaster.simulate(inputs_only)
    assert found["actual"].isna().all()
    assert found["forecast"].tolist() == pytest.approx([*tables[0]["y"][3:30], *tables[1]["y"][3:20]], abs=1e-3)


def test_the_score_is_that_of_a_free_run_over_the_test_rows():
    table = plant().assign(y=lambda rows: rows["y"] + 0.3 * np.random.default_rng(1).normal(size=200))
    forecaster = Forecaster("tsk", 2, free_run=True, **QUICK).fit(table, "y", features=["u"])
    run = forecaster.simulate(table, warm_up=160)
    assert forecaster.metrics_["free_run"]["rmse"] == pytest.approx(
        ((run["forecast"] - run["actual"]) ** 2).mean() ** 0.5
    )
    assert "Fed its own forecasts for 40 steps" in forecaster.summary()
    assert forecaster.simulate(table[:9])["row"].tolist() == list(range(2, 9))
    with pytest.raises(InputError, match="reads the last 2"):
        forecaster.simulate(table, warm_up=1)
    with pytest.raises(InputError, match="no rows to simulate"):
        forecaster.simulate(table, warm_up=200)
