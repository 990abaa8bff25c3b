import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from tensorboard.backend.event_processing.plugin_event_multiplexer import EventMultiplexer
from tensorboard.plugins.hparams.metadata import (
    EXPERIMENT_TAG,
    SESSION_START_INFO_TAG,
    parse_experiment_plugin_data,
    parse_session_start_info_plugin_data,
)

from fuzzytorch import Forecaster


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plugin", "options"),
    [("joblib", ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]), ("submitit", ["hydra/launcher=submitit_local"])],
)
def test_a_parallel_sweep_gives_the_same_runs_and_reports_a_failure(plugin, options, load_csv, tmp_path):
    pytest.importorskip(f"hydra_plugins.hydra_{plugin}_launcher")
    # This model spares each job the import of Lightning.
    settings = [f"data.path={load_csv}", "data.target=nope,load", "model=pretrained", f"out={tmp_path}"]
    command = [sys.executable, "-m", "fuzzytorch", "train", *settings, *options, "-m"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=600)
    assert done.returncode == 2
    assert 'no column "nope"' in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    found = json.loads((tmp_path / "1" / "metrics.json").read_text())
    alone = Forecaster("pretrained").fit(load_csv, "load")
    assert found["test"]["rmse"] == pytest.approx(alone.metrics_["test"]["rmse"])


def test_a_launcher_needs_a_sweep_and_its_extra(cli, monkeypatch):
    assert "Add -m" in cli("train", "hydra/launcher=joblib")[2]
    monkeypatch.setitem(sys.modules, "hydra_plugins.hydra_submitit_launcher", None)
    assert 'pip install ".[slurm]"' in cli("train", "-m", "hydra/launcher=submitit_slurm")[2]
    assert not Path("runs").exists()


def test_tensorboard_has_a_column_for_every_setting_of_a_sweep(cli, load_csv):
    settings = [f"data.path={load_csv}", "data.target=load", "data.lags=3", "trainer.max_epochs=2"]
    assert cli("train", "-m", "model=ntsk,tsk", *settings, "out=sweep")[0] == 0
    runs = EventMultiplexer().AddRunsFromDirectory("sweep")
    runs.Reload()
    found = list(runs.PluginRunToTagToContent("hparams").values())
    rows = [parse_session_start_info_plugin_data(tags[SESSION_START_INFO_TAG]).hparams for tags in found]
    assert sorted(row["model.name"].string_value for row in rows) == ["ntsk", "tsk"]
    for tags in found:
        view = parse_experiment_plugin_data(tags[EXPERIMENT_TAG])
        columns = [one.name for one in view.hparam_infos]
        assert "model.name" in [one.name for one in view.hparam_infos if one.differs]
        assert set(columns) >= {*rows[0], *rows[1], "model.adaptive_filter", "model.recipe"}
        assert [one.name.tag for one in view.metric_infos[:2]] == ["val/rmse", "test/rmse"]


def test_a_sweep_ends_with_a_table_and_its_columns_keep_their_types(cli, load_csv):
    settings = [f"data.path={load_csv}", "data.target=load", "model=tsk", "model.recipe=adam", "trainer.max_epochs=1"]
    status, out, _ = cli("train", "-m", "data.lags=1,[0,2]", "optimizer=adabound", *settings, "out=sweep")
    assert status == 0
    assert "run  data.lags  validation_rmse  test_rmse" in out
    table = pd.read_csv("sweep/sweep.csv")
    assert table["validation_rmse"].is_monotonic_increasing
    for folder, rmse in zip(table["folder"], table["test_rmse"], strict=True):
        assert json.loads(Path(folder, "metrics.json").read_text())["test"]["rmse"] == pytest.approx(rmse)
    assert not list(Path("sweep").glob(".*"))
    runs = EventMultiplexer().AddRunsFromDirectory("sweep")
    runs.Reload()
    for tags in runs.PluginRunToTagToContent("hparams").values():
        row = parse_session_start_info_plugin_data(tags[SESSION_START_INFO_TAG]).hparams
        assert row["data.lags"].string_value in ("1", "[0, 2]")
        assert row["data.name"].string_value == Path(load_csv).name
        assert (row["optimizer"].string_value, row["optimizer.lr"].number_value) == ("AdaBound", 0.01)
        assert "model.lr" not in row
