"""Time and peak memory of a whole run at 1,000,000 rows over those at 100,000, each in a fresh process."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmark.harness import Result
from experiments.benchmark.worker import memory
from experiments.peers import ask
from fuzzytorch import Forecaster


def run(model: str, path: str | pd.Series) -> None:
    Forecaster(model, lags=24, horizon=6, trainer_options={"max_epochs": 1}).fit(path)


def series(rows: int) -> pd.Series:
    values = np.sin(np.arange(rows) / 20) + np.random.default_rng(0).normal(0, 0.1, rows)
    return pd.Series(values, pd.date_range("2020-01-01", periods=rows, freq="min", name="time"), name="y")


def measure(model: str, path: str) -> list[float]:
    """Seconds and memory beyond those of a tiny run, which pays for the imports."""
    run(model, series(500))
    start = time.process_time()
    before = memory("VmHWM")
    run(model, path)
    return [time.process_time() - start, memory("VmHWM") - before]


def results() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder) / f"{rows}.csv") for rows in (100_000, 1_000_000)]
        for path in paths:
            series(int(Path(path).stem)).to_csv(path)
        for model in ("auto", "tsk", "ntsk"):
            small, large = (ask(sys.executable, "benchmark.growth", model, path) for path in paths)
            yield Result(f"`model={model}` on 1,000,000 rows", "100,000 rows", large[0], small[0])
            yield Result("Its peak memory", "100,000 rows", large[1], small[1], is_memory=True)


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
