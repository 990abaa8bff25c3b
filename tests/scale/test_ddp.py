"""Two CPU processes on loopback."""

import json
import socket
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch import Trainer
from torch.distributed.run import main as torchrun
from torch.utils.data import TensorDataset

from fuzzytorch import Forecaster, InputError
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.structure._ranks import Ranks
from fuzzytorch._learning.trainer import DrawnWindows
from fuzzytorch._learning.trainer._batches import make_loader
from fuzzytorch.data import ice_cream, mackey_glass
from fuzzytorch.models import RIT2FISModel
from tests.processes import START_METHOD, in_a_process


def case(model, epochs=3, refit=False, **options):
    trainer = {"max_epochs": epochs}
    return {
        "model": model,
        "lags": 4,
        "horizon": 2,
        "refit": refit,
        "model_options": options,
        "trainer_options": trainer,
    }


# There are 235 training samples, so batches of 39 end with one row, and a process with none.
CASES = {
    "hybrid": case("tsk", n_rules=3, refit=True),
    "adam": case("it2tsk", n_rules=3, recipe="adam", batch_size=39, least_squares=False, l2=0.5),
    "sgd": case("anfis", recipe="sgd", least_squares=False),
    "adabound": case("tsk", recipe="mbgd_rda", keep_prob=1.0),
    "organising": case("soit2fnn", epochs=8, tune_steps=4, threshold=0.005, batch_size=64, lr=0.02),
    "layerwise": case("hdfm", epochs=None, steps=5, fine_tune=2, batch_size=51),
    "drop_rule": case("tsk", recipe="mbgd_rda"),
}


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    """Bent enough for tuning the rules to pay."""
    path = tmp_path_factory.mktemp("data") / "series.csv"
    mackey_glass(1200)[::3].reset_index(drop=True).iloc[:, -1].rename("load").to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def trained(series, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    launch = ["--nproc-per-node=2", "--master-addr=127.0.0.1", f"--master-port={port}"]
    script = ["--run-path", Path(__file__).parent / "each_rank.py", series, json.dumps(CASES), folder]
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":
            patch.setenv("GLOO_SOCKET_IFNAME", "lo")
        status, error = in_a_process(torchrun, [*launch, f"--start-method={START_METHOD}", *map(str, script)])
    assert status == 0, error
    return folder


@pytest.mark.slow
def test_ranks_end_alike_and_as_one_process_does(trained, series):
    for name, arguments in CASES.items():
        (first, metrics), (second, _) = (torch.load(trained / f"{name}{rank}.pt") for rank in (0, 1))
        torch.testing.assert_close(first, second, rtol=0, atol=0, msg=name)
        assert metrics["training"]["best_epoch"] > 0, f"{name} kept no gradient step, so it proves little"
        # Each process drops rules of its own.
        if name != "drop_rule":
            alone = Forecaster(**arguments).fit(series, "load")
            torch.testing.assert_close({name: first}, {name: alone.net_.state_dict()}, rtol=1e-6, atol=1e-7)
            assert metrics["training"] == alone.metrics_["training"]
        assert name != "organising" or metrics["training"]["n_changes"] > 0

    assert len(list((trained / "run" / "tensorboard").glob("events.*"))) == 2, "one from training, one from the review"
    assert Forecaster.load(trained / "run").metrics_ == torch.load(trained / "adam0.pt")[1]


@pytest.mark.slow
def test_the_command_starts_its_own_processes_and_leaves_none(cli, load_csv, tmp_path, monkeypatch):
    (spaced := tmp_path / "with a space").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spaced))
    settings = [f"data.path={load_csv}", "data.target=load", "model=tsk", "data.lags=4", "trainer.max_epochs=3"]
    assert cli("train", *settings, "out=one")[0] == 0
    status, out, _ = cli("train", *settings, "trainer=ddp", "out=two")
    assert (status, out.count("The forecast, rules and model are in")) == (0, 1)
    pd.testing.assert_frame_equal(*(pd.read_csv(f"{run}/predictions.csv") for run in ("one", "two")), rtol=1e-8)
    assert not torch.distributed.is_initialized()
    assert cli("train", "resume=true", "out=two")[0] == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *(([f"model={one}", "trainer=ddp"], "cannot be shared among 2") for one in ("rit2fis", "mfrfnn", "ntsk")),
        (["model=tsk", "trainer=ddp", "trainer.num_nodes=2"], "start it with torchrun or srun"),
        (["model=tsk", "trainer=ddp", "+trainer.strategy=ddp_spawn"], "must be ddp"),
    ],
)
def test_what_cannot_shard_is_refused_before_anything_is_written(cli, settings, message):
    status, _, error = cli("train", *settings, "out=a")
    assert (status, message in error, Path("a").exists()) == (2, True, False)


def test_under_your_own_trainer_it_is_refused_too():
    model = RIT2FISModel(2, 1)
    model.trainer = Trainer(accelerator="cpu", devices=2, strategy="ddp", logger=False)
    with pytest.raises(InputError, match="cannot be shared"):
        model.setup("fit")


@pytest.mark.parametrize("batch_size", [None, 4])
def test_the_processes_divide_each_batch(batch_size):
    def batches(ranks):
        torch.manual_seed(0)
        return [
            rows.tolist()
            for (rows,) in make_loader(TensorDataset(torch.arange(9)), batch_size, shuffle=True, ranks=ranks)
        ]

    parts = zip(*(batches(Ranks(rank, 3)) for rank in range(3)), strict=True)
    assert [sorted([*a, *b, *c]) for a, b, c in parts] == list(map(sorted, batches(Ranks())))


def test_only_a_launchers_step_makes_ranks(monkeypatch):
    def launched_rank(trainer):
        return RunSettings.given({"trainer": trainer}).trainer.launched_rank

    monkeypatch.setenv("SLURM_NTASKS", "4")
    monkeypatch.setenv("SLURM_PROCID", "3")
    assert launched_rank({"devices": 4}) is None
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert launched_rank({"devices": 4}) == launched_rank({"devices": 1, "num_nodes": 4}) == 3
    assert launched_rank({"devices": 1}) is None


@pytest.mark.slow
def test_the_default_model_trains_in_two_processes_on_shares_of_the_series(monkeypatch):
    months = np.arange(48)
    truth = np.outer(np.arange(1, 21), 100 + months + 20 * np.sin(months * np.pi / 6))
    table = pd.DataFrame({"id": np.arange(20).repeat(45), "y": truth[:, :45].ravel()})
    shares, share = [], DrawnWindows.share
    monkeypatch.setattr(DrawnWindows, "share", lambda *given: shares.append(share(*given)) or shares[-1])
    options = {"model_options": {"n_rules": 8}, "trainer_options": {"devices": 2}, "split": [0.8, 0, 0.2]}
    forecast = Forecaster(horizon=3, refit=False, **options).fit(table, id="id").predict()
    assert [one.windows.panel.names.astype(int).tolist() for one in shares] == [[*range(1, 20, 2)], [*range(0, 20, 2)]]
    np.testing.assert_allclose(forecast["forecast"], truth[:, 45:].ravel(), rtol=0.05)


@pytest.mark.slow
def test_two_processes_find_the_effects_that_one_does():
    def rules(devices):
        forecaster = Forecaster(refit=False, trainer_options={"devices": devices})
        return forecaster.fit(ice_cream(200), "sales", known=["temperature", "promotion"]).rules().text()

    assert "promotion" in rules(1)
    assert rules(2) == rules(1)
