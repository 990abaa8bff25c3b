"""Runs that are stopped, or that could not fit, lose nothing."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from fuzzytorch.callbacks._resuming import EpochSeeding, LastCheckpoint
from fuzzytorch.cli import main
from tests.processes import in_a_process


def doomed(number, epoch, arguments):
    """Run a command that sends its own process the signal at the start of an epoch, with each epoch before it saved."""
    seed = EpochSeeding.on_train_epoch_start

    def start(self, trainer, module):
        if trainer.current_epoch == epoch:
            os.kill(os.getpid(), number)
        seed(self, trainer, module)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    LastCheckpoint.patience, EpochSeeding.on_train_epoch_start = 0, start
    return main(arguments)


@pytest.fixture
def train(load_csv):
    return [
        "train",
        "model=tsk",
        f"data.path={load_csv}",
        "data.target=load",
        "data.features=[temp]",
        "data.lags=2",
        "data.horizon=2",
    ]


@pytest.fixture
def interrupted(cli, monkeypatch):
    """Run a command until Ctrl-C at the start of an epoch."""

    def call(epoch, *arguments):
        seed = EpochSeeding.on_train_epoch_start

        def start(self, trainer, module):
            if trainer.current_epoch == epoch:
                raise KeyboardInterrupt
            seed(self, trainer, module)

        handler = signal.getsignal(signal.SIGINT)
        with monkeypatch.context() as patch:
            patch.setattr(LastCheckpoint, "patience", 0)
            patch.setattr(EpochSeeding, "on_train_epoch_start", start)
            assert cli(*arguments)[0] == 130
        assert signal.getsignal(signal.SIGINT) is handler

    return call


def assert_resumes_to_the_same_result(cli, arguments, epoch):
    assert torch.load("cut/checkpoints/last.ckpt", weights_only=True)["epoch"] == epoch - 1
    status, _, err = cli("train", "out=cut", "resume=true")
    assert status == 0
    assert f"| {epoch}/" in err
    assert cli(*arguments, "logger=none", "out=whole")[0] == 0
    for name in ("predictions.csv", "forecast.csv", "rules.md"):
        assert Path("cut", name).read_text() == Path("whole", name).read_text()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("settings", "epoch", "how"),
    [
        ("model.recipe=mbgd_rda trainer.max_epochs=8", 3, "SIGINT"),
        ("model=mfrfnn model.budget=120", 3, "SIGKILL"),
        ("model=gen_ntsk", 2, "SIGKILL"),
        ("model=hdfm model.steps=10", 5, "SIGKILL"),
        ("model=soit2fnn model.tune_steps=15 model.batch_size=100", 3, "SIGKILL"),
    ],
)
@pytest.mark.slow
def test_a_killed_process_resumes_to_the_same_result(cli, train, settings, epoch, how):
    arguments, number = [*train, *settings.split()], signal.Signals[how]
    status, error = in_a_process(doomed, number, epoch, [*arguments, "out=cut"])
    assert status == (130 if how == "SIGINT" else -number)
    assert "Traceback" not in error
    assert_resumes_to_the_same_result(cli, arguments, epoch)


@pytest.mark.parametrize(
    ("settings", "epoch"),
    [
        ("trainer.max_epochs=8", 3),
        ("model=it2tsk model.self_organise=true model.tune_steps=2", 2),
        ("model=rit2fis model.optimizer=adam model.truncation=50 trainer.max_epochs=6", 3),
        ("model=rf_ntsk model.n_estimators=5", 2),
        ("model=nmr model.fine_tune=6", 3),
        ("model=mfrfnn model.budget=40 model.fine_tune=4", 2),
    ],
)
@pytest.mark.usefixtures("small_forests")
def test_every_kind_of_training_resumes_to_the_same_result(cli, interrupted, train, settings, epoch):
    interrupted(epoch, *train, *settings.split(), "out=cut")
    assert_resumes_to_the_same_result(cli, [*train, *settings.split()], epoch)


def test_resuming_refuses_other_settings_other_data_and_a_damaged_checkpoint(cli, interrupted, train, table):
    interrupted(2, *train, "out=a")
    assert "resume=true" in cli(*train, "out=a")[2]
    assert "Give one of them" in cli("train", "out=a", "resume=true", "overwrite=true")[2]
    assert "started with model.n_rules=8" in cli(*train, "model.n_rules=3", "out=a", "resume=true")[2]
    table.assign(load=table["load"] + 1).to_csv("other.csv", index=False)
    assert "data has changed" in cli(*train, "data.path=other.csv", "out=a", "resume=true")[2]
    Path("a/checkpoints/last.ckpt").write_bytes(b"PK")
    assert "cut short" in cli("train", "out=a", "resume=true")[2]


def test_resuming_a_finished_or_a_replacing_run(cli, interrupted, train):
    assert cli(*train, "out=a")[0] == 0
    first = Path("a/predictions.csv").read_text()
    assert cli("train", "out=a", "resume=true")[0] == 0
    assert Path("a/predictions.csv").read_text() == first
    interrupted(2, *train, "model.n_rules=2", "out=a", "overwrite=true")
    assert Path("a/predictions.csv").read_text() == first
    assert "(2 rules)" in cli("train", "out=a", "resume=true")[1]
    assert "n_rules: 2" in Path("a/config.yaml").read_text()


def test_a_full_disk_leaves_the_last_good_checkpoint(cli, train, monkeypatch):
    arguments, writes = [*train, "trainer.max_epochs=8"], []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) > 4:  # the settings, the data's fingerprint, and two checkpoints
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(LastCheckpoint, "patience", 0)
        patch.setattr(os, "fsync", fsync)
        status, _, err = cli(*arguments, "out=cut")
    assert (status, "No space left" in err) == (2, True)
    assert_resumes_to_the_same_result(cli, arguments, 2)


def test_a_diverging_run_says_so_and_forecasts_from_its_best_weights(cli, train):
    status, _, err = cli(*train, "model.recipe=adam", "model.lr=1e200", "out=a")
    assert (status, "no longer finite" in err) == (0, True)
    assert "nan" not in Path("a/forecast.csv").read_text()


def test_files_that_are_not_a_runs_own_are_never_replaced(cli, train, table):
    Path("project/checkpoints").mkdir(parents=True)
    Path("project/config.yaml").write_text("mine")
    status, _, err = cli(*train, "out=project", "overwrite=true")
    assert (status, "not a fuzzytorch run" in err, Path("project/config.yaml").read_text()) == (2, True, "mine")

    table.to_csv("load.csv", index=False)
    quick = [*train, "data.path=load.csv", "trainer.max_epochs=1", "out=a"]
    assert cli(*quick)[0] == 0
    Path("a/checkpoints/mine.ckpt").touch()
    assert cli(*quick, "overwrite=true")[0] == 0
    assert Path("a/checkpoints/mine.ckpt").exists()
    for out in ("load.csv", "a/predictions.csv"):
        assert "would replace" in cli("predict", "run=a", f"out={out}")[2]
    assert (
        "its own data"
        in cli(
            "train", "data.path=a/predictions.csv", "data.target=actual", "data.time=false", "out=a", "overwrite=true"
        )[2]
    )


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on a process's memory")
@pytest.mark.parametrize(
    ("settings", "limit"),
    [("data.lags=30000", "cells"), ("data.horizon=[20000]", "horizon"), ("model.n_rules=1000000000", "rules")],
)
@pytest.mark.slow
def test_an_oversized_run_is_refused_within_a_memory_cap(tmp_path, settings, limit):
    import resource

    command = [
        sys.executable,
        "-m",
        "fuzzytorch",
        "train",
        "data=sine_plant",
        "data.generator_options.n_rows=200000",
        settings,
    ]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)),
    )
    assert done.returncode == 2
    assert f"limits.{limit} is" in done.stderr


def test_a_limit_can_be_moved(cli, train):
    assert "asks for 16 rules" in cli(*train, "model=anfis", "limits.rules=10")[2]
    assert "samples x rules x steps" in cli(*train, "limits.cells=3000")[2]
