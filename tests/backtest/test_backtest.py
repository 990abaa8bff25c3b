import numpy as np
import pandas as pd
import pytest
import torch
from scipy import stats
from sklearn.ensemble import HistGradientBoostingRegressor

from fuzzytorch import Forecaster, InputError
from fuzzytorch.backtest import _trials


def backtest(table, model="ntsk", horizon=1, lags=4, split=None, **options):
    forecaster = Forecaster(model, lags, horizon, split=split, trainer_options={"max_epochs": 1})
    return forecaster.backtest(table, "load", **{"folds": 2, "baselines": ["persistence"]} | options)


def of(result, model):
    return result.forecasts[result.forecasts["model"] == model]


@pytest.mark.parametrize(("window", "start"), [("expanding", 0), ("sliding", 40)])
def test_folds_cut_the_test_part_and_validate_just_before_it(table, window, start):
    result = backtest(table[["load"]], window=window)
    assert result.folds.to_numpy().tolist() == [[1, 0, 240, 320, 359], [2, start, 280, 360, 399]]
    assert of(result, "ntsk")["row"].tolist() == list(range(320, 400))


def test_a_fold_is_a_plain_fit_on_its_rows(table):
    alone = Forecaster("ntsk", 4, split=[280, 80, 40]).fit(table, "load").metrics_
    scores = backtest(table, baselines=["ridge"]).scores.query("fold == 2")
    assert scores["rmse"].tolist() == pytest.approx([alone["test"]["rmse"], alone["baselines"]["ridge"]["rmse"]])


def test_changing_later_rows_leaves_earlier_forecasts_and_choices_unchanged(table):
    options = {"models": {"auto": {"budget": 4}, "tsk": {}}, "baselines": None, "grid": {"n_rules": [1, 3]}}
    table.loc[[300, 349], "load"] = np.nan
    changed = table.assign(load=table["load"].where(table.index < 350, table["load"] * -3))
    before, after = backtest(table, **options), backtest(changed, **options)
    # Row 350 is in the first fold's test part, and is forecast before it is seen.
    early = [one.forecasts.query("row <= 350").drop(columns="actual") for one in (before, after)]
    assert early[0]["model"].nunique() == 6
    pd.testing.assert_frame_equal(*early)
    pd.testing.assert_frame_equal(before.search.query("fold == 1"), after.search.query("fold == 1"))
    assert (after.summary["rmse"] / before.summary["rmse"] > 2).all()


def test_means_spreads_and_tests_follow_from_the_forecasts(table):
    result = backtest(table, "tsk", seeds=[3, 4, 5])
    squares = of(result, "tsk").eval("square = (forecast - actual) ** 2")
    rmse = squares.groupby(["fold", "seed"])["square"].mean().unstack().to_numpy() ** 0.5
    found = result.summary.loc["tsk", ["rmse", "rmse_sd_folds", "rmse_sd_seeds", "n_rules"]].tolist()
    assert found == pytest.approx([rmse.mean(), rmse.mean(1).std(ddof=1), rmse.mean(0).std(ddof=1), 8])
    naive, tests = table["load"].diff().to_numpy()[320:] ** 2, result.tests.loc["tsk", "persistence"]
    assert tests["dm_p"] == pytest.approx(stats.ttest_rel(squares.groupby("row")["square"].mean(), naive).pvalue)
    level = np.sqrt(naive.reshape(2, 40).mean(1)).mean()
    assert tests["welch_statistic"] == pytest.approx(stats.ttest_1samp(rmse.mean(0), level).statistic)
    assert result.verdict.startswith("tsk beat persistence")


def test_seasonal_naive_looks_back_whole_seasons_and_never_past_the_origin(table):
    rows = of(backtest(table, horizon=[1, 24, 25], baselines=["seasonal_naive"]), "seasonal_naive")
    back = rows["step"].map({1: 24, 24: 24, 25: 48})
    assert rows["forecast"].tolist() == table["load"][rows["row"] - back].tolist()


@pytest.mark.parametrize(("freq", "period", "season"), [(None, 11, 11), ("D", 11, 11), ("D", 28, 7), ("h", 12, 24)])
def test_the_season_is_that_of_the_stamps_unless_the_values_repeat_at_an_unrelated_one(freq, period, season):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"load": np.resize(rng.normal(size=period), 400) + rng.normal(0, 0.2, 400)})
    if freq:
        table["time"] = pd.date_range("2024-01-01", periods=400, freq=freq)
    rows = of(backtest(table, baselines=["seasonal_naive"], folds=1), "seasonal_naive")
    assert rows["forecast"].tolist() == table["load"][320 - season : 400 - season].tolist()


def test_seasonal_naive_is_left_out_with_a_note_until_a_season_is_given(table):
    options = {"baselines": ["persistence", "seasonal_naive"], "folds": 1}
    result = backtest(pd.DataFrame({"load": np.random.default_rng(0).normal(size=400).cumsum()}), **options)
    assert "seasonal_naive" not in result.summary.index
    assert "season=12" in repr(result)
    rows = of(backtest(table[["load"]], season=7, **options), "seasonal_naive")
    assert rows["forecast"].tolist() == table["load"][313:393].tolist()


def test_boosted_trees_are_scikit_learns_on_24_plain_lags(table):
    result = backtest(table, lags=None, split=[320, 0, 80], folds=1, baselines=["boosted_trees"])
    windows = np.lib.stride_tricks.sliding_window_view(table["load"].to_numpy(), 25)
    x, y = windows[:, -2::-1], windows[:, -1]
    expected = HistGradientBoostingRegressor().fit(x[:-80], y[:-80]).predict(x[-80:])
    # Standardising moves a few bin edges by rounding.
    assert np.abs(of(result, "boosted_trees")["forecast"] - expected).mean() < 0.05 * y.std()


def test_the_lstm_learns_differs_by_seed_and_leaves_the_generator_alone(table):
    state = torch.get_rng_state()
    result = backtest(table, models=["ntsk", "lstm"], features=["temp"], seeds=2, folds=1)
    assert result.summary.loc["lstm", "rmse"] < 0.8 * result.summary.loc["persistence", "rmse"]
    assert result.summary.loc["lstm", "rmse_sd_seeds"] > 0
    assert torch.equal(state, torch.get_rng_state())


def test_after_a_gap_all_are_scored_on_the_samples_of_the_longest_window(table):
    table.loc[325:334, "load"] = np.nan
    result = backtest(table, models={"ntsk": {"data_defaults": {"lags": 2, "form": "changes"}}}, lags=None)
    for model in ("ntsk", "persistence"):
        assert of(result, model)["row"].tolist() == [*range(320, 325), *range(359, 400)]
    assert "Fold 1 scores 6 of" in repr(result)


def test_several_series_are_cut_at_the_same_times_and_share_no_season(table):
    long = pd.concat([table.assign(site="a"), table[310:].assign(site="b", load=-table["load"])])
    result = backtest(long, id="site", baselines=["seasonal_naive"])
    rows = of(result, "seasonal_naive")
    assert rows.groupby("id")["time"].min().tolist() == [table["time"][320]] * 2
    assert (rows.query("id == 'b'")["forecast"] < 0).all()
    assert result.tests["n_origins"].tolist() == [80, 80]


def test_the_grid_chooses_by_validation_error(table):
    alone = {
        count: Forecaster("ntsk", 4, model_options={"n_rules": count}).fit(table, "load").metrics_ for count in (1, 6)
    }
    result = backtest(table, folds=1, grid={"n_rules": [6, 1]})
    assert result.curve["validation_rmse"].tolist() == pytest.approx(
        [one["validation"]["rmse"] for one in alone.values()]
    )
    best = min(alone.values(), key=lambda one: one["validation"]["rmse"])
    assert result.summary.loc["ntsk", "rmse"] == pytest.approx(best["test"]["rmse"])


def test_a_failed_fit_loses_nothing_else(table, monkeypatch):
    def fit(settings, problem, real=_trials.fit):
        if settings.model.name == "nmr" and problem.split.sizes[0] > 240:
            raise RuntimeError("out of memory")
        return real(settings, problem)

    monkeypatch.setattr(_trials, "fit", fit)
    result = backtest(table, models=["nmr", "ntsk"])
    assert result.scores["model"].value_counts().to_dict() == {"ntsk": 2, "persistence": 2, "nmr": 1}
    assert result.summary.index[-1] == "nmr"
    assert "nmr failed on fold 2: RuntimeError: out of memory" in repr(result)
    assert "nmr did not finish every fold" in result.verdict


def test_exact_models_tie():
    result = backtest(pd.DataFrame({"load": np.full(100, 0.1)}), baselines=["persistence", "ridge"])
    assert result.verdict.startswith("ntsk tied with")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["ntsk", "tks"]}, 'Did you mean "tsk"'),
        ({"models": ["ridge"]}, "must name a fuzzy model"),
        ({"models": {"ntsk": {}, "tsk": {"sets": "round"}}}, "For tsk"),
        ({"baselines": []}, "no baseline"),
        ({"folds": 0}, "folds must be"),
        ({"folds": 30, "horizon": 6}, "at most folds=13"),
        ({"window": "rolling"}, "expanding, sliding"),
        ({"seeds": []}, "empty"),
        ({"season": 999}, "longer than"),
        ({"grid": {"rules": [2]}}, 'Did you mean "n_rules"'),
        ({"grid": {"n_rules": [2, 0]}}, "n_rules=0"),
        ({"grid": {"n_rules": [2]}, "split": [0.8, 0, 0.2]}, "validation rows"),
    ],
)
def test_a_mistake_is_raised_before_any_fit(table, monkeypatch, options, message):
    monkeypatch.setattr(_trials, "fit", lambda *_: pytest.fail("fitted"))
    with pytest.raises(InputError, match=message):
        backtest(table, **options)
