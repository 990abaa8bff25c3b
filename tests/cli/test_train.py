import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

QUICK = ("model=tsk", "data.lags=2", "trainer.max_epochs=1")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_files_of_a_run_agree_with_the_table_and_each_other(run, table):
    names = {"config.yaml", "model.pt", "metrics.json", "predictions.csv", "forecast.csv", "rules.md", "report.html"}
    assert {path.name for path in run.iterdir()} == names | {"tensorboard", "checkpoints"}
    predictions = pd.read_csv(run / "predictions.csv", parse_dates=["time"])
    assert list(predictions) == ["row", "time", "step", "actual", "forecast", "lower", "upper"]
    assert (predictions["row"].min(), predictions["row"].max()) == (320, 399)
    np.testing.assert_allclose(predictions["actual"], table["load"][predictions["row"]])
    assert predictions["time"].tolist() == table["time"][predictions["row"]].tolist()

    metrics = json.loads((run / "metrics.json").read_text(), parse_constant=pytest.fail)
    squares = (predictions["actual"] - predictions["forecast"]) ** 2
    assert (metrics["model"], metrics["n_rules"], metrics["n_rows"]) == ("tsk", 8, 400)
    assert metrics["test"]["rmse"] == pytest.approx(squares.mean() ** 0.5)
    assert metrics["test"]["rmse_by_step"] == pytest.approx(
        (squares.groupby(predictions["step"]).mean() ** 0.5).tolist()
    )
    forecast = pd.read_csv(run / "forecast.csv")
    assert list(forecast) == ["time", "step", "forecast", "lower", "upper"]
    assert forecast["time"].tolist() == [f"2024-01-17 {hour}:00:00" for hour in (16, 17, 18)]


def test_tensorboard_gets_losses_metrics_settings_pictures_and_rules(run):
    events = EventAccumulator(str(run / "tensorboard")).Reload()
    assert {"train/loss", "val/loss", "test/rmse", "test/cppm", "ridge/rmse"} <= set(events.Tags()["scalars"])
    assert len(events.Scalars("val/loss")) == 3
    assert set(events.Tags()["images"]) == {"forecast", "memberships"}
    assert b"THEN (load[t+1] - load[t]) = " in events.Tensors("rules/text_summary")[0].tensor_proto.string_val[0]
    assert b"model.n_rules" in events.PluginTagToContent("hparams")["_hparams_/session_start_info"]


def test_without_arguments_it_generates_a_series_and_writes_under_runs(cli):
    status, out, err = cli("train")
    assert status == 0
    assert all(word in out for word in ("auto (", "persistence", "ridge", "On the test rows"))
    assert "mackey_glass" in err
    assert "Choosing: 100%" in err
    assert [path.name for path in Path().iterdir()] == ["runs"]


def test_config_yaml_repeats_the_run(cli, run):
    assert cli("train", f"config={run / 'config.yaml'}", "out=again")[0] == 0
    assert Path("again/predictions.csv").read_text() == (run / "predictions.csv").read_text()
    assert cli("train", f"config={run}", "model.n_rules=2", "out=fewer")[1].count("(2 rules)") == 1


def test_multirun_writes_a_folder_for_each_combination(cli, load_csv):
    assert (
        cli("train", f"data.path={load_csv}", "data.target=load,temp", "model=tsk,anfis", *QUICK[1:], "out=s", "-m")[0]
        == 0
    )
    configs = [yaml.safe_load(Path(f"s/{job}/config.yaml").read_text()) for job in range(4)]
    found = {(config["data"]["target"], config["model"]["name"]) for config in configs}
    assert found == {("load", "tsk"), ("load", "anfis"), ("temp", "tsk"), ("temp", "anfis")}


@pytest.mark.parametrize(("target", "feature"), [("2020", "CO(GT)"), ("Temp (°C), dry", "it's [a]"), ("null", "$x^$")])
def test_awkward_paths_and_column_names_need_only_shell_quoting(cli, table, target, feature):
    table.rename(columns={"load": target, "temp": feature}).to_csv("é, a (1).csv", index=False)
    arguments = ["data.path=é, a (1).csv", f"data.target={target}", f"data.features=[{feature}]", "out=run (1)"]
    assert cli("train", *arguments, *QUICK)[0] == 0
    assert cli("predict", "run=run (1)", "data.path=é, a (1).csv")[1] == Path("run (1)/forecast.csv").read_text()


def test_an_earlier_run_is_replaced_only_on_request_and_only_by_a_whole_run(cli, run, monkeypatch):
    shutil.copytree(run, "a")
    Path("a/notes.txt").write_text("mine")
    before = contents("a")
    status, _, err = cli("train", *QUICK, "out=a")
    assert status == 2
    assert "overwrite=true" in err
    assert contents("a") == before

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("fuzzytorch._runs.forecast._results.save_model", interrupt)
        assert cli("train", *QUICK, "out=a", "overwrite=true")[0] == 130
    assert contents("a").items() >= before.items()

    assert cli("train", *QUICK, "model.n_rules=2", "out=a", "overwrite=true")[0] == 0
    assert json.loads(Path("a/metrics.json").read_text())["n_rules"] == 2
    assert {path.name for path in Path("a").iterdir()} == {path.name for path in run.iterdir()} | {"notes.txt"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["data.path=none.csv"], ["no file none.csv"]),
        (["data.path={csv}", "data.target=laod"], ['Did you mean "load"']),
        (["data.path={csv}"], ["data.target", "load, temp"]),
        (["data.path={csv}", "data.target=load", "data.lags=390"], ["Too few rows"]),
        (["data=tetouan", "data.dir=."], ["tetouan_power_2017.csv", "datetime, zone3", "Salam and El Hibaoui"]),
        (["model=lstm"], ['Unknown model "lstm"', "tsk"]),
        (["-m", "model=tsk,lstm"], ['Unknown model "lstm"']),
        (["seed=1,2"], ["-m"]),
        (["seed=x"], ["seed must be"]),
        (["data.lag=3"], ['Did you mean "data.lags"']),
        (["data.lags=[1,"], ["cannot be read"]),
        (["data.generator_options.rows=9"], ["n_rows"]),
        (["load.csv"], ["data.path=load.csv"]),
        (["--lags", "3"], ["key=value"]),
        (["model.n_rules=0"], ["n_rules must be"]),
        (["model=tsk", "model.recipe=rprop"], ["hybrid, adam, mbgd_rda"]),
        (["model=tsk", "model.keep_prob=0.5"], ["model.recipe=adam"]),
        (["model=anfis", "data.lags=12", "model.n_sets=4"], ["16,777,216", "model=tsk"]),
        (["model=anfis", "data.lags=12"], ["53,248 coefficients"]),
        (["model=tsk", "trainer.accelerator=abacus"], ["abacus"]),
        (["out={csv}"], ["is a file"]),
    ],
)
def test_a_mistake_gets_a_short_message_and_writes_nothing(cli, load_csv, arguments, words):
    status, _, err = cli("train", *(argument.format(csv=load_csv) for argument in arguments))
    assert status == 2
    assert all(word in err for word in words), err
    assert err.splitlines()[-1].startswith("Error: ")
    assert len(err.splitlines()) <= 3
    assert not [path for path in Path().rglob("*") if path.is_file()]
