import gc
import os
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from fuzzytorch.cli import main


def pytest_configure():
    # The models are too small for threads to pay, and tests.processes could not fork a process that had used them.
    torch.set_num_threads(1)
    # At the default threshold the collector takes a fifteenth of the time, mostly to walk through imported modules.
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _entry_points_read_once():
    """Each new Trainer would read the metadata of every installed package, in search of callbacks."""
    from lightning.fabric.utilities import registry

    with pytest.MonkeyPatch.context() as patch:
        if hasattr(registry, "entry_points"):
            patch.setattr(registry, "entry_points", cache(registry.entry_points))
        yield


@pytest.fixture(autouse=True)
def _seeded():
    # torch.manual_seed formats a stack trace for each kind of device that is absent, which outlasts many a test.
    (torch.manual_seed if torch.cuda.is_available() else torch.default_generator.manual_seed)(0)


@pytest.fixture
def small_forests(monkeypatch):
    """RF-NTSK grows 5 trees in place of 100, for tests that do not depend on how many there are."""
    from sklearn import ensemble

    monkeypatch.setattr(ensemble, "RandomForestRegressor", partial(ensemble.RandomForestRegressor, n_estimators=5))


@pytest.fixture(params=["cpu", *(["cuda"] if torch.cuda.is_available() else [])])
def device(request):
    return torch.device(request.param)


class _OnlyOnMeta(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.strays = []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        # A single number on the CPU may meet a tensor on any device.
        if any(torch.is_tensor(one) and one.ndim and not one.is_meta for one in tree_leaves([args, kwargs, result])):
            self.strays.append(str(function))
        return result


@pytest.fixture
def only_on_meta():
    """While it is entered, its ``strays`` collect the operations that touch a tensor on another device."""
    return _OnlyOnMeta()


def _outside_file(variable):
    def find(name):
        path = Path(os.environ.get(variable, "unset")) / name
        if not path.is_file():
            pytest.skip(f"{name} is not shipped; set {variable} to the folder that holds it")
        return path

    return find


@pytest.fixture
def real_data():
    return _outside_file("FUZZYTORCH_DATA")


@pytest.fixture
def reference():
    return _outside_file("FUZZYTORCH_REFERENCE")


def _load_table():
    rng, hours = np.random.default_rng(0), np.arange(400)
    temp = 15 + 5 * np.sin(2 * np.pi * hours / 24) + rng.normal(0, 0.5, 400)
    load = 1000 + 8 * (np.roll(temp, 1) - 15) ** 2 + 60 * np.sin(2 * np.pi * hours / 24) + rng.normal(0, 5, 400)
    return pd.DataFrame({"time": pd.date_range("2024-01-01", periods=400, freq="h"), "load": load, "temp": temp})


@pytest.fixture
def table():
    """400 hours of a load that follows the temperature."""
    return _load_table()


@pytest.fixture(scope="session")
def load_csv(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "load.csv"
    _load_table().to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def run(load_csv, tmp_path_factory):
    """A finished run folder on load.csv. Tests only read it."""
    out = tmp_path_factory.mktemp("runs") / "a"
    settings = ["data.target=load", "data.features=[temp]", "data.lags=6", "data.horizon=3", "trainer.max_epochs=3"]
    assert main(["train", "model=tsk", f"data.path={load_csv}", *settings, f"out={out}"]) == 0
    return out


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder; gives its exit status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return call
