"""Learning from newer rows."""

import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch._forecasting.updates import _correction, _learners
from fuzzytorch._outputs.storage import locked
from fuzzytorch.estimators import ExTS
from tests.steps import released_file

pytestmark = pytest.mark.filterwarnings("ignore:At the end of", "ignore:The errors have drifted")


def fit(model, table, horizon=1, lags=3, **columns):
    return Forecaster(model, lags, horizon).fit(table, "load", **columns)


def assert_same(one, other):
    np.testing.assert_allclose(one.predict()["forecast"], other.predict()["forecast"], rtol=1e-8)
    assert one.predict()["time"].equals(other.predict()["time"])


def copy_of(forecaster, folder):
    forecaster.save(folder / "copy.pt")
    return Forecaster.load(folder / "copy.pt")


@pytest.fixture
def switching():
    """An autoregression whose coefficient turns from 0.9 to -0.9 at row 300."""
    noise, values = np.random.default_rng(0).normal(size=700), [0.0]
    for row, shock in enumerate(noise[1:], 1):
        values.append((0.9 if row < 300 else -0.9) * values[-1] + shock)
    return pd.DataFrame({"time": pd.date_range("2024-01-01", periods=700, freq="h"), "load": 50 + np.array(values)})


def test_an_evolving_model_ends_as_one_pass_over_all_rows_does(table):
    load = table["load"].to_numpy()
    low, extent = load[:180].min(), np.ptp(load[:180])
    windows = np.lib.stride_tricks.sliding_window_view((load - low) / extent, 3)[:, ::-1]
    expected = low + extent * ExTS().fit(windows[:-1], (load[3:] - low) / extent).predict(windows[-1:])
    forecaster = fit("exts", table[:300]).update(table)
    np.testing.assert_allclose(forecaster.predict()["forecast"], expected, rtol=1e-9)
    assert len(forecaster.rules()) == forecaster.metrics_["n_rules"]


def test_ntsk_ends_on_the_weighted_least_squares_of_all_rows(table):
    forecaster, load = fit("ntsk", table[:300]).update(table), table["load"].to_numpy()
    scaled = (load - load[:180].mean()) / load[:180].std()
    x = np.lib.stride_tricks.sliding_window_view(scaled, 3)[:-1, ::-1].copy()
    design, then = np.column_stack([x, np.ones(len(x))]), forecaster.net_.members[0].consequent
    for rule, weights in enumerate(forecaster.net_.rule_weights(torch.tensor(x))[0].detach().numpy().T):
        expected = np.linalg.solve(design.T * weights @ design + np.eye(4) / 1000, design.T * weights @ scaled[3:])
        np.testing.assert_allclose([*then.weight[rule, 0].tolist(), then.bias[rule, 0].item()], expected, atol=1e-8)


@pytest.mark.parametrize("model", ["emg", "ntsk", "auto"])
def test_pieces_overlaps_and_repeats_give_what_one_update_gives(model, table, tmp_path):
    table.loc[[310, 349], "load"] = np.nan
    table = table.drop(index=[360, 361])
    pieces = fit(model, table[:300], horizon=3, features=["temp"]).update(table[:300])
    whole = copy_of(pieces, tmp_path).update(table)
    for start, stop in [(300, 301), (301, 330), (301, 330), (100, 200), (320, 360), (360, 398)]:
        pieces = copy_of(pieces.update(table[start:stop]), tmp_path)
    # The default model judges its correction at the end of each piece, so only its samples are the same.
    if model != "auto":
        assert_same(pieces, whole)
    assert pieces.metrics_["n_updated_samples"] == whole.metrics_["n_updated_samples"] > 95


def test_rows_without_times_follow_on_unless_they_show_that_they_were_seen(table, tmp_path):
    rows = table[["load"]]
    grown = fit("ntsk", rows[:300]).update(rows[:300])
    following = copy_of(grown, tmp_path).update(rows[300:340]).update(rows[300:340]).update(rows[340:])
    assert_same(grown.update(rows[:350]).update(rows), following)
    assert grown.predict()["time"].tolist() == [400]


def test_each_series_goes_on_from_its_own_end_and_new_ones_join(table):
    a, b, c = (table.assign(shop=name, load=size * table["load"]) for name, size in zip("abc", (1, 2, 3), strict=True))
    first = pd.concat([a[:300], b[:300]])
    forecaster = fit("ntsk", first, id="shop").update(first)
    before = forecaster.metrics_["n_updated_samples"]
    forecast = forecaster.update(pd.concat([c[:50], b[280:320]])).predict()
    assert forecast[["id", "time"]].to_numpy().tolist() == [
        [name, table["time"][row]] for name, row in zip("abc", (300, 320, 50), strict=True)
    ]
    assert forecaster.metrics_["n_updated_samples"] - before == 20 + 47


def test_columns_known_in_advance_are_replaced_by_the_newer_rows(table):
    def up_to(row):
        return table[: row + 2].assign(load=table["load"][:row])

    forecaster = fit("ntsk", up_to(300), horizon=2, known=["temp"]).update(up_to(350)[300:])
    pd.testing.assert_frame_equal(forecaster.predict(), forecaster.predict(up_to(350)))


def test_days_without_a_row_between_two_tables_count_as_zero_and_holidays_go_on(table, tmp_path):
    sales = table.assign(time=pd.date_range("2024-01-01", periods=400, freq="D")).drop(index=[50, 300, 301, 302, 303])
    options = {"missing_rows": "zero", "holidays": "ES"}
    first = Forecaster("ntsk", 7, 2, data_options=options, refit=True).fit(sales.loc[:299], "load")
    assert_same(copy_of(first, tmp_path).update(sales.loc[304:]), first.update(sales))


def test_rows_that_the_model_never_gets_are_mentioned(table, caplog):
    fit("ntsk", table[:300]).update(table[300:])
    assert "learnt up to 2024-01-08 11:00:00" in caplog.text


@pytest.mark.parametrize("on_lags", [True, False])
def test_the_band_follows_errors_that_have_grown_and_a_warning_says_so(on_lags, tmp_path):
    rng = np.random.default_rng(0)
    calm, wild = (pd.DataFrame({"load": 100 + rng.normal(0, size, 400)}) for size in (1, 4))
    forecaster = (
        fit("ntsk", calm[:300]) if on_lags else Forecaster(trainer_options={"max_epochs": 1}).fit(calm[110:300])
    )
    with warnings.catch_warnings(action="error"):
        forecaster.update(calm[300:])
    stale = copy_of(forecaster, tmp_path)
    with pytest.warns(UserWarning, match="errors have drifted"):
        forecaster.update(wild)
    widths = [(one["upper"] - one["lower"]).item() for one in (forecaster.predict(), stale.predict(wild))]
    assert widths[0] != pytest.approx(widths[1], rel=0.01)
    assert widths[0] == pytest.approx(2 * 1.645 * 4, rel=0.3)


@pytest.mark.parametrize(("signal", "trust"), [(0.0, (0, 0.25)), (1.0, (0.8, 1))])
def test_the_correction_is_a_fading_ridge_regression_that_counts_as_far_as_it_foretells(signal, trust):
    design, sums, applied = torch.randn(1, 300, 3).double(), {}, torch.zeros(1, 3, 1).double()
    targets = signal * design.sum(-1) + torch.randn(1, 300)
    for rows in torch.arange(300).split(25):
        errors, (weights, faded) = targets - (design @ applied)[..., 0], _correction.fadings(pd.Index(rows.tolist()))
        applied += _correction.corrected(sums, design[:, rows], errors[:, rows], weights[None], faded)[..., None]
    weighted = design[0].T * (1 - 1 / _correction.MEMORY) ** torch.arange(299.0, -1, -1).double()
    expected = torch.linalg.solve(weighted @ design[0] + _correction.PENALTY * torch.eye(3), weighted @ targets[0])
    torch.testing.assert_close(sums["solution"].flatten(), expected)
    assert trust[0] <= applied.norm() / expected.norm() <= trust[1] + 1e-9


@pytest.mark.parametrize(("model", "lags", "n_fitted"), [("ntsk", 2, 290), ("auto", 2, 290)])
def test_updating_pays_after_a_change_of_regime(model, lags, n_fitted, switching):
    forecaster = Forecaster(model, lags, split=[n_fitted - 40, 40, 90], trainer_options={"max_epochs": 1})
    result = forecaster.backtest(switching[290 - n_fitted :], folds=1, baselines="persistence", update=True)
    assert result.summary.loc[f"{model}+update", "rmse"] < 0.9 * result.summary.loc[model, "rmse"]


def test_compare_forecasts_as_an_updated_forecaster_would_and_never_looks_ahead(table):
    forecaster = Forecaster("emg", 3, 3, split=[240, 80, 30])
    found = forecaster.backtest(table, "load", folds=1, baselines="persistence", update=True).forecasts
    expected = Forecaster("emg", 3, 3, split=[240, 80, 10]).fit(table[:330], "load").update(table[:341]).predict()
    own = found.query("model == 'emg+update' and row - step == 340")
    np.testing.assert_allclose(own["forecast"], expected["forecast"], rtol=1e-9)


def test_an_interrupted_update_leaves_the_forecaster_whole(table, monkeypatch):
    forecaster, learn, calls = fit("ntsk", table[:300]), _learners._NTSK.learn, []
    before = forecaster.predict()

    def interrupted(*arguments):
        calls.append(learn(*arguments))
        if len(calls) == 3:
            raise KeyboardInterrupt
        return calls[-1]

    monkeypatch.setattr(_learners._NTSK, "learn", interrupted)
    with pytest.raises(KeyboardInterrupt):
        forecaster.update(table)
    assert forecaster.predict().equals(before)
    assert_same(forecaster.update(table), fit("ntsk", table[:300]).update(table))


def test_the_command_replaces_the_model_whole_or_not_at_all(cli, table, monkeypatch):
    expected = Forecaster("exts").fit(table[:300], "load", out="a").update(table).predict()
    table.to_csv("newer.csv", index=False)
    command, before = ("update", "run=a", "data.path=newer.csv"), Path("a/model.pt").read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full_disk)
        assert "No space left" in cli(*command)[2]
    with locked(Path("a")):
        assert "Another run is writing" in cli(*command)[2]
    assert "exists already" in cli(*command, "out=newer.csv")[2]
    assert cli(*command, "out=new.pt")[0] == 0
    assert Path("a/model.pt").read_bytes() == before

    assert cli(*command)[0] == 0
    for found in (pd.read_csv("a/forecast.csv"), *(Forecaster.load(one).predict() for one in ("a", "new.pt"))):
        np.testing.assert_allclose(found["forecast"], expected["forecast"])


@pytest.mark.parametrize(("model", "message"), [("tsk", "tsk cannot learn from newer rows"), ("ntsk", "Fit it again")])
def test_a_model_that_cannot_be_updated_says_why(model, message, cli):
    shutil.copy(released_file(model), "m.pt")
    times = pd.date_range("2024-02-01", periods=9, freq="h")
    pd.DataFrame({"time": times, "y": np.arange(9.0), "u": np.arange(9.0)}).to_csv("newer.csv", index=False)
    status, _, error = cli("update", "run=m.pt", "data.path=newer.csv")
    assert (status, message in error) == (2, True)


def test_a_time_zone_on_one_side_only_is_refused(table):
    with pytest.raises(InputError, match="time zone"):
        fit("ntsk", table[:300]).update(table.assign(time=table["time"].dt.tz_localize("UTC")))
