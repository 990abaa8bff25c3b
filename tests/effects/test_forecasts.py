"""The default model from a table to its forecast and its story."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError
from fuzzytorch.data import ice_cream, lorenz
from tests.effects.tables import ahead, amounts, days

KNOWN = ["temperature", "promotion", "lottery"]


@pytest.fixture(scope="module")
def table():
    return ice_cream().assign(lottery=np.random.default_rng(0).integers(1, 50, 1468))


@pytest.fixture(scope="module")
def kiosk(table):
    return Forecaster(horizon=7, quantiles=[0.25]).fit(table, "sales", known=KNOWN)


def test_the_kiosk_gets_its_true_effects_and_nothing_else(kiosk):
    assert amounts(kiosk.rules()) == {
        "IF temperature is above 15 THEN add # per unit of temperature above 15": pytest.approx(10, rel=0.1),
        "IF promotion is 1 THEN add #": pytest.approx(40, rel=0.1),
    }
    told = re.search(
        r"about (\d+), and steady. Saturdays are (\d+) higher, Sundays (\d+) and Fridays (\d+)\.\n", kiosk.summary()
    )
    assert list(map(int, told.groups())) == pytest.approx([100, 70, 50, 20], abs=5)
    assert "No effect of lottery was found" in kiosk.summary()
    assert kiosk.metrics_["n_effects"] == 2


def test_the_baseline_and_the_printed_rules_give_the_forecast(kiosk, table):
    slope, promotion = amounts(kiosk.rules()).values()
    baseline = kiosk.explain().query("reason == 'baseline'")["contribution"].to_numpy()
    week = table[-7:]
    expected = baseline + slope * (week["temperature"] - 15).clip(lower=0) + promotion * week["promotion"]
    np.testing.assert_allclose(kiosk.predict()["forecast"], expected, rtol=1e-12)
    parts = kiosk.explain(by="part")
    np.testing.assert_allclose(parts.groupby("step")["contribution"].sum(), expected)
    assert "latest value" not in set(parts["part"])


def test_sundays_temperature_moves_sunday_alone(kiosk, table):
    colder = table.assign(temperature=table["temperature"].mask(table.index == 1467, 5.0))
    moved = kiosk.predict(colder)["forecast"] - kiosk.predict()["forecast"]
    slope = next(iter(amounts(kiosk.rules()).values()))
    np.testing.assert_allclose(moved, [0] * 6 + [-slope * (18.9 - 15)], atol=1e-9)
    assert kiosk.explain(colder, by="part").query("step == 7 and part == 'temperature'")["contribution"].item() == 0


def test_only_columns_with_an_effect_need_future_values(kiosk, table):
    pd.testing.assert_frame_equal(
        kiosk.predict(table.assign(lottery=table["lottery"].where(table.index < 1461))), kiosk.predict()
    )
    with pytest.raises(
        InputError, match=r"does not give (temperature, promotion|promotion, temperature) for the 7 rows"
    ):
        kiosk.predict(table[:-7])


def test_a_table_whose_columns_do_nothing_needs_no_future_rows():
    table, rng = days(300)
    forecaster = Forecaster(horizon=3).fit(table.assign(x=rng.normal(size=300)), "y", known=["x"])
    assert len(forecaster.predict()) == 3
    assert forecaster.rules().text() == ""
    assert forecaster.rules()[0].startswith("On an ordinary day, y is about")


def test_a_bad_feed_draws_a_warning(kiosk, table):
    future = table.index >= 1461
    with pytest.warns(UserWarning, match=r'"temperature" is 79.*Check its units'):
        kiosk.predict(table.assign(temperature=table["temperature"].mask(future, 32 + 1.8 * table["temperature"])))
    with pytest.warns(UserWarning, match='"temperature" lacks 1 future value'):
        kiosk.predict(table.assign(temperature=table["temperature"].mask(table.index == 1463)))


def test_a_plan_is_applied_last_and_changes_no_model(kiosk, tmp_path):
    before = kiosk.predict()
    (tmp_path / "plan.txt").write_text("IF date is 2025-06-21 THEN sales = 0\nIF day is Monday THEN add 50%\n")
    planned = kiosk.predict(rules=tmp_path / "plan.txt")
    columns = ["forecast", "lower", "upper", "q0.25"]
    np.testing.assert_allclose(planned[columns], before[columns].mul([1.5, 1, 1, 1, 1, 0, 1], axis=0))
    pd.testing.assert_frame_equal(kiosk.predict(), before)
    with pytest.raises(InputError, match=r"line 1: Nothing is learnt"):
        kiosk.predict(rules="IF promotion is 1 THEN add ?")


def test_printed_rules_read_back_as_the_same_model(kiosk, table):
    again = Forecaster(horizon=7, rules=kiosk.rules().text(), model_options={"add_rules": 0})
    again.fit(table, "sales", known=KNOWN)
    assert again.rules().text() == kiosk.rules().text()
    np.testing.assert_allclose(again.predict()["forecast"], kiosk.predict()["forecast"], rtol=0.01)


def test_a_saved_model_tells_and_forecasts_the_same(kiosk, tmp_path):
    kiosk.save(tmp_path / "m.pt")
    loaded = Forecaster.load(tmp_path / "m.pt")
    assert str(loaded.rules()) == str(kiosk.rules())
    pd.testing.assert_frame_equal(loaded.predict(), kiosk.predict())
    frame = loaded.rules().to_frame()
    assert list(frame.columns) == list(loaded.rules(of="baseline").to_frame().columns)
    assert frame.query("base == 'effects' and rule == 2")["input"].tolist() == ["promotion", "intercept"]


def test_shut_days_are_zero_and_do_not_drag_the_level_down():
    table, rng = days(500)
    table["open"] = ((rng.random(500) > 0.15) & ~table.index.isin(range(480, 493))) * 1
    truth = table["y"] * table["open"]
    forecaster = Forecaster(horizon=7).fit(ahead(table.assign(y=truth), 7), known=["open"])
    forecast = forecaster.predict()
    assert list(forecaster.rules()) == ["IF open is 0 THEN y = 0"]
    np.testing.assert_allclose(forecast["forecast"], truth[-7:], rtol=0.1)
    assert not forecast[["lower", "upper"]][table["open"][-7:].to_numpy() == 0].to_numpy().any()


@pytest.mark.parametrize("comes_again", [True, False])
def test_a_marked_surge_with_one_precedent_returns_only_where_it_is_marked(comes_again):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"time": pd.date_range("2022-01-07", periods=100, freq="7D"), "sale": 0})
    table.loc[[46, 98] if comes_again else [46], "sale"] = 1
    truth = 9000 * (1 + 0.6 * table["sale"])
    forecast = (
        Forecaster(horizon=4).fit(ahead(table.assign(y=truth + rng.normal(0, 200, 100)), 4), known=["sale"]).predict()
    )
    np.testing.assert_allclose(forecast["forecast"], truth[-4:], rtol=0.05)


def test_the_months_end_is_found_in_a_leap_february():
    table, _ = days(360, end="2024-02-20")
    table["y"] += 120 * table["time"].dt.is_month_end
    parts = Forecaster(horizon=10).fit(table).explain(by="part").query("part == 'calendar'")
    np.testing.assert_allclose(parts["contribution"], [0] * 8 + [120, 0], rtol=0.1)


def test_spending_acts_two_weeks_later():
    rng = np.random.default_rng(0)
    spend = pd.Series(np.r_[rng.integers(20, 60, 180) * (rng.random(180) < 0.2), 50, 0, 0, 0, 0, 0])
    truth = 500 + 4 * spend.shift(2, fill_value=0)
    table = pd.DataFrame({"time": pd.date_range("2021-01-03", periods=186, freq="7D"), "spend": spend})
    forecast = (
        Forecaster(horizon=6).fit(ahead(table.assign(y=truth + rng.normal(0, 10, 186)), 6), known=["spend"]).predict()
    )
    np.testing.assert_allclose(forecast["forecast"], truth[-6:], atol=30)


def test_no_feature_is_read_beyond_the_origin():
    table, rng = days(300)
    table["visits"] = rng.normal(0, 10, 300)
    table["y"] += 3 * table["visits"].shift(2).fillna(0)
    forecaster = Forecaster(horizon=4, refit=False).fit(table, "y", features=["visits"])
    tested = forecaster.predictions_
    errors = (tested["forecast"] - tested["actual"]).abs().groupby(tested["step"]).mean()
    assert errors[[1, 2]].max() < 8 < 18 < errors[[3, 4]].min()
    from_there = tested[tested["row"] - tested["step"] == 279]["forecast"]
    np.testing.assert_allclose(forecaster.predict(table[:280])["forecast"], from_there, rtol=1e-5)


def test_an_update_moves_a_doubtful_amount_and_leaves_a_written_one():
    table, rng = days(400)
    table["sale"] = (table.index.isin([100]) | ((table.index > 300) & (table.index % 9 == 0))) * 1
    table["rain"] = (rng.random(400) < 0.2) * 1
    table["y"] += np.where(table.index > 300, 140, 100) * table["sale"] - 30 * table["rain"]
    forecaster = Forecaster(rules="IF rain is 1 THEN add -25\nIF sale is 1 THEN add ?", model_options={"add_rules": 0})
    forecaster.fit(ahead(table[:301], 1), known=["sale", "rain"])
    assert amounts(forecaster.rules())["IF sale is 1 THEN add #"] == pytest.approx(100, abs=15)
    assert amounts(forecaster.update(ahead(table, 1)).rules()) == {
        "IF rain is 1 THEN add #": -25,
        "IF sale is 1 THEN add #": pytest.approx(136, abs=7),
    }


def test_the_commands_take_files_of_rules_and_a_run_keeps_their_text(cli):
    table, rng = days(120)
    table["offer"] = (rng.random(120) < 0.2) * 1
    ahead(table.assign(y=table["y"] + 50 * table["offer"]), 2).to_csv("a.csv", index=False)
    Path("my rules.txt").write_text("IF offer is 1 THEN add ?\n")
    Path("plan.txt").write_text("IF date is 2024-12-31 THEN y = 0")
    Path("wrong.txt").write_text("\nIF ofer is 1 THEN add 1")
    settings = ["data.path=a.csv", "data.known=[offer]", "data.horizon=2"]
    status, printed, _ = cli("train", *settings, "rules=my rules.txt", "out=a")
    assert status == 0
    assert "IF offer is 1 THEN add" in printed
    assert "IF offer is 1 THEN add" in Path("a/rules.md").read_text()
    assert cli("predict", "run=a", "rules=plan.txt")[1].endswith("2024-12-31,2,0.0,0.0,0.0\n")
    Path("my rules.txt").unlink()
    assert cli("train", "config=a/config.yaml", "out=b")[0] == 0
    assert Path("b/forecast.csv").read_text() == Path("a/forecast.csv").read_text()
    for more, message in [
        (["rules=wrong.txt"], 'wrong.txt, line 2: "ofer" is not a column'),
        (["rules=absent.txt"], "Cannot read absent.txt"),
        (["rules=plan.txt", "model=tsk"], "model=tsk takes no rules="),
    ]:
        status, _, error = cli("train", *settings, *more, "out=c")
        assert (status, message in error, Path("c/config.yaml").exists()) == (2, True, False)


def test_a_system_whose_columns_drive_one_another_keeps_least_squares():
    forecaster = Forecaster(horizon=2, refit=False, model_options={"budget": 10})
    metrics = forecaster.fit(lorenz(400), "x", features=["y", "z"]).metrics_
    assert "n_effects" not in metrics
    assert metrics["test"]["rmse"] < 0.01 * metrics["baselines"]["persistence"]["rmse"]
