"""Settings too large for any machine are refused before they take its memory or time."""

import subprocess
import sys

import numpy as np
import pytest

from fuzzytorch import Forecaster, InputError
from fuzzytorch._inputs.settings import preset, preset_names
from fuzzytorch._outputs.storage import locked

SERIES = np.sin(np.arange(1500) / 3)
HUGE = 10**9


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("auto", {"n_rules": 5000}),
        ("gen_ntsk", {"sol_per_pop": HUGE}),
        ("gen_ntsk", {"num_generations": HUGE}),
        ("anfis", {"max_rules": 10**15, "tested_lags": None}),
        ("hdfm", {"stack_depth": 10**8}),
        ("hdfm", {"window": 20}),
        ("mfrfnn", {"n_states": 5000}),
        ("mfrfnn", {"budget": HUGE}),
        ("r_ntsk", {"n_estimators": 40_000, "n_trials": 40_000}),
    ],
)
def test_an_oversized_model_names_the_limit(model, options):
    with pytest.raises(InputError, match=r"limits\.\w+ is"):
        Forecaster(model, 30, model_options=options).fit(SERIES)


def test_every_count_of_every_model_has_a_limit():
    for model in preset_names("model"):
        for key in (key for key in preset("model", model) if key.startswith("n_")):
            with pytest.raises(InputError, match=r"limits\.\w+ is"):
                Forecaster(model, 3, model_options={key: HUGE}).fit(SERIES[:200])


@pytest.mark.parametrize(
    "arguments",
    [
        ["train", "data.generator_options.n_rows=10000000000"],
        ["compare", "model=ntsk", "seeds=1000000000"],
        ["train", "model=tsk", "trainer=ddp", "trainer.devices=100000"],
    ],
)
def test_an_oversized_command_leaves_nothing_behind(cli, tmp_path, arguments):
    status, _, error = cli(*arguments)
    assert status == 2
    assert "limits." in error or "processes" in error
    assert list(tmp_path.iterdir()) == []


def test_memory_that_runs_out_all_the_same_is_put_in_words(monkeypatch):
    monkeypatch.setattr("fuzzytorch._runs.forecast._run.scored", lambda *_: np.empty(10**17))
    with pytest.raises(InputError, match="not enough memory"):
        Forecaster("ntsk", 3).fit(SERIES[:200])


def test_a_second_run_into_a_folder_in_use_stops(cli, tmp_path):
    with locked(tmp_path / "a"):
        status, _, error = cli("train", "model=ntsk", "out=a", "overwrite=true")
        assert (status, [path.name for path in (tmp_path / "a").iterdir()]) == (2, [".lock"])
    assert "Another run is writing to a" in error


def test_a_killed_run_blocks_no_other(cli, tmp_path):
    imports = "from pathlib import Path; from fuzzytorch._outputs.storage import locked"
    script = f"{imports}\nwith locked(Path('a')): input('held\\n')"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert cli("train", "model=ntsk", "out=a", "resume=true")[0] == 2
        holder.kill()
    assert cli("train", "model=ntsk", "out=a", "resume=true")[0] == 0
    assert not (tmp_path / "a" / ".lock").exists()
