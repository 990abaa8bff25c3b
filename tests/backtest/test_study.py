import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fuzzytorch import Forecaster
from fuzzytorch.backtest import Study, _jobs
from fuzzytorch.backtest._ranks import critical_difference, groups_alike, holm

QUICK = ("folds=1", "data.lags=2", "data.generator_options.n_rows=150", "baselines=[persistence]", "progress=false")
STUDY = ("compare", "data=[lorenz,rossler]", "models=[ntsk]", "variants.one_rule.n_rules=1", *QUICK, "out=study")


def study_of(errors, seeds=(0,)):
    rows = [
        {"data": f"set_{d}", "model": f"m_{m}", "fold": 1, "seed": seed, "metric": "rmse", "error": error + seed / 100}
        for (d, m), error in np.ndenumerate(errors)
        for seed in seeds
    ]
    return Study(pd.DataFrame(rows))


def test_friedmans_test_is_scipys_and_counts_a_data_set_once_however_many_seeds():
    errors = np.random.default_rng(0).integers(0, 4, (12, 4)) + np.array([0, 0, 1, 3.0])
    for seeds in ([0], [0, 1, 2]):
        assert study_of(errors, seeds).friedman_p == pytest.approx(stats.friedmanchisquare(*errors.T).pvalue)


def test_holm_and_nemenyi_give_the_textbook_figures():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    # Four models on 14 data sets have q = 2.569.
    assert critical_difference(pd.DataFrame(np.ones((14, 4)))) == pytest.approx(2.569 * (20 / 84) ** 0.5, abs=1e-3)


def test_only_pairs_far_enough_apart_differ_and_the_tables_stress_the_best():
    study = study_of(np.tile([1.0, 2, 3], (6, 1)), seeds=[0, 1])
    assert study.pairs["p"][1] == pytest.approx(2 * stats.norm.sf(2 / (12 / 36) ** 0.5))
    assert study.pairs["differs"].tolist() == [False, True, False]
    assert groups_alike(["m_0", "m_1", "m_2"], study.pairs) == [(0, 1), (1, 2)]
    assert "m_0 ranks above m_2" in study.verdict
    assert "| m_0 | **1.005 ± 0.0071** |" in study.to_markdown()
    assert r"m\_1 & 2.005 $\pm$ 0.0071 &" in study.to_latex()


def test_a_model_with_a_failed_fit_ranks_last():
    study = study_of(np.array([[np.nan, 2, 3], [1, 2, 3]]))
    assert study.ranks["m_0"].tolist() == [3, 1]
    assert "failed" in str(study)


def test_backtests_from_python_make_a_study_that_ranks_by_seed_if_there_is_one(table):
    result = Forecaster("ntsk", 2).backtest(table, "load", baselines=["persistence"], folds=2, seeds=2)
    study = Study.of({"load": result})
    assert study.errors.loc["load"].to_dict() == pytest.approx(result.summary["rmse"].to_dict())
    assert study.ranks.index.tolist() == [0, 1]


def test_a_study_runs_every_data_set_and_resumes_only_what_is_left(cli, monkeypatch):
    ran, run = [], _jobs.Job.run

    def interrupted_once(job, progress):
        ran.append((job.data, job.seed))
        if len(ran) == 2:
            raise KeyboardInterrupt
        run(job, progress)

    monkeypatch.setattr(_jobs.Job, "run", interrupted_once)
    assert cli(*STUDY)[0] == 130
    assert "resume=true" in cli(*STUDY)[2]
    assert "other settings" in cli(*STUDY, "resume=true", "data.horizon=2")[2]
    status, out, _ = cli(*STUDY, "resume=true")
    assert (status, ran) == (0, [("lorenz", 0), ("rossler", 0), ("rossler", 0)])
    assert "Friedman's test over 2 data sets" in out
    scores = pd.read_csv("study/scores.csv").set_index(["data", "model"])
    assert scores.loc[("lorenz", "one_rule"), "n_rules"] == 1 < scores.loc[("lorenz", "ntsk"), "n_rules"]
    assert cli("compare", "data=lorenz", "model=ntsk", *QUICK, "out=alone")[0] == 0
    alone = pd.read_csv("alone/summary.csv", index_col="model")
    assert scores.loc[("lorenz", "ntsk"), "error"] == pytest.approx(alone.loc["ntsk", "rmse"])
    assert Path("study/ranks.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_study_of_files_runs_under_a_launcher(cli, load_csv):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    shutil.copy(load_csv, "a (1).csv")
    files = (f"data.path=[{load_csv},a (1).csv]", "data.target=load")
    launcher = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=1")
    assert cli("compare", *files, "model=ntsk", *QUICK, *launcher, "out=study")[0] == 0
    assert pd.read_csv("study/errors.csv")["data"].tolist() == [Path(load_csv).stem, "a (1)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["data=[lorenz,rosler]"], 'Did you mean "rossler"'),
        (["model=ntsk", "variants.a.n_rulez=2"], "n_rulez"),
        (["model=ntsk", "variants.a.data.horizon=2"], "must share"),
        (["model=ntsk", "variants.ridge.n_rules=2"], "cannot be called"),
        (["variants.a=2"], "variants.few.n_rules=2"),
        (["resume=true"], "for a study"),
    ],
)
def test_a_mistake_in_a_study_exits_with_2_and_writes_nothing(cli, arguments, message):
    status, _, err = cli("compare", *arguments)
    assert (status, message in err, list(Path().iterdir())) == (2, True, [])
