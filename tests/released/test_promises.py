"""What earlier releases offered and wrote still works. tests/export/released has their model files."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
import yaml

from fuzzytorch import Forecaster, models
from tests.released.record_tables import MODELS, forecast_of_one_series, shops

HERE = Path(__file__).parent
RUNS = sorted((HERE / "runs").iterdir())

# Defaults that contradicted their documentation. The arguments remain, and checkpoints hold their own values.
CORRECTED = {"models.SOIT2FNNModel(recipe='hybrid')"}

# Arguments that were required, and have gained a default. Every call that worked still does.
NOW_OPTIONAL = {"explain.rules_of(inputs at 1)"}


def inherited(line):
    """Whether a model still has this hook, now from Lightning."""
    package, _, member = line.rpartition(".")
    return package.startswith("models.") and hasattr(getattr(models, package.removeprefix("models."), None), member)


def test_the_public_surface_is_the_recorded_one():
    now, recorded = (
        runpy.run_path(HERE / "record.py")["surface"](),
        set((HERE / "surface.txt").read_text().splitlines()),
    )
    assert sorted(line for line in recorded - now - CORRECTED - NOW_OPTIONAL if not inherited(line)) == [], (
        "these were released, and must keep working"
    )
    assert sorted(now - recorded) == [], "if these are meant to be public for good, run record.py"


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_an_interrupted_run_goes_on_to_the_same_end(cli, run):
    shutil.copytree(run, "run")
    for name in ("series.csv", "shops.csv"):
        shutil.copy(HERE / name, ".")
    assert cli("train", "resume=true", "out=run")[0] == 0
    found = pd.read_csv("run/predictions.csv")["forecast"][:6]
    # Format version 1 learnt nothing from a sample that lacked one of its targets, and the shops have a gap.
    np.testing.assert_allclose(
        found, np.loadtxt(run / "expected.txt"), rtol=1e-2 if run.name == "v1_tsk_shops" else 1e-4
    )


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_a_checkpoint_loads_as_a_module(run):
    path = run / "checkpoints" / "last.ckpt"
    module = getattr(models, yaml.safe_load((run / "config.yaml").read_text())["model"]["module"])
    found = module.load_from_checkpoint(path, weights_only=True).state_dict()
    torch.testing.assert_close(dict(found), dict(torch.load(path, weights_only=True)["state_dict"]), rtol=0, atol=0)


@pytest.mark.parametrize("model", MODELS.split())
def test_one_series_without_gaps_gets_the_forecast_that_it_got(model):
    expected = pd.read_csv(HERE / "one_series.csv").query("model == @model").drop(columns="model")
    np.testing.assert_allclose(forecast_of_one_series(model), expected, rtol=1e-6)


@pytest.mark.parametrize("path", sorted((HERE / "tables").glob("*.pt")), ids=lambda path: path.stem)
def test_a_model_of_several_series_gives_its_recorded_forecast(path, tmp_path):
    expected, loaded = pd.read_csv(path.with_suffix(".csv")), Forecaster.load(path)
    loaded.save(tmp_path / "again.pt")
    for found in (loaded.predict(), loaded.predict(shops()), Forecaster.load(tmp_path / "again.pt").predict()):
        assert found[["id", "time"]].astype(str).to_numpy().tolist() == expected[["id", "time"]].to_numpy().tolist()
        np.testing.assert_allclose(found.iloc[:, 2:], expected.iloc[:, 2:], rtol=1e-9)
    parts = loaded.explain().query("part_of == 'forecast'")
    np.testing.assert_allclose(parts.groupby(["id", "step"], sort=False)["contribution"].sum(), expected["forecast"])


def test_an_interrupted_run_goes_on_when_its_settings_are_given_again(tmp_path):
    shutil.copytree(HERE / "runs" / "v1_tsk", tmp_path / "run")
    forecaster = Forecaster("tsk", 3, 2, model_options={"n_rules": 2}, trainer_options={"max_epochs": 6})
    found = forecaster.fit(HERE / "series.csv", out=tmp_path / "run", resume=True).predictions_["forecast"][:6]
    np.testing.assert_allclose(found, np.loadtxt(tmp_path / "run" / "expected.txt"), rtol=1e-4)
