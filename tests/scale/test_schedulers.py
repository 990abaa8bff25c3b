"""Slurm and Apple's MPS, as far as their variables and stand-ins show them."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from lightning.pytorch.accelerators import MPSAccelerator

from fuzzytorch import Forecaster
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.trainer import DrawnWindows
from fuzzytorch._learning.trainer._trainer import _default_precision, build_trainer
from tests.steps import problem_of


def test_a_checkpoint_of_another_slurm_job_is_not_resumed(table, tmp_path, monkeypatch):
    def forecast():
        return Forecaster("tsk", lags=2, trainer_options={"max_epochs": 1}).fit(table, "load").predict()

    expected = forecast()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLURM_NTASKS", "1")
    Path("hpc_ckpt_1.ckpt").write_text("of another job")
    assert forecast().equals(expected)


@pytest.mark.parametrize("job", ["train", "interactive", "bash"])
def test_lightning_has_our_rank_whatever_the_job_is_called(job, monkeypatch):
    monkeypatch.setattr("lightning.pytorch.utilities.rank_zero_only.rank", 0)
    variables = {"JOB_NAME": job, "NTASKS": 2, "NTASKS_PER_NODE": 2, "STEP_NUM_TASKS": 2, "PROCID": 1, "LOCALID": 1}
    for name, value in (variables | {"NODEID": 0}).items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    settings = RunSettings.given({"trainer": {"devices": 2}})
    trainer = build_trainer(settings, None, progress=False, validates=True)
    assert trainer.global_rank == settings.trainer.launched_rank == 1
    assert trainer.strategy.cluster_environment.creates_processes_externally


@pytest.mark.parametrize(("accelerator", "precision"), [("mps", "32-true"), ("auto", "32-true"), ("cpu", "64-true")])
def test_on_mps_the_default_is_single_precision(accelerator, precision, monkeypatch):
    monkeypatch.setattr(MPSAccelerator, "is_available", lambda: True)
    assert _default_precision(RunSettings.given({"trainer": {"accelerator": accelerator}}).trainer) == precision


@pytest.mark.parametrize(("device", "dtype"), [("mps", torch.float32), ("cpu", torch.float64)])
def test_drawn_windows_have_the_widest_type_of_the_device(device, dtype, table, monkeypatch):
    monkeypatch.setattr("fuzzytorch._learning.trainer._drawn.ranks_of", lambda trainer: SimpleNamespace(rank=0))
    weights = np.r_[np.zeros(10), np.ones(390)]
    data = DrawnWindows(problem_of(table, target="load", lags=2).windows, np.array([300]), weights, batch_size=4)
    data.trainer = SimpleNamespace(strategy=SimpleNamespace(root_device=torch.device(device)))
    assert [part.dtype for part in next(iter(data.train_dataloader()))] == [dtype, dtype, torch.bool]
