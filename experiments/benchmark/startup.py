"""Whole commands by the wall clock, beside importing torch."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import pandas as pd

from experiments.benchmark.harness import Result
from experiments.peers import ONE_THREAD
from fuzzytorch.data import mackey_glass


def _seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=os.environ | ONE_THREAD)
    return time.perf_counter() - start


def results() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        mackey_glass(5000).to_csv(table := Path(folder) / "series.csv", index=False)
        ours = ["-m", "fuzzytorch"]
        data = f"data.path={table}"
        _seconds([*ours, "train", data, "data.horizon=6", f"out={folder}/run"])
        months = pd.date_range("2010-01-01", periods=144, freq="MS", name="month")
        mackey_glass(144).set_index(months).to_csv(short := Path(folder) / "short.csv")
        training = ["train", "model=pretrained", f"data.path={short}", "data.horizon=12", f"out={folder}/short"]
        commands = [["-c", "import torch"], [*ours, "--help"], [*ours, "predict", f"run={folder}/run", data]]
        commands.append([*ours, *training, "overwrite=true"])
        rounds = [list(map(_seconds, commands)) for _ in range(5)]
    torch, helping, predicting, pretrained = map(median, zip(*rounds, strict=True))
    yield Result("`fuzzytorch --help`", "`import torch`", helping, torch)
    yield Result("`fuzzytorch predict` on 5000 rows", "`import torch`", predicting, torch)
    yield Result("`fuzzytorch train model=pretrained` on 144 rows", "`import torch`", pretrained, torch)
