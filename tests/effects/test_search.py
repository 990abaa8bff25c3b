"""Planted effects are found, and nothing else is."""

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch import Trainer
from pytest import approx  # noqa: PT013
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch.models import EffectsModel
from tests.effects.tables import amounts, days, learnt


@pytest.mark.parametrize("seed", range(3))
def test_a_slope_and_a_flag_are_found_beside_idle_columns(seed):
    table, rng = days(seed=seed)
    table["heat"] = (15 - 10 * np.cos(np.arange(730) / 58) + rng.normal(0, 4, 730)).round(1)
    table["offer"] = (rng.random(730) < 0.1) * 1
    table["noise"], table["walk"], table["coin"] = (
        rng.normal(size=730),
        rng.normal(size=730).cumsum(),
        rng.integers(2, size=730),
    )
    table["y"] += 8 * (table["heat"] - 20).clip(lower=0) + 40 * table["offer"]
    assert amounts(learnt(table, known=["heat", "offer", "noise", "walk", "coin"])) == {
        "IF heat is above 20 THEN add # per unit of heat above 20": approx(8, rel=0.1),
        "IF offer is 1 THEN add #": approx(40, rel=0.1),
    }


@pytest.mark.parametrize("kind", ["plain", "counts", "heavy tails", "shared trend and season", "one spike"])
def test_idle_columns_and_holidays_get_no_rule(kind):
    table, rng = days(1100, seed=len(kind))
    table["x"], table["flag"] = rng.normal(size=1100), (rng.random(1100) < 0.05) * 1
    course = np.arange(1100) / 5 + 40 * np.sin(np.arange(1100) / 58)
    if kind == "counts":
        table["y"] = rng.poisson(0.6, 1100)
    elif kind == "heavy tails":
        table["y"] += 5 * rng.standard_t(2, 1100)
    elif kind == "shared trend and season":
        table["y"] += course
        table["x"] += course / 10 + 3 * (table["time"].dt.day_of_week == 5)
    elif kind == "one spike":
        table.loc[500, "y"] *= 3
    assert learnt(table, known=["x", "flag"], holidays="DE") == []


@pytest.mark.parametrize("seed", range(3))
def test_a_straight_line_in_a_slow_column_is_one_rule_beside_two_strong_seasons(seed):
    rng = np.random.default_rng(seed)
    time = pd.date_range("2024-01-01", periods=800, freq="h")
    table = pd.DataFrame({"time": time, "heat": rng.normal(0, 0.4, 800).cumsum(), "wind": rng.uniform(0, 9, 800)})
    seasons = 80 * np.sin(time.hour / 24 * 2 * np.pi) - 60 * (time.day_of_week >= 5)
    table["y"] = 500 + seasons.to_numpy() - 5 * table["heat"] + rng.normal(0, 4, 800)
    ((rule, amount),) = amounts(learnt(table, 24, known=["heat"], features=["wind"])).items()
    assert rule.startswith("IF always THEN add # per unit of heat")
    assert amount == approx(-5, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_a_price_that_wanders_gets_no_rule_on_dates(seed):
    table, rng = days(700, seed)
    table["y"] = 100 * np.exp(0.03 * rng.standard_t(3, 700).cumsum())
    assert learnt(table) == []


def test_a_holiday_takes_its_share_on_weekdays_alone():
    table, rng = days(1100)
    fairs = table["time"][rng.random(1100) < 0.05]
    table["y"] *= np.linspace(1, 3, 1100) * np.where(
        table["time"].isin(fairs) & (table["time"].dt.day_of_week < 5), 0.6, 1
    )
    assert amounts(learnt(table, holidays={"fair": fairs.dt.date.tolist()})) == {
        'IF day is "fair" AND day is a weekday THEN add #%': approx(-40, abs=2)
    }


def test_a_date_the_months_end_and_the_days_before_an_event_are_found():
    table, _ = days(1461)
    time = table["time"]
    easter = pd.to_datetime(["2021-04-04", "2022-04-17", "2023-04-09", "2024-03-31"])
    table["y"] += 90 * time.dt.is_month_end - 100 * (time.dt.strftime("%m-%d") == "12-25")
    table["y"] += 60 * time.isin([day - pd.Timedelta(days=back) for day in easter for back in (1, 2, 3)])
    found = learnt(table, holidays={"Easter": easter.date.tolist()})
    assert [rule.split(" THEN")[0] for rule in found] == [
        "IF day is the last of the month",
        'IF day is 1 to 3 days before "Easter"',
        "IF date is 25 December",
    ]


def test_rain_of_the_last_hours_cuts_an_hourly_count():
    rng = np.random.default_rng(0)
    time = pd.date_range("2024-03-01", periods=24 * 100, freq="h")
    rain = pd.Series(np.repeat(rng.random(400) < 0.12, 6) * 1)
    riders = rng.poisson((30 + 200 * np.sin(np.pi * time.hour / 24) ** 4) * (1 - 0.45 * rain))
    found = amounts(learnt(pd.DataFrame({"time": time, "y": riders, "rain": rain}), 24, known=["rain"]))
    assert found == {"IF rain is 1 THEN add #%": approx(-45, abs=3)}


def test_the_past_of_a_feature_and_a_word_are_found():
    table, rng = days()
    table["visits"] = rng.permutation(np.resize([30, 38, 44, 48, 50, 52, 56, 62, 70], 730))
    table["offer"] = rng.choice(["none", "tv", "flyer"], 730, p=[0.7, 0.15, 0.15])
    table["y"] += 2 * table["visits"].shift(3).fillna(50) + 50 * (table["offer"] == "tv")
    assert amounts(learnt(table, 3, features=["visits"], known=["offer"])) == {
        "IF always THEN add # per unit of visits 3 days earlier from 50": approx(2, rel=0.05),
        "IF offer is tv THEN add #": approx(50, rel=0.05),
    }


def shops(effect, n_rows=400, **options):
    tables = []
    for number, size in enumerate([1, 3, 10, 30, 100]):
        table, rng = days(n_rows, seed=number, **options)
        table["offer"] = (rng.random(n_rows) < 0.1) * 1
        tables.append(table.assign(shop="ABCDE"[number], y=size * table["y"] * effect(table, number)))
    return pd.concat(tables)


def test_series_share_an_effect_as_a_share():
    table = shops(lambda table, _: 1 + 0.3 * table["offer"])
    assert amounts(learnt(table, id="shop", known=["offer"])) == {"IF offer is 1 THEN add #%": approx(30, abs=1)}


def test_a_series_that_clearly_differs_is_named():
    table = shops(lambda table, number: 1 + 0.3 * table["offer"] * (number != 2))
    assert amounts(learnt(table, id="shop", known=["offer"])) == {
        "IF offer is 1 AND shop is not C THEN add #%": approx(30, abs=1)
    }


def test_a_peak_that_sibling_series_share_is_an_effect_after_one_year():
    table = shops(lambda table, _: 1 + 1.5 * (table["time"] == "2023-11-24"), end="2024-11-20")
    assert amounts(learnt(table, id="shop")) == {"IF date is 24 November THEN add #%": approx(150, rel=0.05)}


def test_a_written_amount_stays_and_gets_no_twin():
    table, rng = days()
    table["offer"], table["rain"] = (rng.random((2, 730)) < 0.1) * 1
    table["y"] += 60 * table["offer"] - 30 * table["rain"]
    assert amounts(learnt(table, rules="IF offer is 1 THEN add 40", known=["offer", "rain"])) == {
        "IF offer is 1 THEN add #": 40,
        "IF rain is 1 THEN add #": approx(-30, rel=0.15),
    }


@pytest.mark.parametrize(("truth", "sign", "expected"), [(-12, "-", -12), (12, "-", 0), (12, "", 12), (12, "+", 12)])
def test_an_open_amount_is_learnt_within_its_sign(truth, sign, expected):
    table, rng = days(300)
    table["price"] = rng.uniform(3, 7, 300).round(1)
    table["y"] += truth * table["price"]
    found = amounts(learnt(table, rules=f"IF always THEN add {sign}? per unit of price from 5", known=["price"]))
    assert found == {"IF always THEN add # per unit of price from 5": approx(expected, rel=0.1)}


@pytest.mark.parametrize("most", [0, 2, None])
def test_the_number_of_effects_can_be_limited(most):
    table, rng = days()
    for name, amount in zip("abcd", (80, 60, 40, 20), strict=True):
        table[name] = (rng.random(730) < 0.1) * 1
        table["y"] += amount * table[name]
    assert [rule[3] for rule in learnt(table, most=most, known=list("abcd"))] == list("abcd")[:most]


@pytest.mark.filterwarnings("ignore")
def test_the_model_learns_under_a_users_trainer_and_loads_from_its_checkpoint(device, tmp_path):
    x = torch.stack([torch.randn(400), (torch.rand(400) < 0.2).float(), torch.randn(400)], 1)
    y = 10 * torch.sin(torch.arange(400) * 2 * torch.pi / 12) + 6 * x[:, 1] + 0.5 * torch.randn(400)
    model = EffectsModel(3, seasons=[12])
    options = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    trainer = Trainer(max_epochs=model.max_epochs, accelerator=device.type, devices=1, **options)
    trainer.fit(model, DataLoader(TensorDataset(x, y), batch_size=100))
    trainer.save_checkpoint(tmp_path / "last.ckpt")
    loaded = EffectsModel.load_from_checkpoint(tmp_path / "last.ckpt", weights_only=True).cpu()
    assert loaded.net.n_rules == 1
    torch.testing.assert_close(loaded(x)[:, 0], 6 * x[:, 1], rtol=0.05, atol=0)
